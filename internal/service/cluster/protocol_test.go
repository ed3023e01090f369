package cluster

import (
	"encoding"
	"encoding/gob"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/poller"
)

// fieldsOf lists a message's fields as gob sees them: by name and by kind, not by type.
func fieldsOf(path string, t reflect.Type, within []reflect.Type, visit func(line string, t reflect.Type)) {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	switch {
	case t.Implements(reflect.TypeFor[gob.GobEncoder]()) || t.Implements(reflect.TypeFor[encoding.BinaryMarshaler]()):
		visit(path+" "+t.String(), t)
	case slices.Contains(within, t):
	case t.Kind() == reflect.Struct:
		for field := range t.Fields() {
			if field.IsExported() {
				fieldsOf(path+"."+field.Name, field.Type, append(within, t), visit)
			}
		}
	case t.Kind() == reflect.Map:
		fieldsOf(path+"{key}", t.Key(), within, visit)
		fieldsOf(path+"{}", t.Elem(), within, visit)
	case t.Kind() == reflect.Slice || t.Kind() == reflect.Array:
		fieldsOf(path+"[]", t.Elem(), within, visit)
	default:
		visit(path+" "+strings.TrimRight(t.Kind().String(), "0123456789"), t)
	}
}

// The messages hold types of other packages, where a rename would pass unnoticed, and gob would drop that field in silence.
func TestTheProtocolOnlyGrows(t *testing.T) {
	var lines []string
	for name, message := range map[string]reflect.Type{
		"news?": reflect.TypeFor[newsRequest](), "news": reflect.TypeFor[news](),
		"follow?": reflect.TypeFor[followRequest](), "follow": reflect.TypeFor[update](),
		"legacy?": reflect.TypeFor[legacyRequest](), "trap?": reflect.TypeFor[trapRequest](),
		"past?": reflect.TypeFor[pastRequest](), "past": reflect.TypeFor[pastReply](),
	} {
		fieldsOf(name, message, nil, func(line string, kind reflect.Type) {
			if lines = append(lines, line); kind == reflect.TypeFor[poller.Secret]() {
				t.Errorf("%s is a secret", line)
			}
		})
	}
	file := fmt.Sprintf("testdata/protocol-%d.txt", protocol)
	promised := strings.Split(strings.TrimSpace(testenv.Read(t, file)), "\n")
	for _, line := range promised {
		if !slices.Contains(lines, line) {
			t.Errorf("older members need %s; keep it, or raise the protocol's version", line)
		}
	}
	slices.Sort(lines)
	if added := slices.DeleteFunc(lines, func(line string) bool { return slices.Contains(promised, line) }); len(added) > 0 {
		t.Errorf("add to %s:\n%s", file, strings.Join(added, "\n"))
	}
}
