// Package study executes a workflow in a folder, on this machine or on Slurm,
// and tells how far it has got.
//
// The run folders alone decide what is finished. The hidden folder .pgep holds
// what the last command set out to do and the state of each run, for others to
// watch; losing it loses no results.
package study

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/pgep-model/pgep/internal/output/rundir"
	"github.com/pgep-model/pgep/internal/platform/disk"
	"github.com/pgep-model/pgep/orchestrator/internal/slurm"
	"github.com/pgep-model/pgep/orchestrator/internal/workflow"
	"github.com/pgep-model/pgep/system"
)

const (
	format       = 2 // of all that ownFolder holds
	ownFolder    = ".pgep"
	manifestFile = "study.json"
	lockFile     = "lock"
	stateFolder  = "state"
)

// Options say where and how a workflow runs.
type Options struct {
	Dir string
	// Jobs is the number of cores that local runs share, or 0 for all.
	Jobs int
	// Overwrite computes finished runs again, and replaces files in their way.
	Overwrite bool
	// Notify hears of progress and warnings, from one goroutine at a time.
	Notify func(string)

	// maxJobs lets a test stand in for a limit of the queue.
	maxJobs int
}

// A manifest is what the last command set out to do.
type manifest struct {
	Format int `json:"format"`
	*workflow.Workflow
	// Initial holds the state of each run until it has a file of its own.
	Initial   []State `json:"initial"`
	Overwrite bool    `json:"overwrite,omitempty"`
	// Extend gives the solves that have had their time limit that time once more.
	Extend bool `json:"extend,omitempty"`
	// JobName is that of all its Slurm jobs. It is empty for a local study.
	JobName string `json:"job_name,omitempty"`
	// SlurmCluster has those jobs, and Arrays lists them once all are submitted.
	SlurmCluster slurm.Cluster `json:"slurm_cluster,omitempty"`
	Arrays       []array       `json:"arrays,omitempty"`
}

type study struct {
	manifest
	dir    string // absolute
	notify func(string)
}

func (s *study) own(elements ...string) string {
	return filepath.Join(append([]string{s.dir, ownFolder}, elements...)...)
}

func (s *study) folder(index int) string {
	return filepath.Join(s.dir, filepath.FromSlash(s.Runs[index].Folder))
}

// open reads the study in a folder. If there is none, the error matches fs.ErrNotExist.
func open(dir string, notify func(string)) (*study, error) {
	s := &study{dir: disk.Abs(dir), notify: notify}
	data, err := os.ReadFile(s.own(manifestFile))
	if err != nil {
		return nil, system.BadInputf("%s holds no study; name the --out of pgep run (%w)", dir, err)
	}
	err = json.Unmarshal(data, &s.manifest)
	switch {
	case s.Format > format:
		return nil, system.BadInputf("%s has format %d, and this pgep reads up to %d; use a newer pgep", s.own(manifestFile), s.Format, format)
	case err != nil || s.Workflow == nil || len(s.Initial) != len(s.Runs) || !s.IsSound() || !s.hasSoundArrays():
		return nil, system.BadInputf("%s is damaged; delete it and run the workflow again, which keeps all results", s.own(manifestFile))
	case s.Format == 1 && s.JobName != "":
		s.readFormat1Arrays()
	}
	return s, nil
}

// fingerprint is the same for workflows whose runs are the same.
func fingerprint(w *workflow.Workflow) string {
	hash := sha256.New()
	for i := range w.Runs {
		_ = json.NewEncoder(hash).Encode(&w.Runs[i]) // a hash takes every write
	}
	return fmt.Sprintf("%x", hash.Sum(nil)[:8])
}

// take locks a folder for a workflow. It also returns the study that the
// folder holds, if any.
func take(ctx context.Context, w *workflow.Workflow, options Options) (s, old *study, release func(), err error) {
	if s, err = newStudy(w, options); err != nil {
		return nil, nil, nil, err
	}
	if err := os.MkdirAll(s.own(), 0o777); err != nil {
		return nil, nil, nil, system.BadInputf("cannot write to %s: %w; choose another --out", options.Dir, err)
	}
	lock, err := s.lock(ctx)
	if err != nil {
		return nil, nil, nil, err
	}
	lock.Sign()
	if old, err = open(options.Dir, s.notify); err != nil && !errors.Is(err, fs.ErrNotExist) {
		lock.Release()
		return nil, nil, nil, err
	}
	return s, old, lock.Release, nil
}

