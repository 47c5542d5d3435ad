package study

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/pgep-model/pgep/internal/output/rundir"
	"github.com/pgep-model/pgep/internal/platform/parallel"
	"github.com/pgep-model/pgep/optimizer"
	"github.com/pgep-model/pgep/orchestrator"
	"github.com/pgep-model/pgep/orchestrator/internal/flags"
	"github.com/pgep-model/pgep/orchestrator/internal/workflow"
)

// Run executes a workflow on this machine. A run that fails, and an
// interruption, are no error: the status tells of them.
func Run(ctx context.Context, w *workflow.Workflow, options Options) (*Status, error) {
	s, old, release, err := take(ctx, w, options)
	if err != nil {
		return nil, err
	}
	defer release()
	if err := refuseIfQueued(ctx, old); err != nil {
		return nil, err
	}
	return s.runHere(ctx, old, options.Jobs)
}

func (s *study) runHere(ctx context.Context, old *study, jobs int) (*Status, error) {
	if err := s.begin(ctx, old); err != nil {
		return nil, err
	}
	markets := orchestrator.NewMarkets(jobs, s.notify)
	l := &local{study: s, markets: markets, cores: parallel.Workers(jobs), progress: s.states(), ended: make(chan ending)}
	l.yielded = make(chan int)
	l.run(ctx)
	if err := markets.Close(); err != nil {
		s.notify("warning: " + err.Error())
	}
	status := s.newStatus(l.progress, false)
	return status, s.writeSummary(status.progress)
}

// A local hands runs to goroutines as their sources end and cores come free.
type local struct {
	*study
	markets *orchestrator.Markets
	cores   int
	ended   chan ending
	// yielded tells of a run that only waits for the disk. It may be nil.
	yielded chan int
	warned  sync.Map

	// progress is written by run alone, and read for a run's sources once they have ended.
	progress   []progress
	ready      []int
	blockers   []int // the number of each run's sources that have not ended
	dependants map[int][]int
	running    int
	syncing    map[int]bool // the running ones that have given up their cores
	alone      bool         // whether the run that started last needs the machine to itself
	toDo, past int
}

type ending struct {
	index int
	progress
	took time.Duration
}

func (l *local) run(ctx context.Context) {
	l.link()
	l.notify(fmt.Sprintf("%d of %d runs to do", l.toDo, len(l.Runs)))
	const summaryInterval = 5 * time.Second
	refresh, stale := time.NewTimer(summaryInterval), false
	defer refresh.Stop()
	for l.launch(ctx); l.running > 0; l.launch(ctx) {
		select {
		case end := <-l.ended:
			l.finish(end)
			stale = true
		case index := <-l.yielded:
			l.syncing[index] = true
		case <-refresh.C:
			start := time.Now()
			if stale {
				_ = l.writeSummary(l.progress) // the last writing reports a failure
			}
			stale = false
			refresh.Reset(max(summaryInterval, 50*time.Since(start)))
		}
	}
}

func (l *local) link() {
	l.blockers, l.dependants, l.syncing = make([]int, len(l.Runs)), map[int][]int{}, map[int]bool{}
	for _, index := range l.due() {
		l.toDo++
		for _, source := range l.Runs[index].Sources {
			if l.Initial[source] == Waiting {
				l.blockers[index]++
				l.dependants[source] = append(l.dependants[source], index)
			}
		}
		if l.blockers[index] == 0 {
			l.ready = append(l.ready, index)
		}
	}
}

// computing counts the runs that hold cores. On a slow disk those that wait
// count too, beyond a few, as they still hold their results in memory.
func (l *local) computing() int {
	const maxSyncing = 2
	return l.running - min(len(l.syncing), maxSyncing)
}

func (l *local) launch(ctx context.Context) {
	for len(l.ready) > 0 && l.computing() < l.cores && ctx.Err() == nil {
		index := l.ready[0]
		alone := l.Steps[l.Runs[index].Step].Alone
		if l.running > 0 && (alone || l.alone) {
			return
		}
		share := l.cores
		if !alone {
			share = max(1, l.cores/(l.computing()+len(l.ready)))
		}
		l.ready, l.alone = l.ready[1:], alone
		l.running++
		l.progress[index].State = Running
		go func() { l.ended <- l.work(ctx, index, share) }()
	}
}

func (l *local) work(ctx context.Context, index, cores int) ending {
	start := time.Now()
	// A run that is over before anyone could see it is spared one file.
	recorded := make(chan struct{})
	announce := time.AfterFunc(settleTime, func() {
		defer close(recorded)
		l.record(index, progress{State: Running})
	})
	if l.yielded != nil {
		ctx = rundir.OnDiskWait(ctx, func() { l.yielded <- index })
	}
	stateOf := func(source int) State { return l.progress[source].State }
	end := l.execute(ctx, index, cores, stateOf, func(request *flags.Request) {
		request.Common.Markets, request.Common.Notify = l.markets, l.relay(index)
		request.Progress = reporter(
			func(detail string) { l.record(index, progress{State: Running, Detail: detail}) },
			func(detail string) { l.notify(l.Runs[index].Folder + ": " + detail) })
	})
	if !announce.Stop() {
		<-recorded
	}
	l.record(index, end)
	return ending{index, end, time.Since(start)}
}

// relay passes on each notice once, and none that the check has given.
func (l *local) relay(index int) func(string) {
	return func(notice string) {
		text := strings.TrimPrefix(notice, "warning: ")
		checked := slices.ContainsFunc(l.Warnings, func(w string) bool { return strings.HasSuffix(w, text) })
		if _, repeated := l.warned.LoadOrStore(notice, true); !repeated && !checked && !workflow.IsIdleFlag(text) {
			l.notify(l.Runs[index].Folder + ": " + notice)
		}
	}
}

func (l *local) finish(end ending) {
	l.running--
	delete(l.syncing, end.index)
	l.past++
	l.progress[end.index] = end.progress
	line := fmt.Sprintf("[%d/%d] %s: %s", l.past, l.toDo, l.Runs[end.index].Folder, end.State)
	if end.State.hasResults() {
		line += fmt.Sprintf(" in %.1f s", end.took.Seconds())
	}
	l.notify(withDetail(line, end.Detail))
	for _, index := range l.dependants[end.index] {
		if l.blockers[index]--; l.blockers[index] == 0 {
			l.ready = append(l.ready, index)
		}
	}
}

func withDetail(line, detail string) string {
	if detail == "" {
		return line
	}
	return line + ": " + detail
}

// Tests shorten these.
var recordInterval, sayInterval = 3 * time.Second, time.Minute

// reporter records now and then what a run is doing, and more rarely says so.
func reporter(record, say func(detail string)) func(optimizer.Progress) {
	var mu sync.Mutex
	recorded, said := time.Now(), time.Now()
	return func(p optimizer.Progress) {
		mu.Lock()
		defer mu.Unlock()
		if time.Since(recorded) < recordInterval {
			return
		}
		recorded = time.Now()
		detail := describe(p)
		record(detail)
		if time.Since(said) > sayInterval {
			said = recorded
			say(detail)
		}
	}
}

func describe(p optimizer.Progress) string {
	var parts []string
	if p.WarmUp {
		parts = append(parts, "warm-up")
	}
	if p.Last.Number > 0 {
		parts = append(parts, fmt.Sprintf("iteration %d", p.Last.Number))
	}
	if p.YearsDue > 0 {
		parts = append(parts, fmt.Sprintf("year %d of %d", p.YearsDone, p.YearsDue))
	}
	return strings.Join(parts, ", ")
}
