package source

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
	gpb "github.com/openconfig/gnmi/proto/gnmi"
	"github.com/openconfig/ygot/ygot"

	"github.com/pimgate/pimgate/internal/yang/tree"
)

const (
	maxTargets   = 100_000
	maxPathBytes = 4096
)

func errGnmicFormat(format string) error {
	return fmt.Errorf("this is gnmic's %s format, which is not read; run gnmic with --format json", format)
}

var (
	gnmicPrefixed  = regexp.MustCompile(`^\[[^\s\]"{]+\] +[\[{]`)
	gnmicPrototext = regexp.MustCompile(`(?m)^(notification|update):? +[{<]`)
	gnmicFlat      = regexp.MustCompile(`(?m)^(\[\S+\] )?/*[a-z][\w:.-]*(\[.*\])?/\S+: `)
)

// gnmicText returns the error for text that gnmic printed, or nil for any other.
func gnmicText(head []byte) error {
	switch {
	case gnmicPrefixed.Match(head):
		return errors.New("each line starts with a router's address; run gnmic with --no-prefix --format json")
	case gnmicPrototext.Match(head):
		return errGnmicFormat("prototext")
	case len(gnmicFlat.FindAll(head, 2)) == 2:
		return errGnmicFormat("flat")
	}
	return nil
}

type notification struct {
	source, subscription, target, prefix string
	updates, deletes                     []byte
}

// readObject reads a tree, or one notification as gnmic prints it. That takes effect only once it is whole.
func (f *jsonFile) readObject(dec *jsontext.Decoder) error {
	var n notification
	texts := map[string]*string{"source": &n.source, "subscription-name": &n.subscription, "target": &n.target, "prefix": &n.prefix}
	lists := map[string]*[]byte{"updates": &n.updates, "deletes": &n.deletes}
	err := tree.EachMember(dec, func(name string) error {
		switch kind := dec.PeekKind(); {
		case lists[name] != nil && kind != '"':
			raw, err := dec.ReadValue()
			*lists[name] = bytes.Clone(raw)
			return err
		case name == "notification" && kind == '[', name == "update" && kind == '{':
			return errGnmicFormat("protojson")
		case name == "tags" && kind == '{':
			return errGnmicFormat("event")
		case name == "notifications" && kind == '[': // A reply with extensions.
			return tree.EachItem(dec, func() error { return f.readObject(dec) })
		case name == "sync-response":
			f.syncs++
		case kind == '"':
			token, err := dec.ReadToken()
			if err == nil && texts[name] != nil {
				*texts[name] = token.String()
			}
			return err
		}
		return f.all.of("").putMember(name, dec)
	})
	if err != nil || n.updates == nil && n.deletes == nil {
		return err
	}
	if n.subscription != "" {
		f.streams[[2]string{n.source, n.subscription}] = true
	}
	if len(f.all) > maxTargets || len(f.streams) > maxTargets {
		return fmt.Errorf("the file has more than %d targets or subscriptions", maxTargets)
	}
	return f.all.of(f.routerOf(n)).apply(n)
}

// routerOf keeps routers apart by their target, and by their address where that is not enough.
func (f *jsonFile) routerOf(n notification) string {
	first, known := f.sources[n.target]
	if !known {
		first, f.sources[n.target] = n.source, n.source
	}
	if n.target == "" || first == n.source {
		return cmp.Or(n.target, n.source)
	}
	name := n.source + "/" + n.target
	if f.all[name] == nil {
		f.warn(fmt.Sprintf("%s and %s both have the target %s; the second is named %s", first, n.source, n.target, name))
	}
	return name
}

// apply takes the deletes first, as the gNMI specification says.
func (d *document) apply(n notification) error {
	err := eachEncoded(n.deletes, func(text string) error {
		path, err := parsePath(n.prefix, text)
		if err == nil {
			d.delete(path)
		}
		return err
	})
	if err != nil {
		return err
	}
	type update struct {
		Path   string
		Values map[string]json.RawMessage
	}
	return eachEncoded(n.updates, func(u update) error {
		path, err := parsePath(n.prefix, u.Path)
		for _, value := range u.Values {
			if err == nil {
				err = d.update(path, plainLeafList(value))
			}
		}
		return err
	})
}

// eachEncoded decodes an array's items one at a time.
func eachEncoded[T any](array []byte, use func(T) error) error {
	dec := tree.NewDecoder(array)
	if array == nil || dec.PeekKind() == 'n' {
		return nil
	} else if dec.PeekKind() != '[' {
		return errors.New("the updates are not as gnmic prints them: expected an array")
	}
	return tree.EachItem(dec, func() error {
		var item T
		raw, err := dec.ReadValue()
		if err == nil {
			err = json.Unmarshal(raw, &item)
		}
		if err != nil {
			return fmt.Errorf("the updates are not as gnmic prints them: %w", err)
		}
		return use(item)
	})
}

var protoLeafList = regexp.MustCompile(`^\{\s*"element"\s*:\s*\[\s*\{\s*"Value"`)

// plainLeafList makes an array of a leaf-list in the PROTO encoding, which gnmic prints as Go's struct.
func plainLeafList(value []byte) []byte {
	var list struct {
		Element []struct{ Value map[string]json.RawMessage }
	}
	if !protoLeafList.Match(value) || json.Unmarshal(value, &list) != nil {
		return value
	}
	var items [][]byte
	for _, element := range list.Element {
		for _, item := range element.Value {
			items = append(items, item)
		}
	}
	return fmt.Appendf(nil, "[%s]", bytes.Join(items, []byte(",")))
}

func parsePath(prefix, rest string) ([]*gpb.PathElem, error) {
	if len(prefix)+len(rest) > maxPathBytes {
		return nil, fmt.Errorf("a path is longer than %d bytes", maxPathBytes)
	}
	text := strings.Trim(withoutOrigin(prefix)+"/"+withoutOrigin(rest), "/")
	if strings.Count(text, "...") > 2 { // Each multiplies the search.
		return nil, fmt.Errorf("the path %.200q has ... more than twice", text)
	}
	path, err := ygot.StringToStructuredPath(text)
	if err != nil {
		return nil, fmt.Errorf("the path %.200q: %w", text, err)
	}
	return path.GetElem(), nil
}

// gnmic writes an origin as if it were the first element's module.
var origin = regexp.MustCompile(`^(openconfig|rfc7951):|^[\w-]+:(/|$)`)

func withoutOrigin(path string) string { return strings.Trim(origin.ReplaceAllString(path, ""), "/") }
