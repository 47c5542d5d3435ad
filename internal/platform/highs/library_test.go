package highs

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
)

func TestTheVariableNamesTheOnlyFileToTry(t *testing.T) {
	library, err := Load(t.Context(), nil)
	must(t, err)
	notes := filepath.Join(t.TempDir(), "notes.txt")
	must(t, os.WriteFile(notes, []byte("no library"), 0o600))
	for _, path := range []string{notes, notes + ".missing", "libnosuchhighs.so"} {
		t.Setenv(libraryVariable, path)
		_, err := findOrInstall(t.Context(), func(notice string) { t.Error(notice) })
		if err == nil || !strings.Contains(err.Error(), libraryVariable) || !strings.Contains(err.Error(), path) {
			t.Errorf("%s: got %v", path, err)
		}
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

func TestAnUnfitLibraryIsRefusedWithItsFault(t *testing.T) {
	library, err := Load(t.Context(), nil)
	must(t, err)
	claim := func(version string) func(*api) { return func(a *api) { a.Version = func() string { return version } } }
	tests := []struct {
		want    string
		spoil   func(*api)
		missing []string
	}{
		{"is HiGHS 1.9.0, and pgep needs 1.10", claim("1.9.0"), nil},
		{"is HiGHS 2.10.0", claim("2.10.0"), nil},
		{"is HiGHS unknown", claim("unknown"), nil},
		{"too old", func(a *api) { a.Version = nil }, []string{"Highs_version"}},
		{"lacks Highs_create", func(a *api) { a.Create = nil }, []string{"Highs_create"}},
		{"64-bit integers", func(a *api) { a.GetSizeofHighsInt = func(uintptr) int32 { return 8 } }, nil},
		{"lacks the option mip_abs_gap", func(a *api) { hideOption(a, "mip_abs_gap") }, nil},
	}
	for _, test := range tests {
		unfit := Library{api: library.api}
		test.spoil(&unfit.api)
		if err := unfit.check(test.missing); err == nil || !strings.Contains(err.Error(), test.want) {
			t.Errorf("got %v, want %q", err, test.want)
		}
	}
}

// hideOption makes a library look up and set another, unknown option in this one's place.
func hideOption(a *api, hidden string) {
	whole := *a
	rename := func(name string) string { return strings.Replace(name, hidden, "no_such_option", 1) }
	a.GetOptionType = func(h uintptr, name string, kind *int32) int32 { return whole.GetOptionType(h, rename(name), kind) }
	a.SetBoolOptionValue = func(h uintptr, name string, value int32) int32 {
		return whole.SetBoolOptionValue(h, rename(name), value)
	}
}

func TestOnlyAnOptionOfSpeedMayBeLacking(t *testing.T) {
	library, err := Load(t.Context(), nil)
	must(t, err)
	if library.version == highsbox.Version && len(library.lackingSpeedOptions) > 0 {
		t.Errorf("our own HiGHS lacks %v", library.lackingSpeedOptions)
	}
	for option, mayLack := range map[string]bool{"mip_allow_restart": true, "solve_relaxation": false} {
		older := Library{api: library.api}
		hideOption(&older.api, option)
		m := older.NewModel()
		if err := m.SetOption(option, false); (err == nil) != mayLack {
			t.Errorf("%s: got %v", option, err)
		}
		if m.SetOption("mip_pscost_minreliable", -1) == nil {
			t.Error("a bad value of an option of speed was passed over")
		}
		m.Close()
	}
}

func TestInstallPrefersOursAndSaysWhenTheSystemsStays(t *testing.T) {
	// The loader reads its path only when a process starts.
	if os.Getenv("PGEP_TEST_INSTALL") != "" {
		library, err := Install(t.Context(), func(notice string) { fmt.Println(notice) })
		must(t, err)
		fmt.Println("got", library.Path())
		return
	}
	if runtime.GOOS != "linux" {
		t.Skip("it needs LD_LIBRARY_PATH")
	}
	ours, err := installOurs(t.Context(), nil)
	must(t, err)
	content, err := os.ReadFile(ours.Path())
	must(t, err)
	systems := filepath.Join(t.TempDir(), libraryName())
	must(t, os.WriteFile(systems, content, 0o600))
	install := func(environment ...string) string {
		process := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
		process.Env = slices.Concat(os.Environ(), environment,
			[]string{"PGEP_TEST_INSTALL=1", libraryVariable + "=", "LD_LIBRARY_PATH=" + filepath.Dir(systems)})
		said, _ := process.CombinedOutput()
		return string(said)
	}
	if said := install(); !strings.Contains(said, "got "+ours.Path()) {
		t.Errorf("with ours in the cache:\n%s", said)
	}
	said := install("PGEP_CACHE="+t.TempDir(), "PATH="+t.TempDir())
	if !strings.Contains(said, "got "+systems) || !strings.Contains(said, "stays in use") || !strings.Contains(said, "neither pip nor uv") {
		t.Errorf("with an empty cache and no pip:\n%s", said)
	}
}
