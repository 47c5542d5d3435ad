package study

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"

	"github.com/pgep-model/pgep/internal/output/rundir"
	"github.com/pgep-model/pgep/internal/platform/disk"
	"github.com/pgep-model/pgep/internal/platform/parallel"
	"github.com/pgep-model/pgep/orchestrator/internal/workflow"
	"github.com/pgep-model/pgep/system"
)

// protectInputs refuses run folders that hold an input, since they may be moved.
func (s *study) protectInputs() error {
	folders := map[string]bool{}
	for i := range s.Runs {
		folders[s.folder(i)] = true
	}
	for _, input := range s.Inputs {
		if dir := enclosing(input, folders); dir != "" {
			return system.BadInputf("%s is an input, but a run writes to %s; choose another --out, or use from", input, dir)
		}
	}
	return nil
}

// enclosing returns the one of folders that holds a file, or "".
func enclosing(file string, folders map[string]bool) string {
	for dir := filepath.Dir(file); dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if folders[dir] {
			return dir
		}
	}
	return ""
}

// supersede moves aside the summary and the runs that the workflow has lost,
// so that a pattern such as STEP/*/result.json finds only its own.
func (s *study) supersede(old *study) error {
	if fingerprint(old.Workflow) == fingerprint(s.Workflow) {
		return nil
	}
	lost := map[string]bool{}
	for i := range old.Runs {
		lost[old.folder(i)] = true
	}
	for i := range s.Runs {
		delete(lost, s.folder(i))
	}
	for _, input := range s.Inputs {
		delete(lost, enclosing(input, lost))
	}
	for i := range old.Runs {
		if dir := old.folder(i); lost[dir] {
			if err := s.moveAside(dir); err != nil {
				return err
			}
			if parent := filepath.Dir(dir); parent != s.dir {
				_ = os.Remove(parent) // if it is empty
			}
		}
	}
	err := s.moveTo(filepath.Join(s.dir, workflow.SummaryFile), "summary-"+fingerprint(old.Workflow), ".csv")
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

var hexadecimal = regexp.MustCompile(`^[0-9a-f]{16}`)

// shelfName is that of a superseded run. An identity from a file is no path.
func shelfName(id string) string { return hexadecimal.FindString(id) }

func (s *study) shelf(name string, copyNumber int, extension string) string {
	if copyNumber > 1 {
		name = fmt.Sprintf("%s-%d", name, copyNumber)
	}
	return filepath.Join(s.dir, workflow.SupersededFolder, name+extension)
}

// moveAside clears a folder that holds a run. Any other stays.
func (s *study) moveAside(dir string) error {
	name := shelfName(identity(dir))
	switch {
	case name == "":
		return nil
	case rundir.InUse(dir):
		return system.BadInputf("another pgep is writing to %s; wait for it to end", dir)
	}
	return s.moveTo(dir, name, "")
}

func (s *study) moveTo(path, name, extension string) error {
	if err := os.MkdirAll(filepath.Join(s.dir, workflow.SupersededFolder), 0o777); err != nil {
		return err
	}
	for n := 1; ; n++ {
		if target := s.shelf(name, n, extension); !disk.Exists(target) {
			// Another run of the same identity may take the name first.
			if err := os.Rename(path, target); err == nil || !disk.Exists(target) {
				return err
			}
		}
	}
}

// place clears a task's folder of another run, and brings back its own if it
// was moved aside before.
func (s *study) place(t *task) error {
	if t.isIn(t.dir) {
		return nil
	}
	if err := s.moveAside(t.dir); err != nil {
		return err
	}
	if disk.Exists(t.dir) {
		return nil
	}
	for n, misses := 1, 0; misses < 3; n++ { // bringing one back leaves a gap in the numbers
		shelved := s.shelf(shelfName(t.id), n, "")
		if identity(shelved) != t.id {
			misses++
			continue
		}
		// Limits are no part of the identity, but may be what a sweep varies.
		if record, err := rundir.ReadRecord(shelved); !t.isIn(shelved) || (err == nil && !t.hasFlags(record, "max-iterations", "time-limit")) {
			continue
		}
		if os.MkdirAll(filepath.Dir(t.dir), 0o777) == nil && os.Rename(shelved, t.dir) == nil {
			break
		}
	}
	return nil
}

// settle finds the finished runs, step by step, and leaves in the folders of
// the others nothing but their own beginnings.
func (s *study) settle(ctx context.Context) error {
	s.Initial = make([]State, len(s.Runs))
	for first, end := 0, 0; first < len(s.Runs); first = end {
		for end < len(s.Runs) && s.Runs[end].Step == s.Runs[first].Step {
			end++
		}
		// Every run lets go of its folder before any looks for one on the shelf.
		for _, pass := range []func(int) error{s.vacate, s.settleRun} {
			err := parallel.Each(ctx, 0, end-first, func(_ context.Context, _, i int) error { return pass(first + i) })
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// settled returns a run's task if all its sources are finished.
func (s *study) settled(index int) *task {
	for _, source := range s.Runs[index].Sources {
		if !s.Initial[source].hasResults() {
			return nil
		}
	}
	t, err := s.prepare(index)
	if err != nil {
		return nil // the run will report it
	}
	return t
}

func (s *study) vacate(index int) error {
	s.Initial[index] = Waiting
	if identity(s.folder(index)) == "" {
		return nil
	}
	if t := s.settled(index); t != nil && t.isIn(t.dir) {
		if !s.Overwrite {
			s.Initial[index] = t.finished()
		}
		return nil
	}
	return s.moveAside(s.folder(index))
}

func (s *study) settleRun(index int) error {
	if s.Overwrite || disk.Exists(s.folder(index)) {
		return nil
	}
	t := s.settled(index)
	if t == nil {
		return nil
	}
	err := s.place(t)
	s.Initial[index] = t.finished()
	return err
}
