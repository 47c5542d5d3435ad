package disk

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
)

// Exists reports whether a path is taken, if only by a broken link.
func Exists(elements ...string) bool {
	_, err := os.Lstat(filepath.Join(elements...))
	return err == nil
}

// A TooLargeError holds the limit in bytes.
type TooLargeError int64

func (e TooLargeError) Error() string {
	return fmt.Sprintf("larger than the limit of %d MB", int64(e)>>20)
}

// ReadWithin reads to the end, which for a pipe or a download no size tells.
func ReadWithin(source io.Reader, limitBytes int64) ([]byte, error) {
	content, err := io.ReadAll(io.LimitReader(source, limitBytes+1))
	if int64(len(content)) > limitBytes {
		return nil, TooLargeError(limitBytes)
	}
	return content, err
}

// ReadFileWithin is ReadWithin for a file.
func ReadFileWithin(path string, limitBytes int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	return ReadWithin(file, limitBytes)
}
