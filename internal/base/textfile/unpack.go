package textfile

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
)

var (
	// ErrTooLarge means that there are more bytes than the caller allowed.
	ErrTooLarge = errors.New("the input is too large")
	// ErrCutOff is not io.ErrUnexpectedEOF, which a parser takes for a fault of the text.
	ErrCutOff = errors.New("the compressed data is cut off")
)

var unsupportedArchives = []struct{ magic, name string }{
	{"\xfd7zXZ\x00", "xz"}, {"\x28\xb5\x2f\xfd", "zstd"}, {"PK\x03\x04", "zip"}, {"7z\xbc\xaf", "7z"},
}

const (
	// A download may compress a file that was compressed already.
	maxLayers = 2
	// maxRehearsed is how much compressed data is held in memory to learn its size.
	maxRehearsed = 32 << 20
)

// Unpack returns the content of r, which may be in gzip or bzip2. Beyond limit bytes
// it fails with ErrTooLarge: at once if the size can be known, or else in a Read.
func Unpack(r io.Reader, limit int64) (io.Reader, error) {
	if file, ok := r.(interface{ Stat() (fs.FileInfo, error) }); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() && info.Size() > limit {
			return nil, ErrTooLarge
		}
	}
	for layer := 0; ; layer++ {
		buffered := bufio.NewReader(&limitedReader{Reader: r, left: limit})
		head, _ := buffered.Peek(6) // A read error comes back on the next read.
		for _, archive := range unsupportedArchives {
			if bytes.HasPrefix(head, []byte(archive.magic)) {
				return nil, fmt.Errorf("this is a %s file; unpack it first, or use gzip or bzip2", archive.name)
			}
		}
		var expand func(io.Reader) (io.Reader, error)
		switch {
		case bytes.HasPrefix(head, []byte("\x1f\x8b")):
			expand = func(r io.Reader) (io.Reader, error) { return gzip.NewReader(r) }
		case bytes.HasPrefix(head, []byte("BZh")):
			expand = func(r io.Reader) (io.Reader, error) { return bzip2.NewReader(r), nil }
		default:
			return buffered, nil
		}
		if layer == maxLayers {
			return nil, errors.New("the file is compressed over and over; unpack it first")
		}
		var err error
		if r, err = expandWithin(buffered, limit, expand); err != nil {
			return nil, err
		}
	}
}

// expandWithin first expands into nothing, which is far quicker than parsing and takes
// no memory. So a small file that expands past the limit never reaches a parser.
func expandWithin(packed io.Reader, limit int64, expand func(io.Reader) (io.Reader, error)) (io.Reader, error) {
	var rehearsed bytes.Buffer
	if trial, err := expand(io.TeeReader(io.LimitReader(packed, maxRehearsed), &rehearsed)); err == nil {
		// Any other error will come again below.
		if _, err := io.Copy(io.Discard, &limitedReader{Reader: trial, left: limit}); errors.Is(err, ErrTooLarge) {
			return nil, err
		}
	}
	plain, err := expand(io.MultiReader(&rehearsed, packed))
	if err != nil {
		return nil, fmt.Errorf("bad gzip data: %w", err)
	}
	return plain, nil
}

// limitedReader fails at the limit, where io.LimitReader would end in silence.
// It repeats an error, which a Peek further up would otherwise swallow.
type limitedReader struct {
	io.Reader
	left int64
	err  error
}

func (l *limitedReader) Read(buf []byte) (n int, err error) {
	if l.err == nil {
		n, l.err = l.Reader.Read(buf)
		if l.left -= int64(n); l.left < 0 {
			n, l.err = 0, ErrTooLarge
		} else if errors.Is(l.err, io.ErrUnexpectedEOF) {
			l.err = ErrCutOff
		}
	}
	return n, l.err
}
