package highs

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestTheVariableNamesTheOnlyFileToTry(t *testing.T) {
	library, err := Load(t.Context(), nil)
	must(t, err)
	notes := filepath.Join(t.TempDir(), "notes.txt")
	must(t, os.WriteFile(notes, []byte("no library"), 0o600))
	for _, path := range []string{notes, notes + ".missing"} {
		t.Setenv(libraryVariable, path)
		_, err := findOrInstall(t.Context(), func(notice string) { t.Error(notice) })
		if err == nil || !strings.Contains(err.Error(), libraryVariable) || !strings.Contains(err.Error(), path) {
			t.Errorf("%s: got %v", path, err)
		}
	}
	if !filepath.IsAbs(library.Path()) {
		t.Skip("the system's HiGHS has no known path")
	}
	t.Setenv(libraryVariable, library.Path())
	t.Setenv("PGEP_CACHE", t.TempDir())
	found, err := Find()
	must(t, err)
	if found.Version() != library.Version() || strings.Count(found.Version(), ".") != 2 {
		t.Errorf("version %q, want %q", found.Version(), library.Version())
	}
}

func TestAMissingOrDamagedLibraryComesWithARemedy(t *testing.T) {
	t.Setenv(libraryVariable, "")
	t.Setenv("PGEP_CACHE", t.TempDir())
	t.Setenv("PATH", t.TempDir())
	if _, err := Find(); err == nil {
		t.Skip("the system has a HiGHS")
	}
	if _, err := findOrInstall(t.Context(), nil); !errors.Is(err, ErrNotInstalled) || !strings.Contains(err.Error(), libraryVariable) {
		t.Errorf("without pip: got %v", err)
	}
	dir, err := highsbox.Dir()
	must(t, err)
	must(t, os.MkdirAll(dir, 0o700))
	if _, err := Find(); err == nil || !strings.Contains(err.Error(), "delete "+dir) {
		t.Errorf("with an empty folder in the cache: got %v", err)
	}
}
