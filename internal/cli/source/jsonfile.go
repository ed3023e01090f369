package source

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/pimgate/pimgate/internal/snmp/walkfile"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// jsonFile reads a tree, or the notifications that gnmic prints, alone, in an array or one after another.
type jsonFile struct {
	all  documents
	warn func(string)
	// sources has the address that first gave each target.
	sources map[string]string
	// streams has each address and subscription. Each ends its first dump with one of syncs.
	streams map[[2]string]bool
	syncs   int
}

func readJSON(r io.Reader, limits walkfile.Limits, warn func(string)) (documents, error) {
	f := &jsonFile{all: documents{}, warn: warn, sources: map[string]string{}, streams: map[[2]string]bool{}}
	guard := &jsonGuard{Reader: r, maxToken: limits.LineBytes, maxHeld: limits.Bytes / 4}
	dec := jsontext.NewDecoder(guard, jsontext.AllowInvalidUTF8(true))
	guard.consumed = dec.InputOffset
	err := f.readValues(dec)
	syntax, isSyntax := errors.AsType[*jsontext.SyntacticError](err)
	cutOff := errors.Is(err, io.ErrUnexpectedEOF)
	stopped := isSyntax && !cutOff && len(f.streams) > 0 && endsInFarewell(io.MultiReader(bytes.NewReader(dec.UnreadBuffer()), r))
	switch {
	case err == nil, stopped && dec.StackDepth() == 0:
	case (cutOff || stopped) && len(f.streams) > 0 && f.syncs >= len(f.streams):
		warn("the last notification is cut off, and was left out")
	case (cutOff || stopped) && len(f.streams) > 0:
		return nil, fmt.Errorf("the JSON is cut off after %d bytes, before gnmic had the whole state", dec.InputOffset())
	case cutOff:
		return nil, fmt.Errorf("the JSON is cut off after %d bytes", dec.InputOffset())
	case isSyntax:
		return nil, fmt.Errorf("bad JSON at byte %d: %w", syntax.ByteOffset, syntax.Err)
	case guard.err != nil && errors.Is(err, guard.err):
		return nil, guard.err
	default:
		return nil, err
	}
	switch {
	case f.syncs < len(f.streams) && stopped:
		return nil, errors.New("gnmic was stopped before its sync-response, so it did not have the whole state")
	case f.syncs < len(f.streams): // Older releases of gnmic print none for --mode once.
		warn("a subscription has no sync-response, so its data may be incomplete")
	case f.syncs > len(f.streams) && len(f.streams) > 0:
		warn("a subscription started again; what the router lost in between is still shown")
	}
	return f.all, nil
}

func (f *jsonFile) readValues(dec *jsontext.Decoder) error {
	for {
		var err error
		switch dec.PeekKind() {
		case '[':
			err = tree.EachItem(dec, func() error { return f.readObject(dec) })
		case 0:
			if _, err = dec.ReadToken(); errors.Is(err, io.EOF) {
				return nil
			}
		default:
			err = f.readObject(dec)
		}
		if err != nil {
			return err
		}
	}
}

// farewell is what gnmic, or the terminal, prints at Ctrl-C.
var farewell = regexp.MustCompile(`(\^C|received signal '\w+'\. terminating\.\.\.)\s*$`)

// endsInFarewell reports whether nothing but a piece of one notification comes before that.
func endsInFarewell(r io.Reader) bool {
	const longestNotification = 16 << 20
	rest, err := io.ReadAll(io.LimitReader(r, longestNotification))
	return err == nil && !bytes.Contains(rest, []byte("\n{")) && farewell.Match(rest[max(0, len(rest)-100):])
}
