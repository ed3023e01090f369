package source

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/pimgate/pimgate/internal/audit"
	"github.com/pimgate/pimgate/internal/base/textfile"
	"github.com/pimgate/pimgate/internal/snmp/walkfile"
	"github.com/pimgate/pimgate/poller"
)

var (
	dataExtensions = []string{".json", ".snmprec", ".snmpwalk", ".walk", ".txt", ".log", ".out", ".gz", ".bz2"}
	// Notes and reports tend to be kept beside the trees.
	otherExtensions = []string{".md", ".html", ".pdf", ".yaml", ".yml", ".csv", ".ignore", ".map", ".db", ".ini", ".bak"}
	noteNames       = regexp.MustCompile(`^(README|LICENSE|NOTICE)(\.txt)?$`)
)

// FileName returns the name under which a router's tree is saved. A folder gives the router's name back.
func FileName(router string) string {
	escaped := strings.ReplaceAll(url.PathEscape(router), ":", "%3A")
	if rest, hidden := strings.CutPrefix(escaped, "."); hidden {
		escaped = "%2E" + rest
	}
	return escaped + ".json"
}

func routerName(path string) string {
	name := filepath.Base(path)
	for range 2 { // As in core1.snmprec.gz.
		extension := strings.ToLower(filepath.Ext(name))
		if slices.Contains(dataExtensions, extension) {
			name = name[:len(name)-len(extension)]
		}
		if extension != ".gz" && extension != ".bz2" {
			break
		}
	}
	if unescaped, err := url.PathUnescape(name); err == nil {
		return unescaped
	}
	return name
}

func (l *Loader) planFolder(folder string) ([]job, error) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, err
	}
	var jobs []job
	for _, entry := range entries {
		name := entry.Name()
		if !entry.IsDir() && !strings.HasPrefix(name, ".") && !strings.HasSuffix(name, "~") && !noteNames.MatchString(name) &&
			!slices.Contains(otherExtensions, strings.ToLower(filepath.Ext(name))) {
			jobs = append(jobs, l.planFile(filepath.Join(folder, name)))
		}
	}
	if len(jobs) == 0 {
		return nil, fmt.Errorf("the folder %s holds no walks or trees", folder)
	}
	return jobs, nil
}

func (l *Loader) planFile(path string) job {
	return job{origin: path, name: routerName(path), read: func(ctx context.Context, name string) ([]audit.Router, error) {
		file, err := os.Open(path)
		if err != nil {
			return nil, errors.Unwrap(err)
		}
		defer file.Close()
		return l.readFile(ctx, name, file)
	}}
}

// walkOptions dates a walk by its file, so that a report does not give it the time of the audit.
func (l *Loader) walkOptions(from io.Reader) poller.WalkOptions {
	options := l.Walk
	if file, isFile := from.(*os.File); isFile && options.Recorded.IsZero() {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			options.Recorded = info.ModTime()
		}
	}
	return options
}

func (l *Loader) readFile(ctx context.Context, name string, file io.Reader) ([]audit.Router, error) {
	limits := walkfile.Limits{Bytes: l.Walk.MaxBytes, LineBytes: l.Walk.MaxLineBytes}.WithDefaults()
	routers, err := l.readWithin(ctx, name, file, limits)
	if errors.Is(err, textfile.ErrTooLarge) {
		err = fmt.Errorf("the data is larger than %d bytes; raise --max-walk-bytes if that is real", limits.Bytes)
	}
	return routers, err
}

// readWithin tells JSON from a walk by its first character.
func (l *Loader) readWithin(ctx context.Context, name string, file io.Reader, limits walkfile.Limits) ([]audit.Router, error) {
	const sniffLength = 4096
	unpacked, err := textfile.Unpack(file, limits.Bytes)
	if err != nil {
		return nil, err
	}
	plain := bufio.NewReaderSize(unpacked, sniffLength)
	head, err := plain.Peek(sniffLength)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	text, _ := textfile.Decode(head) // The walk's reader reports what is wrong with the text.
	switch text = bytes.TrimSpace(text); {
	case len(head) == 0:
		return nil, errors.New("the file is empty")
	case bytes.HasPrefix(text, []byte("<")):
		return nil, errors.New("this is XML or HTML; fetch the tree as JSON")
	case jsonStart.Match(text):
		all, err := readJSON(textfile.NewReader(plain), limits, func(text string) { l.warn(name + ": " + text) })
		if err != nil {
			return nil, err
		}
		if len(all) == 1 { // A file of one router has the file's name, whatever it was fetched as.
			for _, only := range all {
				return only.routers(name, l.warn)
			}
		}
		return all.routers(name, l.warn)
	}
	walk, err := poller.ReadWalk(plain, l.walkOptions(file))
	switch {
	case err == nil:
		return l.poll(ctx, name, walk, l.Mapping, true)
	case gnmicText(text) != nil:
		return nil, gnmicText(text)
	case laterJSON.Match(text):
		return nil, errors.New("there is other text before the JSON; remove it")
	}
	return nil, err
}

// A Junos prompt starts with a brace too, as in {master}.
var (
	jsonStart = regexp.MustCompile(`^(\{\s*([^\sa-z]|[a-z][\w-]*\s*:\s*\D|$)|\[\s*[{\[\]])`)
	laterJSON = regexp.MustCompile(`\n(\{\s*"|\[\s*\{)`)
)
