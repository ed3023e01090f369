package source

import (
	"fmt"
	"io"
)

const (
	maxJSONDepth = 1000
	// The decoder keeps the names of the open objects, to find one that is repeated.
	maxOpenMembers = 1_000_000
)

// jsonGuard refuses the JSON for which a decoder would need much memory, before that sees it.
type jsonGuard struct {
	io.Reader
	// maxToken limits a string, a number or a run of white space.
	maxToken int
	// maxHeld limits what the decoder has read beyond consumed, which is a value that it must keep whole.
	maxHeld, read int64
	consumed      func() int64

	token, members    int
	inString, escaped bool
	// outer has what members was when each open object or array began.
	outer []int
	err   error
}

func (g *jsonGuard) Read(buf []byte) (int, error) {
	if g.read-g.consumed() > g.maxHeld {
		g.err = fmt.Errorf("one notification or object is larger than %d bytes; raise --max-walk-bytes if that is real", g.maxHeld)
	}
	if g.err != nil {
		return 0, g.err
	}
	n, err := g.Reader.Read(buf)
	g.read += int64(n)
	for i, b := range buf[:n] {
		switch g.token++; {
		case g.token > g.maxToken:
			g.err = fmt.Errorf("the JSON has a value longer than %d bytes; raise --max-walk-line-bytes if that is real", g.maxToken)
		case g.inString:
			g.inString, g.escaped = g.escaped || b != '"', !g.escaped && b == '\\'
		case b != ' ':
			g.outsideString(b)
		}
		if g.err != nil {
			return i, g.err
		}
	}
	return n, err
}

func (g *jsonGuard) outsideString(b byte) {
	switch b {
	case '"':
		g.inString = true
	case '{', '[':
		if g.token, g.outer = 0, append(g.outer, g.members); len(g.outer) > maxJSONDepth {
			g.err = fmt.Errorf("the JSON is nested more than %d deep", maxJSONDepth)
		}
	case '}', ']':
		if last := len(g.outer) - 1; last >= 0 {
			g.token, g.members, g.outer = 0, g.outer[last], g.outer[:last]
		}
	case ':':
		if g.token, g.members = 0, g.members+1; g.members > maxOpenMembers {
			g.err = fmt.Errorf("a JSON object has more than %d members", maxOpenMembers)
		}
	case ',':
		g.token = 0
	}
}
