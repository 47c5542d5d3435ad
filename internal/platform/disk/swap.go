package disk

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
)

// ErrNotUndone means that a failed Swap could not put all files back. None is
// lost: each is at its Path, its New or its Old.
var ErrNotUndone = errors.New("the earlier files could not all be put back")

// A Replacement is one file's part in a Swap.
type Replacement struct {
	Path string
	// New holds the new content. Without one, the file is only removed.
	New string
	// Old is where the earlier content waits until all are replaced.
	Old string
}

// Swap replaces all the files or none, and never has old ones beside new ones.
// The last is the first to go and the last to come, so it can vouch for the rest.
func Swap(files []Replacement) error {
	var moves []move
	for _, file := range slices.Backward(files) {
		if info, err := os.Lstat(file.Path); err == nil && !info.IsDir() {
			moves = append(moves, move{file.Path, file.Old})
		}
	}
	setAside := len(moves)
	for _, file := range files {
		if file.New != "" {
			moves = append(moves, move{file.New, file.Path})
		}
	}
	for done, m := range moves {
		last := done == len(moves)-1
		if last {
			SyncFolder(filepath.Dir(m.to))
		}
		if err := Rename(m.from, m.to); err != nil {
			return errors.Join(err, undo(moves[:done]))
		}
		if last {
			SyncFolder(filepath.Dir(m.to))
		}
	}
	for _, m := range moves[:setAside] {
		_ = Remove(m.to) // a hidden leftover does no harm
	}
	return nil
}

type move struct{ from, to string }

// undo stops at a failure, so that the vouching file does not return without the rest.
func undo(moves []move) error {
	for _, m := range slices.Backward(moves) {
		if err := Rename(m.to, m.from); err != nil {
			return fmt.Errorf("%w: %w", ErrNotUndone, err)
		}
	}
	return nil
}

// A File is a file that is yet to be written.
type File struct {
	Name  string
	Write func(io.Writer) error
}

// FileOf returns a file with the given content.
func FileOf(name string, data []byte) File {
	return File{name, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	}}
}

// WriteAll writes files that belong together into dir, and removes the obsolete
// ones, as one Swap. So the first file can list the rest, as the last can vouch for them.
func WriteAll(dir string, files []File, obsolete ...string) (err error) {
	var replacements []Replacement
	defer func() {
		for _, r := range replacements {
			if err != nil && !errors.Is(err, ErrNotUndone) && r.New != "" {
				_ = Remove(r.New)
			}
		}
	}()
	for _, file := range files {
		path := filepath.Join(dir, file.Name)
		draft, err := writeDraft(path, file.Write)
		if err != nil {
			return err
		}
		replacements = append(replacements, Replacement{Path: path, New: draft, Old: hiddenName(path, ".old")})
	}
	for _, name := range obsolete {
		path := filepath.Join(dir, name)
		replacements = slices.Insert(replacements, min(1, len(replacements)), Replacement{Path: path, Old: hiddenName(path, ".old")})
	}
	return Swap(replacements)
}
