package config

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"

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
	case !v.expand || v.origin != "":
		return v.node.Value, true
	}
	ok := true
	return variable.ReplaceAllStringFunc(v.node.Value, func(reference string) string {
		if strings.HasPrefix(reference, "$$") {
			return reference[1:]
		}
		name := reference[2 : len(reference)-1]
		if os.Getenv(name) == "" {
			ok = false
			v.fail(fmt.Errorf("the environment variable %s is not set", name))
		}
		return os.Getenv(name)
	}), ok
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

func intInto[T int | int64](into *T, low, high T) func(value) {
	what := fmt.Sprintf("a whole number from %d to %d", low, high)
	return scalar(into, what, func(text string) (T, bool) {
		n, err := strconv.ParseInt(strings.ReplaceAll(strings.TrimSpace(text), "_", ""), 10, 64)
		return T(n), err == nil && n >= int64(low) && n <= int64(high)
	})
}

func countInto(into *int) func(value) { return intInto(into, 1, math.MaxInt32) }

func durationInto(into *time.Duration, least time.Duration) func(value) {
	return scalar(into, fmt.Sprintf("a duration with its unit, such as 30s or 5m, of at least %s", least), func(text string) (time.Duration, bool) {
		d, err := time.ParseDuration(strings.ReplaceAll(text, " ", ""))
		return d, err == nil && d >= least
	})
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
	data, err := os.ReadFile(path)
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
				v.fail(fmt.Errorf("give either %s or %s_file", name, name))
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
			v.fail(err)
		}
	})
	return k
}
