package study

import (
	"context"
	"fmt"
	"os"
	"strconv"
	"sync"

	"github.com/pgep-model/pgep/internal/remote/markets"
	"github.com/pgep-model/pgep/internal/remote/yearcache"
	"github.com/pgep-model/pgep/optimizer"
	"github.com/pgep-model/pgep/orchestrator/internal/flags"
	"github.com/pgep-model/pgep/orchestrator/internal/slurm"
)

const (
	// TaskCommand is the command of pgep that calls Task.
	TaskCommand = "slurm-task"
	// RunFlag makes it call TaskRun instead.
	RunFlag = "run"
)

// TaskRun does one run in the process that Task has started for it, and records
// its end. An interruption is left to Task, which knows the cause.
func TaskRun(ctx context.Context, dir, jobName string, index int, notify func(string)) error {
	s, err := open(dir, serialize(notify))
	switch {
	case err != nil:
		return err
	case s.JobName != jobName || index < 0 || index >= len(s.Runs):
		return fmt.Errorf("the study in %s has no run %d for the jobs named %s", dir, index, jobName)
	}
	s.refresh(s.folder(index))
	var mu sync.Mutex
	current := s.state(index)
	update := func(change func()) {
		mu.Lock()
		defer mu.Unlock()
		change()
		s.record(index, current)
	}
	noteCachedYears := sync.OnceFunc(func() { update(func() { current.HasCachedYears = true }) })
	stateOf := func(source int) State { return s.state(source).State }
	end := s.execute(ctx, index, slurm.CPUs(), stateOf, func(request *flags.Request) {
		report := reporter(func(detail string) { update(func() { current.Detail = detail }) }, s.notify)
		request.Common.Notify = s.notify
		request.Progress = func(p optimizer.Progress) {
			if p.MarketRuns > 0 && request.Common.Market.Name == markets.AMIRIS && keepsYears() {
				noteCachedYears()
			}
			report(p)
		}
	})
	if end.State == Interrupted {
		return nil
	}
	update(func() { current.State, current.Detail = end.State, end.Detail })
	return nil
}

func keepsYears() bool {
	limitMB, err := strconv.Atoi(os.Getenv(yearcache.LimitSetting))
	return err != nil || limitMB > 0
}
