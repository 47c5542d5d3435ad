package highs

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/pgep-model/pgep/internal/platform/disk"
)

// SetNames names every column and row for WriteMPS. Names must be distinct and
// free of spaces.
func (m *Model) SetNames(columns, rows []string) error {
	return m.call("set names", len(columns) == m.columns && len(rows) == m.rows, func() int32 {
		var status int32
		for j, name := range columns {
			status = min(status, m.api.PassColName(m.handle, int32(j), name))
		}
		for i, name := range rows {
			status = min(status, m.api.PassRowName(m.handle, int32(i), name))
		}
		return status
	})
}

// WriteMPS replaces the file at path with the model in free MPS format.
func (m *Model) WriteMPS(path string) error {
	// HiGHS picks the format by the file's ending and writes in place.
	scratch, err := os.MkdirTemp(filepath.Dir(path), ".mps-")
	if err != nil {
		return fmt.Errorf("write %s: %w", path, err)
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	draft := filepath.Join(scratch, "model.mps")
	if err := m.call("write "+path, true, func() int32 { return m.api.WriteModel(m.handle, draft) }); err != nil {
		return err
	}
	return disk.Write(path, func(w io.Writer) error { return copyWholeMPS(w, draft) })
}

// copyWholeMPS checks the last line, since HiGHS does not report a full disk.
func copyWholeMPS(w io.Writer, path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	size, err := io.Copy(w, file)
	if err != nil {
		return err
	}
	tail := make([]byte, min(size, 16))
	if _, err := file.ReadAt(tail, size-int64(len(tail))); err != nil {
		return err
	}
	if !bytes.Contains(tail, []byte("ENDATA")) {
		return errors.New("the file is cut short; is the disk full?")
	}
	return nil
}
