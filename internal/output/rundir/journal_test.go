package rundir

import (
	"errors"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/system"
)

const steps = 3

// resume opens a journal, saves the steps that it lacks, and tells what it found.
func resume(t *testing.T, dir, programs string) (found int, notices string) {
	t.Helper()
	c := claim(dir, "a")
	c.Notify = func(notice string) { notices += notice }
	f := start(t, c)
	defer f.Close()
	journal, err := f.Journal(programs)
	must(t, err)
	for step := range steps {
		key, want := strconv.Itoa(step), strings.Repeat("v", 5*step)
		if value, ok := journal.Load(key); !ok {
			must(t, journal.Save(key, []byte(want)))
		} else if found++; string(value) != want {
			t.Errorf("step %d: got %q, want %q", step, value, want)
		}
	}
	return found, notices
}

func savedJournal(t *testing.T) (dir, path string, data []byte) {
	dir = t.TempDir()
	resume(t, dir, "v1")
	f := &Folder{Claim: claim(dir, "a")}
	data, err := os.ReadFile(f.path(f.journalName()))
	must(t, err)
	return dir, f.path(f.journalName()), data
}

func TestATornTailIsNormal(t *testing.T) {
	dir, path, data := savedJournal(t)
	most := 0
	for length := range len(data) + 1 {
		must(t, os.WriteFile(path, data[:length], 0o666))
		found, notices := resume(t, dir, "v1")
		if again, _ := os.ReadFile(path); found < most || notices != "" || !slices.Equal(again, data) {
			t.Fatalf("%d bytes: found %d steps after %d, notices %q, journal %q", length, found, most, notices, again)
		}
		most = found
	}
	if most != steps {
		t.Errorf("found %d steps in the whole journal", most)
	}
}

func TestDamageIsSaidAndRepaired(t *testing.T) {
	dir, path, data := savedJournal(t)
	for at := range data {
		damaged := slices.Clone(data)
		damaged[at] ^= 0x10
		must(t, os.WriteFile(path, damaged, 0o666))
		if found, notices := resume(t, dir, "v1"); found == steps || !strings.Contains(notices, "damaged") {
			t.Fatalf("byte %d: found %d steps, notices %q", at, found, notices)
		}
		if found, notices := resume(t, dir, "v1"); found != steps || notices != "" {
			t.Fatalf("byte %d, second time: found %d steps, notices %q", at, found, notices)
		}
	}
}

func TestStepsOfOtherProgramsAreNotReplayed(t *testing.T) {
	dir, _, _ := savedJournal(t)
	if found, notices := resume(t, dir, "v2"); found != 0 || !strings.Contains(notices, "other programs (v1)") {
		t.Errorf("found %d steps, notices %q", found, notices)
	}
}

func TestANewerJournalIsRefused(t *testing.T) {
	dir, path, _ := savedJournal(t)
	must(t, os.WriteFile(path, appendEntry(nil, headerKey, []byte(`{"format":2}`)), 0o666))
	f := start(t, claim(dir, "a"))
	defer f.Close()
	if _, err := f.Journal("v1"); !errors.Is(err, system.ErrBadInput) {
		t.Errorf("got %v", err)
	}
}

func TestUnfinishedWorkIsProtected(t *testing.T) {
	dir, _, _ := savedJournal(t)
	wantRefused(t, claim(dir, "b"), "another run")
}
