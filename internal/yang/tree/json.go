package tree

import (
	"encoding/json"
	"io"

	"github.com/pimgate/pimgate/internal/yang/schema"
)

// Format chooses a dialect of JSON. The zero Format is compact RFC 7951.
type Format struct {
	Indent bool
	// NoModules leaves modules out of names and identities.
	NoModules bool
	// WideNumbers writes 64-bit integers as numbers, not strings.
	WideNumbers bool
}

const flushSize = 32 << 10

// WriteJSON streams n as a JSON object. Equal trees give equal bytes.
func (f Format) WriteJSON(w io.Writer, n *Node) error {
	e := encoder{Format: f, w: w, buf: make([]byte, 0, 2*flushSize)}
	e.object(n, 0)
	e.buf = append(e.buf, '\n')
	e.flush()
	return e.err
}

// AppendNode appends n as a JSON object.
func (f Format) AppendNode(dst []byte, n *Node) []byte {
	e := encoder{Format: f, buf: dst}
	e.object(n, 0)
	return e.buf
}

// AppendValue appends the JSON for a leaf's value.
func (f Format) AppendValue(dst []byte, leaf *schema.Node, v Value) []byte {
	switch v.kind {
	case Empty:
		return append(dst, "[null]"...)
	case List:
		dst = append(dst, '[')
		for i, item := range v.Items() {
			if i > 0 {
				dst = append(dst, ',')
			}
			dst = f.AppendValue(dst, leaf, item)
		}
		return append(dst, ']')
	case Text:
		return appendString(dst, v.data)
	case Identity:
		if f.NoModules {
			return appendString(dst, v.Bare())
		}
	case Bool, Number, Decimal:
		if !leaf.Type.Wide || f.WideNumbers {
			return v.AppendString(dst)
		}
	}
	return append(v.AppendString(append(dst, '"')), '"')
}

func appendString(dst []byte, text string) []byte {
	for i := range len(text) {
		if c := text[i]; c < ' ' || c > '~' || c == '"' || c == '\\' || c == '<' {
			quoted, _ := json.Marshal(text) // A string always marshals.
			return append(dst, quoted...)
		}
	}
	return append(append(append(dst, '"'), text...), '"')
}

type encoder struct {
	Format
	w   io.Writer
	buf []byte
	err error
}

func (e *encoder) flush() {
	if e.err == nil {
		_, e.err = e.w.Write(e.buf)
	}
	e.buf = e.buf[:0]
}

func (e *encoder) newline(depth int) {
	if e.Indent {
		e.buf = append(e.buf, '\n')
		for range depth {
			e.buf = append(e.buf, ' ', ' ')
		}
	}
}

func (e *encoder) member(s *schema.Node, depth int, first bool) {
	if !first {
		e.buf = append(e.buf, ',')
	}
	e.newline(depth)
	e.buf = append(e.buf, '"')
	// RFC 7951 section 4: top-level members always carry their module.
	if !e.NoModules && (depth == 1 || s.Module != s.Parent.Module) {
		e.buf = append(append(e.buf, s.Module...), ':')
	}
	e.buf = append(append(e.buf, s.Name...), '"', ':')
	if e.Indent {
		e.buf = append(e.buf, ' ')
	}
}

func (e *encoder) object(n *Node, depth int) {
	if n.IsEmpty() || e.err != nil {
		e.buf = append(e.buf, '{', '}')
		return
	}
	e.buf = append(e.buf, '{')
	first := true
	for leaf, v := range n.Leaves() {
		e.member(leaf, depth+1, first)
		e.buf, first = e.AppendValue(e.buf, leaf, v), false
	}
	for rest := n.children; len(rest) > 0; first = false {
		e.member(rest[0].schema, depth+1, first)
		if rest[0].schema.Kind == schema.List {
			rest = e.list(rest, depth+1)
		} else {
			e.object(rest[0], depth+1)
			rest = rest[1:]
		}
	}
	e.newline(depth)
	e.buf = append(e.buf, '}')
	if e.w != nil && len(e.buf) >= flushSize {
		e.flush()
	}
}

// list writes the entries of the first list among siblings and returns the rest.
func (e *encoder) list(siblings []*Node, depth int) []*Node {
	list := siblings[0].schema
	for separator := byte('['); len(siblings) > 0 && siblings[0].schema == list; separator = ',' {
		e.buf = append(e.buf, separator)
		e.newline(depth + 1)
		e.object(siblings[0], depth+1)
		siblings = siblings[1:]
	}
	e.newline(depth)
	e.buf = append(e.buf, ']')
	return siblings
}
