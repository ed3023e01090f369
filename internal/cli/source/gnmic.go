package source

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"regexp"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/openconfig/ygot/ygot"

	"github.com/pimgate/pimgate/internal/yang/tree"
)

// readObject reads a tree, or one notification as gnmic prints it.
func (all documents) readObject(dec *jsontext.Decoder) error {
	envelope := map[string]string{}
	var updates []byte
	err := tree.EachMember(dec, func(name string) error {
		switch {
		case name == "updates":
			raw, err := dec.ReadValue()
			updates = bytes.Clone(raw)
			return err
		case dec.PeekKind() == '"':
			token, err := dec.ReadToken()
			if err == nil {
				envelope[name] = token.String()
			}
			return err
		}
		return all.of("").putMember(name, dec)
	})
	if err != nil || updates == nil {
		return err
	}
	// Without a target, the address is all that keeps two routers' notifications apart.
	return all.of(cmp.Or(envelope["target"], envelope["source"])).putUpdates(envelope["prefix"], updates)
}

func (d *document) putUpdates(prefix string, encoded []byte) error {
	var updates []struct {
		Path   string
		Values map[string]json.RawMessage
	}
	if err := json.Unmarshal(encoded, &updates); err != nil {
		return fmt.Errorf("the updates are not as gnmic prints them: %w", err)
	}
	for _, update := range updates {
		path, err := ygot.StringToStructuredPath(strings.Trim(withoutOrigin(prefix)+"/"+withoutOrigin(update.Path), "/"))
		if err != nil {
			return fmt.Errorf("the path %.200q: %w", update.Path, err)
		}
		for _, value := range update.Values {
			if err := d.put(path.GetElem(), tree.NewDecoder(value)); err != nil {
				return err
			}
		}
	}
	return nil
}

// gnmic writes an origin as if it were the first element's module.
var origin = regexp.MustCompile(`^(openconfig|rfc7951):|^[\w-]+:(/|$)`)

func withoutOrigin(path string) string { return strings.Trim(origin.ReplaceAllString(path, ""), "/") }
