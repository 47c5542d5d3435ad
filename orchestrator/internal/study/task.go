package study

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"

	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/output/rundir"
	"github.com/pgep-model/pgep/internal/platform/disk"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/internal/platform/parallel"
	"github.com/pgep-model/pgep/internal/platform/version"
	"github.com/pgep-model/pgep/internal/remote/markets"
	"github.com/pgep-model/pgep/optimizer"
	"github.com/pgep-model/pgep/orchestrator/internal/flags"
	"github.com/pgep-model/pgep/orchestrator/internal/workflow"
)

// stampFile holds the identity of what a step derived from other runs, and then
// the names of its files. The identity covers the version of pgep, so none
// trusts the stamp of another.
const stampFile = ".pgep-derived"

var errInputsChanged = errors.New("an input has changed since the workflow was checked; run the workflow again")

// A task is a run whose sources have ended, and whose identity is thus known.
type task struct {
	dir, id string
	// A task has either a request or sources.
	request *flags.Request
	sources []workflow.Source
	// extend gives a solve that has had its time limit that time once more.
	extend bool
}

// prepare finds a run's identity.
func (s *study) prepare(index int) (*task, error) {
	run := &s.Runs[index]
	t := &task{dir: s.folder(index), id: run.ID, extend: s.Extend}
	if s.Kind(run).Command == nil {
		return t, s.gather(t, run)
	}
	var err error
	if t.request, err = s.Request(run); err != nil || len(run.Sources) == 0 {
		return t, err
	}
	if err := t.request.Set("plan", filepath.Join(s.folder(run.Sources[0]), results.PlanFile)); err != nil {
		return nil, err
	}
	description, err := t.request.Check()
	if err != nil {
		return nil, err
	}
	t.id = description.ID
	return t, nil
}

func (s *study) gather(t *task, run *workflow.Run) error {
	hash := sha256.New()
	fmt.Fprintln(hash, version.String(), s.Steps[run.Step].Kind, run.Folder, run.ID)
	oneStep := s.Runs[run.Sources[0]].Step == s.Runs[run.Sources[len(run.Sources)-1]].Step
	spellings := map[[2]string]string{} // the first of each value, by parameter and meaning
	for _, index := range run.Sources {
		from := &s.Runs[index]
		source := workflow.Source{Label: from.Name(), Dir: s.folder(index), Parameters: s.swept(from)}
		for name, value := range source.Parameters {
			key := [2]string{name, workflow.Meaning(name, value)}
			spellings[key] = cmp.Or(spellings[key], value)
			source.Parameters[name] = spellings[key]
		}
		if !oneStep {
			source.Step = s.Steps[from.Step].Name
		}
		if !oneStep || source.Label == "" {
			source.Label = strings.TrimSpace(s.Steps[from.Step].Name + " " + source.Label)
		}
		summary, err := os.ReadFile(filepath.Join(source.Dir, results.SummaryFile))
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		fmt.Fprintf(hash, "%q %q %q %q\n", from.Folder, source.Label, source.Parameters, summary)
		t.sources = append(t.sources, source)
	}
	t.id = fmt.Sprintf("%x", hash.Sum(nil))
	return nil
}

// swept returns a run's swept parameters. A source's seed counts as its own if
// it has none, so that a report takes such runs for repeats.
func (s *study) swept(run *workflow.Run) map[string]string {
	values := map[string]string{}
	for _, p := range run.Parameters {
		if p.Swept {
			values[p.Name] = p.Value
		}
	}
	if len(run.Sources) == 1 && values["seed"] == "" {
		if name := s.Steps[s.Runs[run.Sources[0]].Step].Name + ".seed"; values[name] != "" {
			values["seed"] = values[name]
			delete(values, name)
		}
	}
	return values
}

// identity returns that of the run in a folder, or "" if it holds none.
func identity(dir string) string {
	if record, err := rundir.ReadRecord(dir); err == nil {
		return record.ID
	}
	if summary, err := results.ReadSummary(dir); err == nil {
		return summary.RunID
	}
	stamp, _ := os.ReadFile(filepath.Join(dir, stampFile))
	id, _, _ := strings.Cut(string(stamp), "\n")
	return id
}

// isIn reports whether a folder holds this run or a beginning of it. The limit
// on iterations is no part of the identity, but a solve cannot go back to it.
func (t *task) isIn(dir string) bool {
	if identity(dir) != t.id {
		return false
	}
	limit := 0
	if t.request != nil {
		limit, _ = t.request.GetInt("max-iterations") // only a solve has one
	}
	if limit == 0 {
		return true
	}
	if record, err := rundir.ReadRecord(dir); err == nil && t.hasFlags(record, "max-iterations") {
		return true
	}
	summary, err := results.ReadSummary(dir)
	if err != nil || summary.Iterations == nil || summary.Method == optimizer.Extensive {
		return true
	}
	isWarmingUp := summary.Strategy != optimizer.DD && summary.Market == markets.Central
	return isWarmingUp || *summary.Iterations <= limit
}

