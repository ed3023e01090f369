package textfile

import (
	"fmt"
	"io"
	"os"
)

// ReadFile is os.ReadFile for a file of at most maxKiB. It stops there even if the file is a pipe or a device.
func ReadFile(path string, maxKiB int) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return ReadAll(file, path, maxKiB)
}

// ReadAll is ReadFile for a file that is open. name is for the error.
func ReadAll(r io.Reader, name string, maxKiB int) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r, int64(maxKiB)<<10+1))
	switch {
	case len(data) <= maxKiB<<10:
		return data, err
	case maxKiB%1024 == 0:
		return nil, fmt.Errorf("%s is larger than the limit of %d MiB", name, maxKiB/1024)
	}
	return nil, fmt.Errorf("%s is larger than the limit of %d KiB", name, maxKiB)
}
