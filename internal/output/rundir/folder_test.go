package rundir

import (
	"errors"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/platform/disk"
	"github.com/pgep-model/pgep/system"
)

func claim(dir, id string, names ...string) Claim {
	return Claim{
		Dir: dir, Record: Record{Command: results.Solve, ID: id, Flags: map[string]any{"gap": id}},
		Names: append(names, results.SummaryFile), Notify: func(string) {},
	}
}

func overwriting(c Claim) Claim {
	c.Overwrite = true
	return c
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func start(t *testing.T, c Claim, early ...string) *Folder {
	t.Helper()
	f, err := Open(c)
	must(t, err)
	must(t, f.Start(early...))
	return f
}

// filesOf returns files that each hold a summary of the claim's run.
func filesOf(c Claim) []results.File {
	var files []results.File
	for _, name := range c.Names {
		files = append(files, results.File{Name: name, Write: func(w io.Writer) error {
			return results.WriteJSON(w, results.Summary{Format: 1, Command: results.Solve, RunID: c.Record.ID})
		}})
	}
	return files
}

func finish(t *testing.T, c Claim) {
	t.Helper()
	f := start(t, c)
	defer f.Close()
	must(t, f.Commit(filesOf(c), true))
}

func content(t *testing.T, dir string) map[string]string {
	t.Helper()
	files := map[string]string{}
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		data, err := os.ReadFile(filepath.Join(dir, entry.Name()))
		must(t, err)
		files[entry.Name()] = string(data)
	}
	return files
}

func wantRefused(t *testing.T, c Claim, want string) {
	t.Helper()
	if _, err := Open(c); !errors.Is(err, system.ErrBadInput) || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want bad input with %q", err, want)
	}
}

func TestOneWriterAtATime(t *testing.T) {
	c := claim(t.TempDir(), "a")
	f := start(t, c)
	wantRefused(t, overwriting(c), "another pgep is writing")
	f.Close()
	finish(t, c)
}

func TestOtherResultsNeedOverwrite(t *testing.T) {
	dir := t.TempDir()
	finish(t, claim(dir, "a", "old.csv"))
	must(t, os.WriteFile(filepath.Join(dir, "notes.txt"), nil, 0o666))
	before := content(t, dir)
	wantRefused(t, claim(dir, "b", "new.csv"), "--gap was a")
	if !maps.Equal(before, content(t, dir)) {
		t.Error("a refusal changed the folder")
	}
	finish(t, overwriting(claim(dir, "b", "new.csv")))
	if got, want := slices.Sorted(maps.Keys(content(t, dir))), []string{lockFile, "new.csv", "notes.txt", "result.json", RecordFile}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestStrangersFilesAreLeftAlone(t *testing.T) {
	for name, want := range map[string]string{"plan.csv": "did not write (plan.csv)", "result.json": "result.json", RecordFile: "not written by pgep"} {
		dir := t.TempDir()
		must(t, os.WriteFile(filepath.Join(dir, name), []byte("mine"), 0o666))
		wantRefused(t, claim(dir, "a", "plan.csv"), want)
		if got := content(t, dir); len(got) != 1 || got[name] != "mine" {
			t.Errorf("got %v", got)
		}
	}
}

func TestAFileThatAppearsDuringTheRunIsLeftAlone(t *testing.T) {
	c := claim(t.TempDir(), "a", "plan.csv")
	f := start(t, c)
	defer f.Close()
	must(t, os.WriteFile(f.path("plan.csv"), []byte("mine"), 0o666))
	if err := f.Commit(filesOf(c), true); err == nil || content(t, c.Dir)["plan.csv"] != "mine" {
		t.Errorf("got %v", err)
	}
}

func TestInputsAreNeverReplaced(t *testing.T) {
	dir := t.TempDir()
	finish(t, claim(dir, "a", "plan.csv"))
	c := overwriting(claim(dir, "b"))
	c.Record.Inputs = []Input{{Path: filepath.Join(dir, "plan.csv")}}
	wantRefused(t, c, "which this run reads")
}

func TestARecordOwnsNothingOutsideItsFolder(t *testing.T) {
	parent := t.TempDir()
	dir := filepath.Join(parent, "run")
	must(t, os.Mkdir(dir, 0o777))
	must(t, os.WriteFile(filepath.Join(parent, "thesis.tex"), nil, 0o666))
	must(t, os.WriteFile(filepath.Join(dir, RecordFile), []byte(`{"format":1,"run_id":"a","files":["../thesis.tex"]}`), 0o666))
	finish(t, overwriting(claim(dir, "b")))
	if !disk.Exists(parent, "thesis.tex") {
		t.Error("a file outside the folder was removed")
	}
}

func TestEarlierResultsAreFoundIfWhole(t *testing.T) {
	c := claim(t.TempDir(), "a", "plan.csv")
	found := func(c Claim) bool {
		f, err := Open(c)
		must(t, err)
		defer f.Close()
		return f.Earlier != nil
	}
	finish(t, c)
	if !found(c) || found(overwriting(c)) {
		t.Error("a finished run must be found, except with Overwrite")
	}
	must(t, os.WriteFile(filepath.Join(c.Dir, RecordFile), []byte("{\x00"), 0o666))
	if !found(c) {
		t.Error("a damaged record lost the results")
	}
	must(t, os.Remove(filepath.Join(c.Dir, "plan.csv")))
	if found(c) {
		t.Error("a run without its plan counts as finished")
	}
	must(t, os.WriteFile(filepath.Join(c.Dir, RecordFile), []byte(`{"format":2}`), 0o666))
	wantRefused(t, c, "newer pgep")
}

func TestAnotherJarIsAnotherRun(t *testing.T) {
	c := claim(t.TempDir(), "a")
	c.Record.JarSHA256 = "old"
	finish(t, c)
	f, err := Open(c)
	must(t, err)
	defer f.Close()
	must(t, f.UseJar("old"))
	if err := f.UseJar("new"); !errors.Is(err, system.ErrBadInput) {
		t.Errorf("got %v", err)
	}
}

func TestLateBadInputLeavesAllAsItWas(t *testing.T) {
	used := t.TempDir()
	finish(t, claim(used, "a", "plan.csv", "problem.mps"))
	for _, dir := range []string{used, filepath.Join(t.TempDir(), "new")} {
		before := content(t, dir)
		f := start(t, overwriting(claim(dir, "b", "plan.csv", "problem.mps")), "problem.mps")
		must(t, os.WriteFile(f.Place("problem.mps"), []byte("new"), 0o666))
		journal, err := f.Journal("test")
		must(t, err)
		must(t, journal.Save("step", []byte("value")))
		_ = f.Fail(system.BadInputf("no plan meets the limits"))
		f.Close()
		if after := content(t, dir); !maps.Equal(before, after) || disk.Exists(dir) != (dir == used) {
			t.Errorf("got %v, want %v", after, before)
		}
	}
}

func TestAFullDiskLosesNoResults(t *testing.T) {
	dir := t.TempDir()
	finish(t, claim(dir, "a", "plan.csv"))
	before := content(t, dir)
	c := overwriting(claim(dir, "b", "plan.csv"))
	f := start(t, c)
	err := f.Commit(append(filesOf(c), results.File{Name: "large.csv", Write: func(io.Writer) error { return syscall.ENOSPC }}), true)
	f.Close()
	if !errors.Is(err, syscall.ENOSPC) || !strings.Contains(err.Error(), "large.csv") || !maps.Equal(before, content(t, dir)) {
		t.Errorf("got %v and %v", err, content(t, dir))
	}
}
