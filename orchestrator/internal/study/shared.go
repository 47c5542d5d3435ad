package study

import (
	"context"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/output/rundir"
	"github.com/pgep-model/pgep/internal/platform/disk"
)

// cacheTime is how long a shared file system may hide what another machine has
// written, file by file. Until it is over, a missing or unfinished state proves
// nothing, and a finished one does not prove that the results can be read.
// Tests shorten it.
var cacheTime = rundir.CacheTime

// refresh opens the folders from the study's down to dir. That makes NFS check
// what it remembers of their entries, unless it is mounted with nocto.
func (s *study) refresh(dir string) {
	if len(dir) > len(s.dir) {
		s.refresh(filepath.Dir(dir))
	}
	if folder, err := os.Open(dir); err == nil {
		_ = folder.Close()
	}
}

// digest tells apart what two machines see of a run's results. It is empty if
// there are none.
func (s *study) digest(index int) string {
	dir, hash, size := s.folder(index), sha256.New(), 0
	for _, name := range []string{results.SummaryFile, stampFile} {
		data, _ := os.ReadFile(filepath.Join(dir, name))
		size += len(data)
		hash.Write(data)
	}
	if size == 0 {
		return ""
	}
	plan, _ := os.ReadFile(filepath.Join(dir, results.PlanFile))
	hash.Write(plan)
	if record, err := rundir.ReadRecord(dir); err == nil {
		for _, name := range record.Files {
			fmt.Fprintln(hash, name, disk.Exists(dir, name))
		}
	}
	return fmt.Sprintf("%x", hash.Sum(nil)[:8])
}

// visibleState takes a run for running until its results have reached this machine.
func (s *study) visibleState(index int) progress {
	p := s.state(index)
	if p.State.hasResults() && time.Since(p.Ended).Abs() < cacheTime && s.digest(index) != p.Digest {
		if s.refresh(s.folder(index)); s.digest(index) != p.Digest {
			return progress{State: Running, Detail: "it has ended; waiting for the file system to show its results", isHidden: true}
		}
	}
	return p
}

func (s *study) visibleStates() []progress {
	s.refresh(s.own(stateFolder))
	return s.everyRun(s.visibleState)
}

// awaitRuns waits until this machine sees how runs have ended, whose jobs had
// left the queue at the given time.
func (s *study) awaitRuns(ctx context.Context, runs []int, left time.Time) {
	isKnown := func(index int) bool {
		p := s.visibleState(index)
		return p.State.isFinal() && (!p.State.hasResults() || s.digest(index) != "")
	}
	runs = slices.Clone(runs)
	for time.Since(left) < cacheTime {
		s.refresh(s.own(stateFolder))
		if runs = slices.DeleteFunc(runs, isKnown); len(runs) == 0 || sleep(ctx, time.Second) != nil {
			return
		}
	}
}

func sleep(ctx context.Context, duration time.Duration) error {
	select {
	case <-time.After(duration):
	case <-ctx.Done():
	}
	return ctx.Err()
}
