package walkfile

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"fmt"
	"io"

	"github.com/pimgate/pimgate/internal/base/textfile"
)

var unsupportedArchives = []struct{ magic, name string }{
	{"\xfd7zXZ\x00", "xz"}, {"\x28\xb5\x2f\xfd", "zstd"}, {"PK\x03\x04", "zip"}, {"7z\xbc\xaf", "7z"},
}

// openText returns the text in r, whatever its compression and encoding.
func openText(r io.Reader, maxBytes int64) (io.Reader, error) {
	buffered := bufio.NewReader(r)
	head, _ := buffered.Peek(6) // A read error comes back on the next read.
	var plain io.Reader = buffered
	switch {
	case bytes.HasPrefix(head, []byte("\x1f\x8b")):
		unzipped, err := gzip.NewReader(buffered)
		if err != nil {
			return nil, fmt.Errorf("bad gzip data: %w", err)
		}
		plain = unzipped
	case bytes.HasPrefix(head, []byte("BZh")):
		plain = bzip2.NewReader(buffered)
	}
	for _, archive := range unsupportedArchives {
		if bytes.HasPrefix(head, []byte(archive.magic)) {
			return nil, fmt.Errorf("this is a %s file; unpack it first, or use gzip or bzip2", archive.name)
		}
	}
	return textfile.NewReader(&limitedReader{Reader: plain, limit: maxBytes}), nil
}

// limitedReader fails at the limit, where io.LimitReader would end in silence.
// It repeats an error, which a Peek further up would otherwise swallow.
type limitedReader struct {
	io.Reader
	limit, read int64
	err         error
}

func (l *limitedReader) Read(buf []byte) (n int, err error) {
	if l.err == nil {
		n, l.err = l.Reader.Read(buf)
		if l.read += int64(n); l.read > l.limit {
			n, l.err = 0, fmt.Errorf("the walk is larger than %d bytes; raise max_walk_bytes if that is real", l.limit)
		}
	}
	return n, l.err
}