// newStudy refuses a folder that is not the workflow's to write.
func newStudy(w *workflow.Workflow, options Options) (*study, error) {
	dir := disk.Abs(options.Dir)
	s := &study{manifest: manifest{Format: format, Workflow: w, Overwrite: options.Overwrite}, dir: dir, notify: serialize(options.Notify)}
	switch {
	case options.Jobs < 0:
		return nil, system.BadInputf("--jobs: got %d, want 1 or more, or 0 for one a core", options.Jobs)
	case disk.Exists(dir, rundir.RecordFile):
		return nil, system.BadInputf("%s holds a single run; choose another --out", options.Dir)
	case disk.Exists(dir, workflow.SummaryFile) && !disk.Exists(s.own()) && !options.Overwrite:
		return nil, system.BadInputf("%s holds a %s that no workflow wrote there; move it, or choose another --out", options.Dir, workflow.SummaryFile)
	}
	s.keepFirstDefaults()
	return s, s.protectInputs()
}

// keepFirstDefaults lets a study that began before a default changed go on as it
// began, in all its runs, since they are compared with each other.
func (s *study) keepFirstDefaults() {
	began := map[string]bool{}
	if old, err := open(s.dir, s.notify); err == nil && !old.HasNewDefaults {
		for _, run := range old.Runs {
			began[run.ID] = true
		}
	}
	isOlder := func(run workflow.Run) bool {
		if run.FirstID == run.ID {
			return false
		}
		record, err := rundir.ReadRecord(filepath.Join(s.dir, filepath.FromSlash(run.Folder)))
		return began[run.FirstID] || err == nil && record.ID == run.FirstID && record.HasFirstDefaults()
	}
	if s.Overwrite || !slices.ContainsFunc(s.Runs, isOlder) {
		return
	}
	s.HasNewDefaults = false
	for i := range s.Runs {
		s.Runs[i].ID = s.Runs[i].FirstID
	}
	s.notify("warning: this study began under the defaults of the first release, and goes on as it began (stores_between_years: carry, --slopes rents). " +
		"With stores on a sample of the year, or with mark-ups, that can be far off; --overwrite or another --out uses today's defaults")
}

func (s *study) lock(ctx context.Context) (*rundir.Lock, error) {
	// Whoever watches takes the lock for an instant.
	return rundir.TakeLock(ctx, s.own(lockFile), s.dir, 500*time.Millisecond, s.notify)
}

// canOnlyExtend reports whether a command repeats the last one and has nothing
// to do unless stopped solves go on. An edit or a retry must not cost all of
// them their time again.
func (s *study) canOnlyExtend(old *study) bool {
	return slices.Contains(s.Initial, Stopped) && !slices.Contains(s.Initial, Waiting) &&
		old != nil && fingerprint(old.Workflow) == fingerprint(s.Workflow)
}

// begin makes the folder the workflow's: it moves aside what no longer
// belongs there, and finds the runs that are finished.
func (s *study) begin(ctx context.Context, old *study) error {
	if old != nil {
		if err := s.supersede(old); err != nil {
			return err
		}
	}
	if err := s.settle(ctx); err != nil {
		return err
	}
	if s.Extend = s.canOnlyExtend(old); s.Extend {
		if err := s.settle(ctx); err != nil {
			return err
		}
	}
	if err := os.RemoveAll(s.own(stateFolder)); err != nil {
		return err
	}
	if err := os.Mkdir(s.own(stateFolder), 0o777); err != nil {
		return err
	}
	if err := s.save(); err != nil {
		return err
	}
	return s.writeSummary(s.states())
}

func (s *study) save() error {
	data, err := json.Marshal(s.manifest)
	if err != nil {
		return err
	}
	return disk.WriteFile(s.own(manifestFile), data)
}
