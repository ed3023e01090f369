package poller

import (
	"cmp"
	"context"
	"io"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/snmp/walkfile"
)

// WalkOptions adjusts how a walk is read. A zero field takes its default.
type WalkOptions struct {
	// Recorded is when the walk was made, which fixes the router's boot time.
	// The default is a file's modification time, or else now.
	Recorded time.Time
	// MaxBytes limits the size after decompression. The default is 1 GiB.
	MaxBytes int64
	// MaxLineBytes limits one line, or one value. The default is 1 MiB.
	MaxLineBytes int
}

// Walk is a recording of an agent: a .snmprec file or the output of net-snmp, Junos,
// Paessler SNMP Tester or SnmpSoft SnmpWalk, told apart by content. It is safe for concurrent use.
type Walk struct {
	path    string
	options WalkOptions

	mu      sync.Mutex
	loaded  os.FileInfo
	current *walkSession
}

// ReadWalk reads a walk to its end.
func ReadWalk(r io.Reader, options WalkOptions) (*Walk, error) {
	w := &Walk{options: options}
	if err := w.load(r, time.Now()); err != nil {
		return nil, err
	}
	return w, nil
}

// WalkFile returns the walk in a file. The file is read at the first poll, and
// again whenever it has changed.
func WalkFile(path string, options WalkOptions) *Walk { return &Walk{path: path, options: options} }

// Open implements Source.
func (w *Walk) Open(context.Context) (smi.Session, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.path != "" {
		if err := w.refresh(); err != nil {
			return nil, smi.CauseFile.Errorf("%w", err)
		}
	}
	return w.current, nil
}

func (w *Walk) refresh() error {
	file, err := os.Open(w.path)
	if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	if old := w.loaded; old != nil && os.SameFile(old, info) && old.Size() == info.Size() && old.ModTime().Equal(info.ModTime()) {
		return nil
	}
	if err := w.load(file, info.ModTime()); err != nil {
		return &os.PathError{Op: "read", Path: w.path, Err: err}
	}
	w.loaded = info
	return nil
}

func (w *Walk) load(r io.Reader, modified time.Time) error {
	parsed, err := walkfile.Parse(r, walkfile.Limits{Bytes: w.options.MaxBytes, LineBytes: w.options.MaxLineBytes, KnownMIBs: true})
	if err != nil {
		return err
	}
	w.current = &walkSession{walk: parsed, recorded: cmp.Or(w.options.Recorded, modified), used: map[smi.OID]bool{}}
	return nil
}

type walkSession struct {
	walk     *walkfile.Walk
	recorded time.Time

	mu sync.Mutex
	// used holds the columns that were asked for. A fault in any other gets no warning.
	used map[smi.OID]bool
}

func (s *walkSession) Read(_ context.Context, tables []smi.Table) []smi.Result {
	results := make([]smi.Result, len(tables))
	for i, table := range tables {
		results[i].Rows, results[i].Err = s.walk.Table(table)
		results[i].Unwitnessed = len(table.Witnesses) > 0 && !slices.ContainsFunc(table.Witnesses, s.walk.Holds)
		s.mu.Lock()
		for _, column := range table.Columns {
			s.used[table.Entry.Append(column)] = true
		}
		s.mu.Unlock()
	}
	return results
}

func (s *walkSession) Probe(_ context.Context, subtrees []smi.OID) []smi.Presence {
	found := make([]smi.Presence, len(subtrees))
	for i, subtree := range subtrees {
		found[i].Found = s.walk.Holds(subtree)
	}
	return found
}

func (s *walkSession) Info() smi.SessionInfo {
	s.mu.Lock()
	defer s.mu.Unlock()
	return smi.SessionInfo{Recorded: s.recorded, Warnings: s.walk.WarningsAbout(func(column smi.OID) bool { return s.used[column] })}
}

func (s *walkSession) Close() {}
