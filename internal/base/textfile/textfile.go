// Package textfile reads text as editors and shells save it.
package textfile

import (
	"bufio"
	"bytes"
	"io"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// BOM is the byte-order mark in UTF-8.
const BOM = "\xef\xbb\xbf"

const sniffLength = 4096

// NewReader returns r without a byte-order mark, decoded from UTF-16 or UTF-32
// if need be, and with line feeds if its lines end in carriage returns alone.
// Other bytes pass unchanged, valid UTF-8 or not.
func NewReader(r io.Reader) io.Reader {
	buffered := bufio.NewReaderSize(r, sniffLength)
	// A read error comes back on the next read, so Peek's can be ignored.
	head, _ := buffered.Peek(sniffLength)
	if wide := wideEncoding(head); wide != nil {
		buffered = bufio.NewReaderSize(transform.NewReader(buffered, wide.NewDecoder()), sniffLength)
		head, _ = buffered.Peek(sniffLength)
	}
	onlyReturns := bytes.Contains(head, []byte("\r")) && !bytes.Contains(head, []byte("\n"))
	if bytes.HasPrefix(head, []byte(BOM)) {
		_, _ = buffered.Discard(len(BOM))
	}
	if onlyReturns {
		return returnsAsFeeds{buffered}
	}
	return buffered
}

// wideEncoding goes by the byte-order mark, or else by the zero bytes that
// ASCII text has in UTF-16.
func wideEncoding(head []byte) encoding.Encoding {
	starts := func(prefix string) bool { return bytes.HasPrefix(head, []byte(prefix)) }
	switch {
	case starts("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts("\xff\xfe"), len(head) >= 4 && head[0] != 0 && head[1] == 0 && head[2] != 0 && head[3] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case starts("\xfe\xff"), len(head) >= 4 && head[0] == 0 && head[1] != 0 && head[2] == 0 && head[3] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

type returnsAsFeeds struct{ io.Reader }

func (r returnsAsFeeds) Read(buf []byte) (int, error) {
	n, err := r.Reader.Read(buf)
	for i, b := range buf[:n] {
		if b == '\r' {
			buf[i] = '\n'
		}
	}
	return n, err
}

// Decode is NewReader for text in memory.
func Decode(data []byte) ([]byte, error) { return io.ReadAll(NewReader(bytes.NewReader(data))) }
