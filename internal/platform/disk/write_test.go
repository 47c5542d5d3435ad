package disk

import (
	"errors"
	"io"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// refuse lets renames and removals fail as for an open file, whenever isOpen says so.
func refuse(t *testing.T, isOpen func(paths ...string) bool) {
	t.Helper()
	inUse := syscall.EBUSY
	if runtime.GOOS == "windows" {
		inUse = 32
	}
	was := patience
	t.Cleanup(func() { rename, remove, patience = os.Rename, os.Remove, was })
	rename = func(from, to string) error {
		if isOpen(from, to) {
			return &os.LinkError{Op: "rename", Old: from, New: to, Err: inUse}
		}
		return os.Rename(from, to)
	}
	remove = func(path string) error {
		if isOpen(path) {
			return &os.PathError{Op: "remove", Path: path, Err: inUse}
		}
		return os.Remove(path)
	}
}

func filesOf(text string, names ...string) []File {
	var files []File
	for _, name := range names {
		files = append(files, File{Name: name, Write: func(w io.Writer) error {
			_, err := io.WriteString(w, text)
			return err
		}})
	}
	return files
}

func content(t *testing.T, dir string) map[string]string {
	t.Helper()
	entries, err := os.ReadDir(dir)
	must(t, err)
	files := map[string]string{}
	for _, entry := range entries {
		data, err := os.ReadFile(filepath.Join(dir, entry.Name()))
		must(t, err)
		files[entry.Name()] = string(data)
	}
	return files
}

func TestAFileThatIsSoonClosedIsReplaced(t *testing.T) {
	dir, tries := t.TempDir(), 0
	refuse(t, func(...string) bool { tries++; return tries <= 3 })
	must(t, WriteFile(filepath.Join(dir, "summary.csv"), []byte("new")))
	if got := content(t, dir); !maps.Equal(got, map[string]string{"summary.csv": "new"}) || tries != 4 {
		t.Errorf("got %v after %d tries", got, tries)
	}
}

func TestAFileThatStaysOpenIsNamedAndKept(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "summary.csv")
	must(t, WriteFile(path, []byte("old")))
	refuse(t, func(paths ...string) bool { return slices.Contains(paths, path) })
	patience = 10 * time.Millisecond
	for _, err := range []error{WriteFile(path, []byte("new")), Remove(path), Rename(path, path+".moved")} {
		if err == nil || !strings.Contains(err.Error(), path+" is open in another program") || strings.Contains(err.Error(), ".tmp") {
			t.Errorf("got %v", err)
		}
	}
	if got := content(t, dir); !maps.Equal(got, map[string]string{"summary.csv": "old"}) {
		t.Errorf("got %v", got)
	}
}

func TestWhichErrorsAreWorthWaitingFor(t *testing.T) {
	for code, want := range map[syscall.Errno]bool{2: false, 3: false, 5: true, 32: true, 33: true, 112: false, 1224: true} {
		if isInUse(&os.LinkError{Err: code}, "windows") != want {
			t.Errorf("Windows error %d: want %t", code, want)
		}
	}
	if isInUse(syscall.Errno(5), "linux") || isInUse(nil, "windows") {
		t.Error("EIO or no error counts as an open file")
	}
}

// Renames fail from each step on: once, which is undone, or for good, as in a crash.
func TestFilesThatBelongTogetherAreNeverMixed(t *testing.T) {
	const renames = 6
	for _, lasting := range []bool{false, true} {
		for failing := 1; failing <= renames+1; failing++ {
			dir, step := t.TempDir(), 0
			refuse(t, func(...string) bool { return false })
			must(t, WriteAll(dir, filesOf("old", "both", "gone", "last")))
			before := content(t, dir)
			refuse(t, func(paths ...string) bool {
				step += len(paths) - 1
				return len(paths) == 2 && (step == failing || lasting && step > failing)
			})
			patience = -time.Second
			err := WriteAll(dir, filesOf("new", "both", "added", "last"), "gone")
			after := content(t, dir)
			var right bool
			switch {
			case failing > renames:
				right = err == nil && maps.Equal(after, map[string]string{"both": "new", "added": "new", "last": "new"})
			case lasting && failing > 1:
				right = errors.Is(err, ErrNotUndone) && len(after) == 6 && after["last"] == ""
			default:
				right = err != nil && maps.Equal(after, before)
			}
			if !right {
				t.Errorf("rename %d fails (lasting: %t): got %v and %v", failing, lasting, err, after)
			}
		}
	}
}
