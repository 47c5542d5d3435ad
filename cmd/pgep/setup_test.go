package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// useBareMachine hides every program and every download from pgep.
func useBareMachine(t *testing.T) {
	t.Helper()
	for _, name := range []string{"PGEP_AMIRIS_JAR", "PGEP_JAVA", "JAVA_HOME", "PGEP_HIGHS_LIB", "PGEP_CONTAINER_ENGINE", "PGEP_CACHE_LIMIT_MB"} {
		t.Setenv(name, "")
	}
	t.Setenv("PATH", t.TempDir())
	t.Setenv("PGEP_CACHE", t.TempDir())
	t.Setenv("PGEP_AMIRIS_URL", filepath.Join(t.TempDir(), "no download"))
}

func wantSetupOutput(t *testing.T, args []string, wantCode int, parts ...string) {
	t.Helper()
	var output strings.Builder
	if code := execute(t.Context(), args, &output, &output); code != wantCode {
		t.Errorf("%q: exit code %d, want %d:\n%s", args, code, wantCode, &output)
	}
	for _, part := range parts {
		if !strings.Contains(strings.Join(strings.Fields(output.String()), " "), part) {
			t.Errorf("%q: no %q in:\n%s", args, part, &output)
		}
	}
}

func TestDoctorGivesRemediesAndChangesNothing(t *testing.T) {
	useBareMachine(t)
	wantSetupOutput(t, []string{"doctor"}, exitDone, "HiGHS", "Java missing", "AMIRIS missing", "pgep install amiris", "Containers missing")
	if made, _ := os.ReadDir(os.Getenv("PGEP_CACHE")); len(made) > 0 {
		t.Errorf("doctor made %v", made)
	}
	t.Setenv("PGEP_AMIRIS_JAR", filepath.Join(t.TempDir(), "gone.jar"))
	wantSetupOutput(t, []string{"doctor"}, exitFailed, "AMIRIS broken PGEP_AMIRIS_JAR", "gone.jar")
}

func TestInstallRefusesAFileThatIsNoJar(t *testing.T) {
	useBareMachine(t)
	wantSetupOutput(t, []string{"install", "amiris", "--from", "main.go"}, exitBadInput, "main.go: neither a jar nor a zip")
}

func TestCacheShowsAndClearsYears(t *testing.T) {
	useBareMachine(t)
	folder := filepath.Join(os.Getenv("PGEP_CACHE"), "years")
	if os.Mkdir(folder, 0o700) != nil || os.WriteFile(filepath.Join(folder, strings.Repeat("0", 64)+".year"), make([]byte, 300e3), 0o600) != nil {
		t.Fatal("cannot fill the cache")
	}
	wantSetupOutput(t, []string{"cache"}, exitDone, "Years 1 Size 0.3 MB")
	wantSetupOutput(t, []string{"cache", "purge"}, exitBadInput, "purge")
	wantSetupOutput(t, []string{"cache", "clear"}, exitDone, "Removed 0.3 MB")
	wantSetupOutput(t, []string{"cache"}, exitDone, "Years 0")
}
