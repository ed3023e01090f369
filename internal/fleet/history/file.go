package history

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/pimgate/pimgate/internal/base/panics"
)

// file keeps a damaged bbolt file from crashing or hanging the gateway.
type file struct {
	path string
	mu   sync.RWMutex
	// db is set while the file is being written. After that each reader opens it.
	db *bolt.DB
	// stuck means that db has panicked while it held its locks. Any use of it, even Close, would hang.
	stuck atomic.Bool
	// beginning keeps a transaction from waiting behind the one that gets db stuck.
	beginning sync.Mutex
}

func (f *file) close() {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.db != nil && !f.stuck.Load() {
		_ = f.db.Close() // Every commit has been synced.
		f.db = nil
	}
}

var errBadPages = errors.New("its pages do not fit together")

// guarded turns into an error what bbolt does about a damaged page: it panics, or reads beyond its map.
func guarded(work func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	if caught := panics.Catch(func() { err = work() }); caught != nil {
		return errBadPages
	}
	return err
}

// withLocks is guarded for work during which db holds its locks.
func (f *file) withLocks(work func() error) error {
	if f.stuck.Load() {
		return errBadPages
	}
	err := guarded(work)
	if errors.Is(err, errBadPages) {
		f.stuck.Store(true)
	}
	return err
}

func (f *file) begin(writable bool) (tx *bolt.Tx, err error) {
	f.beginning.Lock()
	defer f.beginning.Unlock()
	err = f.withLocks(func() (err error) {
		tx, err = f.db.Begin(writable)
		return err
	})
	return tx, err
}

func (f *file) rollBack(tx *bolt.Tx) {
	_ = f.withLocks(tx.Rollback) // It fails only for one that has ended.
}

// update commits what write puts.
func (f *file) update(write func(*bolt.Tx) error) error {
	tx, err := f.begin(true)
	if err != nil {
		return err
	}
	defer f.rollBack(tx)
	if err := guarded(func() error { return write(tx) }); err != nil {
		return err
	}
	return f.withLocks(tx.Commit)
}

func (f *file) read(read func(tables) error) error {
	f.mu.RLock()
	defer f.mu.RUnlock()
	if f.db == nil {
		return guarded(func() error { return readClosed(f.path, read) })
	}
	tx, err := f.begin(false)
	if err != nil {
		return err
	}
	defer f.rollBack(tx)
	return guarded(func() error { return read(tables{tx}) })
}

func readClosed(path string, read func(tables) error) error {
	var opened *os.File
	defer func() { _ = opened.Close() }() // For when Open panics. A second Close is harmless.
	db, err := bolt.Open(path, 0, &bolt.Options{ReadOnly: true, Timeout: time.Second, OpenFile: func(path string, flag int, mode fs.FileMode) (_ *os.File, err error) {
		opened, err = os.OpenFile(path, flag, mode)
		return opened, err
	}})
	if err != nil {
		return err
	}
	own := &file{db: db}
	defer own.close()
	return own.read(read)
}

// view runs read on a file. Any error from read means damage, which stops the recording.
func (a *Archive) view(f *file, read func(tables) error) error {
	err := f.read(read)
	pathError, _ := errors.AsType[*fs.PathError](err)
	_, refused := errors.AsType[refusal](err)
	switch {
	case err == nil:
		return nil
	case errors.Is(err, fs.ErrNotExist):
		a.drop(f)
		return notRecorded("that part of the history has been removed")
	case refused, pathError != nil && pathError.Op == "open", errors.Is(err, bolterrors.ErrTimeout):
		return kindedError{err, ErrUnavailable}
	}
	return kindedError{a.noteDamage(f, err), ErrUnavailable}
}

// viewIfKept passes over a file that has been removed, whose time Unrecorded then lists.
func (a *Archive) viewIfKept(f *file, read func(tables) error) error {
	if err := a.view(f, read); !errors.Is(err, ErrNotRecorded) {
		return err
	}
	return nil
}

// noteDamage returns an error that says what to do. It is the same for as long as the file is there.
func (a *Archive) noteDamage(f *file, cause error) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.damaged[f.path] == nil {
		a.damaged[f.path] = refusal{fmt.Errorf("%s is damaged (%w), and has been left as it is; move it out of that folder, and history goes on without it", f.path, cause)}
	}
	return a.damaged[f.path]
}
