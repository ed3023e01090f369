package history

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/gofrs/flock"
)

// formatVersion rises only when an older release would misread a store.
const formatVersion = 1

const (
	formatFile   = "FORMAT"
	formatPrefix = "pimgate history "
	lockFile     = "LOCK"
	// unfinished marks a file that is still being made, and holds nothing yet.
	unfinished = ".new"
)

// Only files with these names are ever removed, so the folder may hold other things.
var segmentName = regexp.MustCompile(`^(\d{10})-\d{8}T\d{6}Z\.db(\.new)?$`)

func nameSegment(number int, from time.Time) string {
	return fmt.Sprintf("%010d-%s.db", number, from.UTC().Format("20060102T150405Z"))
}

// claim checks the format before it touches anything, and then locks the folder.
func claim(folder string) (*flock.Flock, error) {
	text, err := os.ReadFile(filepath.Join(folder, formatFile))
	isNew := errors.Is(err, fs.ErrNotExist)
	if err == nil {
		err = checkFormat(folder, string(text))
	} else if isNew {
		err = os.MkdirAll(folder, 0o700)
	}
	if err != nil {
		return nil, err
	}
	lock := flock.New(filepath.Join(folder, lockFile))
	if locked, err := lock.TryLock(); err != nil {
		return nil, err
	} else if !locked {
		return nil, refusal{fmt.Errorf("another gateway is using %s; give each its own history.path", folder)}
	}
	if isNew {
		if err := writeFormat(filepath.Join(folder, formatFile)); err != nil {
			return nil, errors.Join(err, lock.Close())
		}
	}
	return lock, nil
}

// refusal is an error that already says what to do.
type refusal struct{ error }

func checkFormat(folder, text string) error {
	number, found := strings.CutPrefix(strings.TrimSpace(text), formatPrefix)
	version, err := strconv.Atoi(number)
	if !found || err != nil || version < 1 {
		return refusal{fmt.Errorf("%s is damaged, and the store has been left as it is; move the folder away, and history starts anew", filepath.Join(folder, formatFile))}
	}
	return checkVersion(folder, version)
}

func checkVersion(path string, version int) error {
	if version > formatVersion {
		return refusal{fmt.Errorf("%s has the format %d of a newer pimgate, and this one reads up to %d; it has been left as it is: "+
			"upgrade pimgate, or set history.path to another folder", path, version, formatVersion)}
	}
	return nil
}

func writeFormat(path string) error {
	file, err := os.OpenFile(path+unfinished, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(file, "%s%d\n", formatPrefix, formatVersion)
	if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	return moveIntoPlace(path)
}

func moveIntoPlace(path string) error {
	if err := os.Rename(path+unfinished, path); err != nil {
		return err
	}
	if folder, err := os.Open(filepath.Dir(path)); err == nil {
		_, _ = folder.Sync(), folder.Close() // Not every system can sync a folder.
	}
	return nil
}

// checkedAtStart bounds how much is read whole before recording. Damage in an older file shows when it is read.
const checkedAtStart = 64 << 20

// survey returns the segments that can be read, the highest number in use, and the
// first thing that is wrong.
func (a *Archive) survey() (segments []segment, highest int, problem error) {
	entries, err := os.ReadDir(a.options.Path)
	if err != nil {
		return nil, 0, err
	}
	var checked int64
	for _, entry := range slices.Backward(entries) {
		match := segmentName.FindStringSubmatch(entry.Name())
		if match == nil {
			continue
		}
		path := filepath.Join(a.options.Path, entry.Name())
		if match[2] == unfinished {
			_ = os.Remove(path) // If it stays, it does no harm.
			continue
		}
		s, err := a.inspect(path, checked < checkedAtStart)
		s.number, _ = strconv.Atoi(match[1])
		if highest, checked = max(highest, s.number), checked+s.bytes; err == nil {
			segments = append(segments, s)
		} else if problem == nil {
			problem = err
		}
	}
	slices.Reverse(segments)
	return segments, highest, problem
}

// prune removes the segments that are too old, and the oldest while the store is too large. It spares
// the newest. If the size alone has cost one, it says how much time is left.
func (a *Archive) prune() (kept time.Duration, isCutShort bool) {
	segments, _ := a.state()
	var total int64
	for _, s := range segments {
		total += s.bytes
	}
	for i, horizon := 0, a.horizon(); i < len(segments)-1; i++ {
		// A segment's first minute rests on the one before it, which therefore stays a little longer.
		s, next := segments[i], segments[i+1]
		expired := s.To.Before(horizon) && (!next.follows(s) || next.To.Before(horizon))
		if !expired && total <= a.options.MaxBytes {
			continue // If the clock has been set back, a later one may be older.
		}
		if err := os.Remove(s.path); err != nil && !errors.Is(err, fs.ErrNotExist) {
			break // Windows does not remove a file while it is being read.
		}
		a.drop(s.file)
		total, kept, isCutShort = total-s.bytes, time.Since(next.From), s.To.After(horizon)
	}
	return kept, isCutShort
}
