package study

import (
	"context"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"

	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/output/rundir"
	"github.com/pgep-model/pgep/internal/platform/disk"
	"github.com/pgep-model/pgep/orchestrator/internal/workflow"
)

// A Status tells how far a study had got at one moment.
type Status struct {
	// Active is true while a command or Slurm is working on the study.
	Active bool

	study    *study
	progress []progress
	// isOnlyInDoubt is true if all jobs have ended, but the file system may still hide how.
	isOnlyInDoubt bool
	silentTasks   []string
}

// newStatus takes runs that nobody works on any more for interrupted.
func (s *study) newStatus(states []progress, active bool) *Status {
	for i, p := range states {
		if !active && p.State == Running {
			states[i].State, states[i].Detail = Interrupted, "its process has ended"
		}
	}
	return &Status{Active: active, study: s, progress: states}
}

// Count returns the number of runs in a state.
func (s *Status) Count(state State) (count int) {
	for _, p := range s.progress {
		if p.State == state {
			count++
		}
	}
	return count
}

// AllDone reports whether every run is done.
func (s *Status) AllDone() bool { return s.Count(Done) == len(s.progress) }

// ReadStatus looks at the study in a folder, and changes nothing there.
func ReadStatus(ctx context.Context, dir string, notify func(string)) (*Status, error) {
	return outwaitDoubt(ctx, func(q *queue) (*Status, error) { return look(ctx, dir, q, notify) })
}

const doubtNotice = "the jobs have ended; waiting up to a minute for the file system to show how"

// outwaitDoubt looks again until the end of a study's jobs is known.
func outwaitDoubt(ctx context.Context, look func(*queue) (*Status, error)) (*Status, error) {
	for q, isFirst := new(queue), true; ; isFirst = false {
		status, err := look(q)
		if err != nil || !status.isOnlyInDoubt {
			return status, err
		}
		if isFirst {
			status.study.notify(doubtNotice)
		}
		if err := sleep(ctx, time.Second); err != nil {
			return nil, err
		}
	}
}

// look opens the study each time, as --watch may have begun anew.
func look(ctx context.Context, dir string, q *queue, notify func(string)) (*Status, error) {
	// The lock comes first: a command that ends in between has left its final files.
	lock := filepath.Join(dir, ownFolder, lockFile)
	isLocked, isRemote := rundir.IsLocked(lock), rundir.SignedElsewhere(lock)
	s, err := open(dir, notify)
	switch {
	case err != nil:
		return nil, err
	case s.JobName != "":
		return s.lookAtSlurm(ctx, q, isLocked || isRemote)
	case isRemote:
		states := s.visibleStates()
		return s.newStatus(states, isLocked || slices.ContainsFunc(states, isUnfinished)), nil
	}
	return s.newStatus(s.states(), isLocked), nil
}

// follow tells notify of each run that changes its state, until nobody works
// on the study or ctx is cancelled. It returns the last status.
func follow(ctx context.Context, dir string, q *queue, notify func(string)) (*Status, error) {
	changes := newMonitor()
	defer changes.close()
	var last *Status
	shown := map[string]State{}
	for {
		changes.add(filepath.Join(dir, ownFolder), filepath.Join(dir, ownFolder, stateFolder))
		start := time.Now()
		status, err := look(ctx, dir, q, notify)
		switch {
		case ctx.Err() != nil && last != nil:
			return last, nil
		case err != nil && (last == nil || !disk.Exists(last.study.own(manifestFile))): // the study was deleted
			return nil, err
		case err != nil:
			notify("warning: " + err.Error())
		default:
			status.tell(shown, last == nil, notify)
			if status.isOnlyInDoubt && (last == nil || !last.isOnlyInDoubt) {
				notify(doubtNotice)
			}
			if last = status; !status.Active {
				return status, nil
			}
		}
		changes.wait(ctx, 5*time.Since(start))
	}
}

func (s *Status) tell(shown map[string]State, isFirst bool, notify func(string)) {
	if isFirst {
		notify(s.String())
	}
	for i, p := range s.progress {
		folder := s.study.Runs[i].Folder
		if p.State != shown[folder] && (!isFirst || p.State == Running || p.State == Failed) {
			notify(withDetail(folder+": "+string(p.State), s.detail(i)))
		}
		shown[folder] = p.State
	}
}

