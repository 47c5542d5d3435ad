// Package disk reads files within limits, and replaces them so that a reader,
// or a crash, sees either the old content or the new one. Whatever a user may
// have open is renamed and removed here, since Windows refuses both.
package disk

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
)

// WriteFile replaces the file at path with data.
func WriteFile(path string, data []byte) error { return Write(path, FileOf(path, data).Write) }

// WriteWithFolder is WriteFile after making the file's folder.
func WriteWithFolder(path string, data []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	return WriteFile(path, data)
}

// Write replaces the file at path with what fill writes. If anything fails,
// the old file stays as it was.
func Write(path string, fill func(io.Writer) error) error {
	draft, err := writeDraft(path, fill)
	if err != nil {
		return err
	}
	if err := Rename(draft, path); err != nil {
		_ = Remove(draft)
		return fmt.Errorf("write %s: %w", path, err)
	}
	SyncFolder(filepath.Dir(path))
	return nil
}

// writeDraft writes a hidden file beside path, and returns where.
func writeDraft(path string, fill func(io.Writer) error) (string, error) {
	draft := hiddenName(path, ".tmp")
	// os.CreateTemp would hide the file from the user's group, whatever the umask.
	file, err := os.OpenFile(draft, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return "", fmt.Errorf("write %s: %w", path, err)
	}
	if err = errors.Join(fillAndSync(file, fill), file.Close()); err != nil {
		_ = Remove(draft)
		return "", fmt.Errorf("write %s: %w", path, err)
	}
	return draft, nil
}

func hiddenName(path, ending string) string {
	return filepath.Join(filepath.Dir(path), "."+filepath.Base(path)+"."+rand.Text()[:8]+ending)
}

func fillAndSync(file *os.File, fill func(io.Writer) error) error {
	buffered := bufio.NewWriterSize(file, 64<<10)
	if err := fill(buffered); err != nil {
		return err
	}
	if err := buffered.Flush(); err != nil {
		return err
	}
	return file.Sync()
}

// SyncFolder makes a rename durable where that is possible: Windows and some
// network file systems cannot sync a folder.
func SyncFolder(dir string) {
	if folder, err := os.Open(dir); err == nil {
		_ = folder.Sync()
		_ = folder.Close()
	}
}
