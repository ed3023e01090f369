// Package atomicfile writes a file whole or not at all.
package atomicfile

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"sync"
)

// unfinished holds the temporary files that exist.
var unfinished = struct {
	sync.Mutex
	files map[*os.File]bool
}{files: map[*os.File]bool{}}

// Abandon removes what is half written, for a process that is about to exit.
// Any Check or Write then waits for ever.
func Abandon() {
	unfinished.Lock()
	for file := range unfinished.files {
		_ = file.Close() // Windows removes no open file.
		_ = os.Remove(file.Name())
	}
}

func forget(file *os.File) {
	unfinished.Lock()
	defer unfinished.Unlock()
	delete(unfinished.files, file)
}

func create(path string) (*os.File, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a regular file", path)
	}
	unfinished.Lock()
	defer unfinished.Unlock()
	file, err := os.CreateTemp(filepath.Dir(path), "."+filepath.Base(path)+".*")
	if pathErr, ok := errors.AsType[*os.PathError](err); ok {
		return nil, fmt.Errorf("cannot write %s: %w", path, pathErr.Err)
	}
	if err == nil {
		unfinished.files[file] = true
	}
	return file, err
}

// Check finds out, before long work is done, whether Write could succeed.
func Check(path string) error {
	file, err := create(path)
	if err != nil {
		return err
	}
	defer forget(file)
	return errors.Join(file.Close(), os.Remove(file.Name()))
}

// Write replaces the file at path. On an error the old file is left as it was.
func Write(path string, write func(io.Writer) error) error {
	file, err := create(path)
	if err != nil {
		return err
	}
	defer forget(file)
	mode := os.FileMode(0o644)
	if old, err := os.Stat(path); err == nil {
		mode = old.Mode()
	}
	if err = errors.Join(write(file), file.Chmod(mode), file.Sync(), file.Close()); err == nil {
		err = os.Rename(file.Name(), path)
	}
	if err != nil {
		return errors.Join(fmt.Errorf("writing %s: %w", path, err), os.Remove(file.Name()))
	}
	return nil
}
