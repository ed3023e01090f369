package table

import (
	"bytes"
	"fmt"
	"io"
	"unicode"
	"unicode/utf16"
)

// EscapingJSON escapes the characters that JSON allows but a terminal acts on, such as U+009B.
// Each write must hold whole characters, as those of a json.Encoder do.
func EscapingJSON(w io.Writer) io.Writer { return jsonEscaper{w} }

type jsonEscaper struct{ to io.Writer }

func (e jsonEscaper) Write(data []byte) (int, error) {
	for rest := data; ; {
		at := bytes.IndexFunc(rest, func(r rune) bool { return r >= unicode.MaxASCII && !unicode.IsGraphic(r) })
		if at < 0 {
			_, err := e.to.Write(rest)
			return len(data), err
		}
		r := bytes.Runes(rest[at:min(at+4, len(rest))])[0]
		piece := bytes.Clone(rest[:at])
		for _, unit := range utf16.AppendRune(nil, r) {
			piece = fmt.Appendf(piece, `\u%04x`, unit)
		}
		if _, err := e.to.Write(piece); err != nil {
			return 0, err
		}
		rest = rest[at+len(string(r)):]
	}
}
