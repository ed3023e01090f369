package config

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/pimgate/pimgate/internal/base/textfile"
	"github.com/pimgate/pimgate/poller"
)

var variable = regexp.MustCompile(`\$?\$\{(\w+)\}`)

// text returns a scalar as typed, with ${NAME} expanded. $${NAME} escapes that.
func (v value) text(what string) (string, bool) {
	switch {
	case v.askedForText != nil:
		v.askedForText[v.key] = true
		return "", false
	case v.node != nil && v.node.Style&yaml.TaggedStyle != 0 && !strings.HasPrefix(v.node.Tag, "!!"):
		v.fail(errors.New("the value starts with !; put it in quotes"))
		return "", false
	case v.node == nil || v.node.Kind != yaml.ScalarNode || v.node.Value == "":
		v.expected(what)
		return "", false
	case v.node.Style == 0 && strings.IndexAny(v.node.Value, "“”‘’„") == 0:
		v.fail(errors.New("the value is in curly quotes, as a word processor writes them; use straight ones"))
		return "", false
	case len(v.node.Value) > maxTextBytes:
		v.fail(errLongText)
		return "", false
	case !v.expand || v.origin != "" || !strings.Contains(v.node.Value, "${"):
		return v.node.Value, true
	}
	return v.expanded()
}

var errLongText = fmt.Errorf("the value is longer than the limit of %d KiB", maxTextBytes>>10)

func (v value) expanded() (string, bool) {
	var problem error
	added := 0
	text := variable.ReplaceAllStringFunc(v.node.Value, func(reference string) string {
		if strings.HasPrefix(reference, "$$") {
			return reference[1:]
		}
		name := reference[2 : len(reference)-1]
		content := Getenv(name)
		if added += len(content); added > maxTextBytes {
			problem = errLongText
			return ""
		}
		if content == "" && problem == nil {
			problem = fmt.Errorf("the environment variable %s is not set", name)
		}
		return content
	})
	v.spend(added / bytesPerValue)
	v.fail(problem)
	return text, problem == nil
}

// Getenv is os.Getenv, but either name of the community's variable stands in for the other.
func Getenv(name string) string {
	const usual, older = "PIMGATE_COMMUNITY", "SNMP_COMMUNITY"
	if name == usual || name == older {
		return cmp.Or(os.Getenv(name), os.Getenv(usual), os.Getenv(older))
	}
	return os.Getenv(name)
}

// scalar returns a reader that parses a value into *into.
func scalar[T any](into *T, what string, parse func(string) (T, bool)) func(value) {
	return func(v value) {
		if text, ok := v.text(what); ok {
			if *into, ok = parse(text); !ok {
				v.expected(what)
			}
		}
	}
}

func textInto[T ~string](into *T) func(value) {
	return scalar(into, "text", func(text string) (T, bool) { return T(text), true })
}

// checkedInto reads text that check accepts.
func checkedInto(into *string, check func(string) error) func(value) {
	return func(v value) {
		if text, ok := v.text("text"); ok {
			*into = text
			v.fail(check(text))
		}
	}
}

func boolInto(into *bool) func(value) {
	return scalar(into, "true or false", func(text string) (b, ok bool) {
		switch strings.ToLower(strings.TrimSpace(text)) {
		case "true", "yes", "on":
			return true, true
		case "false", "no", "off":
			return false, true
		}
		return false, false
	})
}

// unlessNull keeps null from being read as a name.
func unlessNull(read func(value)) func(value) {
	return func(v value) {
		if !v.saysNull() {
			read(v)
		}
	}
}

// pathInto makes a file name relative to the configuration file. One from the
// environment stays relative to the working directory, as a shell completes it.
func pathInto(into *string) func(value) {
	return func(v value) {
		if name, ok := v.text("a file name"); ok {
			if *into = name; !filepath.IsAbs(name) && v.origin == "" {
				*into = filepath.Join(v.dir, name)
			}
		}
	}
}

// existingInto is pathInto for a file that must be there.
func existingInto(into *string) func(value) {
	return func(v value) {
		if pathInto(into)(v); *into == "" {
			return
		}
		if info, err := os.Stat(*into); err != nil {
			v.fail(err)
		} else if info.IsDir() {
			v.fail(fmt.Errorf("expected a file, but %s is a folder", *into))
		}
	}
}

// ReadSecret reads a file that holds one secret, without its line end.
func ReadSecret(path string) (poller.Secret, error) {
	data, err := textfile.ReadFile(path, MaxSecretKiB)
	if err == nil {
		data, err = textfile.Decode(data)
	}
	secret := strings.TrimRight(string(data), "\r\n")
	if err == nil && secret == "" {
		err = fmt.Errorf("%s is empty", path)
	}
	return poller.Secret(secret), err
}

// secret adds the keys name and name_file.
func (k keys) secret(name string, into *poller.Secret) keys {
	given := false
	once := func(read func(value)) func(value) {
		return func(v value) {
			if given {
				v.fail(fmt.Errorf("this secret is given twice; give either %s or %s_file", name, name))
			}
			given = true
			read(v)
		}
	}
	k[name] = once(textInto(into))
	k[name+"_file"] = once(func(v value) {
		var path string
		if pathInto(&path)(v); path != "" {
			var err error
			*into, err = ReadSecret(path)
			v.spend(len(*into) / bytesPerValue)
			v.fail(err)
		}
	})
	return k
}