// String counts the runs by state.
func (s *Status) String() string {
	var parts []string
	for _, state := range allStates {
		if count := s.Count(state); count > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", count, state))
		}
	}
	return strings.Join(parts, ", ")
}

// detail returns the gist of a run's results, or else the cause of its state.
func (s *Status) detail(index int) string {
	p := s.progress[index]
	if !p.State.hasResults() {
		if p.Log != "" && (p.State == Failed || p.State == Interrupted) {
			p.Detail += " (see " + p.Log + ")"
		}
		return oneLine(p.Detail)
	}
	result, err := results.ReadSummary(s.study.folder(index))
	if err != nil {
		return ""
	}
	gist := fmt.Sprintf("operating cost %.8g EUR, market %s", result.OperatingCostEUR, result.Market)
	if result.ObjectiveEUR != nil {
		gist = fmt.Sprintf("objective %.8g EUR, market %s", *result.ObjectiveEUR, result.Market)
	}
	return strings.TrimSuffix(gist+", "+string(result.Status), ", ")
}

func oneLine(text string) string {
	return strings.Join(strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }), " ")
}

// Write prints a line a run, up to a screenful for each state unless all is
// true, and then the counts.
func (s *Status) Write(w io.Writer, all bool) {
	const screenful = 20
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	listed := map[State]int{}
	for i, p := range s.progress {
		if listed[p.State]++; all || listed[p.State] <= screenful {
			fmt.Fprintf(table, "%s\t%s\t%s\n", p.State, s.study.Runs[i].Folder, s.detail(i))
		}
	}
	_ = table.Flush() // as for any message to a terminal
	for _, state := range allStates {
		if more := listed[state] - screenful; more > 0 && !all {
			fmt.Fprintf(w, "... and %d more %s; pgep status --all lists them\n", more, state)
		}
	}
	fmt.Fprintf(w, "\n%s; see %s\n", s, filepath.Join(s.study.dir, workflow.SummaryFile))
	switch {
	case s.Active || s.AllDone():
	case s.Count(Done)+s.Count(Stopped) == len(s.progress):
		fmt.Fprintln(w, "Raise the limits of the stopped solves, and pgep run goes on from here.")
	default:
		fmt.Fprintln(w, "Nothing is running. The same pgep run goes on from here.")
	}
}

// Preview prints the runs of a workflow and whether a folder holds them
// already. It writes nothing.
func Preview(w io.Writer, flow *workflow.Workflow, options Options) error {
	s, err := newStudy(flow, options)
	if err != nil {
		return err
	}
	s.survey()
	old, _ := open(options.Dir, s.notify) // there may be none
	if s.Extend = s.canOnlyExtend(old); s.Extend {
		s.survey()
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for i := range s.Runs {
		run, word := &s.Runs[i], "to do"
		if s.Initial[i] != Waiting {
			word = string(s.Initial[i])
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\n", word, s.Steps[run.Step].Kind, run.Folder, oneLine(s.arguments(run)))
	}
	fmt.Fprintf(table, "\n%d of %d runs to do\n", len(s.due()), len(s.Runs))
	return table.Flush()
}

// survey finds the runs that are finished where they lie.
func (s *study) survey() {
	s.Initial = slices.Repeat([]State{Waiting}, len(s.Runs))
	for i := range s.Runs {
		if t := s.settled(i); t != nil && !s.Overwrite {
			s.Initial[i] = t.finished()
		}
	}
}

func (s *study) arguments(run *workflow.Run) string {
	parts := []string{run.Case}
	for _, flag := range run.Flags {
		parts = append(parts, "--"+flag)
	}
	for _, setting := range run.Settings {
		parts = append(parts, fmt.Sprintf("--set %.80s", setting))
	}
	if len(run.Sources) == 1 {
		parts = append(parts, "from "+s.Runs[run.Sources[0]].Folder)
	} else if len(run.Sources) > 1 {
		parts = append(parts, fmt.Sprintf("from %d runs", len(run.Sources)))
	}
	return strings.Join(parts, " ")
}
