package rundir

import (
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/internal/output/results"
)

// holdOpen keeps a file from being moved. On Windows, opening it does that;
// elsewhere a folder stands where it would go.
func holdOpen(t *testing.T, dir, name string) (release func()) {
	t.Helper()
	if runtime.GOOS == "windows" {
		file, err := os.Open(filepath.Join(dir, name))
		must(t, err)
		return func() { must(t, file.Close()) }
	}
	obstacle := filepath.Join(dir, asidePrefix+name)
	must(t, os.Mkdir(obstacle, 0o777))
	return func() { must(t, os.Remove(obstacle)) }
}

func TestAnOpenResultLosesNeitherTheEarlierResultsNorTheNew(t *testing.T) {
	for _, open := range []string{"plan.csv", "stale.csv", results.SummaryFile, RecordFile} {
		t.Run(open, func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			finish(t, claim(dir, "a", "plan.csv", "stale.csv"))
			before := content(t, dir)
			c := overwriting(claim(dir, "b", "plan.csv", "added.csv"))
			f := start(t, c, results.MPSFile)
			must(t, os.WriteFile(f.Place(results.MPSFile), []byte("model"), 0o666))
			journal, err := f.Journal("test")
			must(t, err)
			must(t, journal.Save("step", []byte("value")))
			release := holdOpen(t, dir, open)
			err = f.Commit(filesOf(c), true)
			f.Close()
			release()

			shelves := f.matching("results-*")
			if err == nil || len(shelves) != 1 || !strings.Contains(err.Error(), f.path(open)) || !strings.Contains(err.Error(), f.path(shelves[0])) {
				t.Fatalf("got %v and the folders %v", err, shelves)
			}
			t.Log(err)
			shelf := filepath.Join(t.TempDir(), "shelf")
			must(t, os.Rename(f.path(shelves[0]), shelf))
			after := content(t, dir)
			if after[f.journalName()] == "" {
				t.Error("the checkpoint is gone")
			}
			if delete(after, f.journalName()); !maps.Equal(after, before) {
				t.Errorf("the folder holds %v, want %v", after, before)
			}
			shelved, err := Open(claim(shelf, "b", "plan.csv", "added.csv", results.MPSFile))
			must(t, err)
			if shelved.Close(); shelved.Earlier == nil {
				t.Errorf("the new results are not a whole run: %v", content(t, shelf))
			}
			finish(t, c)
			if summary, err := results.ReadSummary(dir); err != nil || summary.RunID != "b" || f.has("stale.csv") {
				t.Errorf("once the file is closed: got %v and %v", err, content(t, dir))
			}
		})
	}
}

func TestACrashWhileResultsAreReplacedIsUndone(t *testing.T) {
	var moves [][2]string
	for _, name := range []string{results.SummaryFile, "plan.csv", "stale.csv", RecordFile} {
		moves = append(moves, [2]string{name, asidePrefix + name})
	}
	for _, name := range []string{RecordFile, "plan.csv", "added.csv"} {
		moves = append(moves, [2]string{stagedPrefix + name, name})
	}
	for done := range len(moves) + 1 {
		dir := t.TempDir()
		earlier := claim(dir, "a", "plan.csv", "stale.csv")
		finish(t, earlier)
		before := content(t, dir)
		c := claim(dir, "b", "plan.csv", "added.csv")
		crashed := &Folder{Claim: c}
		must(t, crashed.stageAndSync(append(filesOf(c), crashed.recordFile(c.Names))))
		for _, move := range moves[:done] {
			must(t, os.Rename(crashed.path(move[0]), crashed.path(move[1])))
		}
		f := start(t, earlier)
		f.Close()
		if after := content(t, dir); f.Earlier == nil || !maps.Equal(after, before) {
			t.Errorf("after %d renames: got %v, want %v", done, after, before)
		}
	}
}