// finished returns Done or Stopped if running the task again would change
// nothing, and else Waiting.
func (t *task) finished() State {
	has := func(names []string) bool {
		return !slices.ContainsFunc(names, func(name string) bool { return !disk.Exists(t.dir, name) })
	}
	if t.request == nil {
		stamp, _ := os.ReadFile(filepath.Join(t.dir, stampFile))
		if lines := strings.Split(string(stamp), "\n"); lines[0] == t.id && len(lines) > 1 && has(lines[1:]) {
			return Done
		}
		return Waiting
	}
	record, err := rundir.ReadRecord(t.dir)
	summary, _ := results.ReadSummary(t.dir)
	switch {
	case err != nil || summary == nil || summary.RunID != t.id || !has(record.Files) || !t.isIn(t.dir):
		return Waiting
	case !t.hasFlags(record, "hourly") && t.request.Common.Hourly != string(results.NoHourly):
		return Waiting
	case !summary.Stopped():
		return Done
	case summary.Status == optimizer.IterationLimit && t.hasFlags(record, "max-iterations"):
		return Stopped
	case summary.Status == optimizer.TimeLimit && t.hasFlags(record, "time-limit") && !t.extend:
		return Stopped
	}
	return Waiting
}

// hasFlags compares flags that are no part of a run's identity.
func (t *task) hasFlags(record *rundir.Record, names ...string) bool {
	return !slices.ContainsFunc(names, func(name string) bool {
		flag := t.request.Lookup(name)
		return flag != nil && flag.Value.String() != fmt.Sprint(record.OtherFlags[name])
	})
}

// obstacle says why a run cannot start, or is empty.
func (s *study) obstacle(index int, stateOf func(int) State) string {
	run := &s.Runs[index]
	lacking := lists.Filter(run.Sources, func(source int) bool { return !stateOf(source).hasResults() })
	if len(lacking) == 0 || (s.Kind(run).Tolerant && len(lacking) < len(run.Sources)) {
		return ""
	}
	return fmt.Sprintf("it needs %s, which has no results", s.Runs[lacking[0]].Folder)
}

// execute runs a run whose sources have ended. adjust completes a command's request.
func (s *study) execute(ctx context.Context, index, cores int, stateOf func(int) State, adjust func(*flags.Request)) progress {
	if obstacle := s.obstacle(index, stateOf); obstacle != "" {
		return progress{State: Skipped, Detail: obstacle}
	}
	end, err := s.perform(ctx, index, cores, adjust)
	switch {
	case err != nil && ctx.Err() != nil:
		return progress{State: Interrupted}
	case err != nil:
		return progress{State: Failed, Detail: err.Error()}
	}
	return end
}

func (s *study) perform(ctx context.Context, index, cores int, adjust func(*flags.Request)) (_ progress, err error) {
	defer func() {
		if cause := recover(); cause != nil { // the other runs go on
			s.notify(fmt.Sprintf("%s: %v\n%s", s.Runs[index].Folder, cause, debug.Stack()))
			err = fmt.Errorf("a fault in pgep itself (%v); please report it", cause)
		}
	}()
	t, err := parallel.Await(ctx, "checking", nil, func() (*task, error) {
		t, err := s.prepare(index)
		if err != nil {
			return nil, err
		}
		return t, s.checkUnchanged(&s.Runs[index])
	})
	if err != nil {
		return progress{}, err
	}
	if err := s.place(t); err != nil {
		return progress{}, err
	}
	if state := t.finished(); state != Waiting && !s.Overwrite {
		return progress{State: state}, nil
	}
	if t.request == nil {
		return parallel.Await(ctx, "writing "+s.Runs[index].Folder, s.notify, func() (progress, error) {
			return progress{State: Done}, s.derive(t, s.Kind(&s.Runs[index]))
		})
	}
	t.request.Common.Out, t.request.Common.Overwrite = t.dir, s.Overwrite
	if !t.request.Changed("jobs") {
		_ = t.request.Set("jobs", strconv.Itoa(cores)) // any whole number is taken
	}
	adjust(t.request)
	result, err := t.request.Run(ctx)
	switch {
	case err != nil:
		return progress{}, err
	case identity(t.dir) != t.id: // the run has read its inputs once more
		return progress{}, errors.Join(errInputsChanged, s.moveAside(t.dir))
	case result.Stopped && ctx.Err() != nil:
		return progress{}, ctx.Err()
	case result.Stopped:
		return progress{State: Stopped, Detail: string(result.Status)}, nil
	}
	return progress{State: Done}, nil
}

// checkUnchanged keeps an edit in mid-study from mixing two cases in one summary.
func (s *study) checkUnchanged(run *workflow.Run) error {
	now, err := s.Describe(run)
	if err == nil && now.ID != run.ID {
		return errInputsChanged
	}
	return err
}

// derive writes its stamp first, to claim the folder, and the files' names last.
func (s *study) derive(t *task, kind workflow.Kind) error {
	if err := os.MkdirAll(t.dir, 0o777); err != nil {
		return err
	}
	stamp := filepath.Join(t.dir, stampFile)
	if names := fileNames(t.dir); len(names) > 0 && identity(t.dir) == "" && !s.Overwrite {
		return fmt.Errorf("%s holds files that this step did not write (%s); move them, or rename the step", t.dir, strings.Join(names, ", "))
	}
	if err := disk.WriteFile(stamp, []byte(t.id)); err != nil {
		return err
	}
	if err := kind.Derive(t.dir, t.sources); err != nil {
		return err
	}
	return disk.WriteFile(stamp, []byte(strings.Join(append([]string{t.id}, fileNames(t.dir)...), "\n")))
}

func fileNames(dir string) (names []string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), ".") {
			names = append(names, entry.Name())
		}
	}
	return names
}
