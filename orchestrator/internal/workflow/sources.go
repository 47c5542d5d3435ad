package workflow

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/pgep-model/pgep/casefile"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/orchestrator"
	"github.com/pgep-model/pgep/system"
)

// An outline is what a plan names of its case.
type outline struct {
	firstYear, lastYear int
	nodes               []string
}

// outlines reads each case once.
type outlines struct{ known sync.Map }

// of returns nil for a faulty case, which its own run reports.
func (o *outlines) of(run *Run) *outline {
	read, _ := o.known.LoadOrStore(fmt.Sprintf("%q %q", run.Case, run.Settings), sync.OnceValue(func() *outline {
		file, err := casefile.Load(run.Case, run.Settings...)
		if err != nil {
			return nil
		}
		c := file.Case
		return &outline{c.FirstYear, c.FirstYear + c.Years - 1, lists.Map(c.Nodes, func(n system.Node) string { return n.Name })}
	}))
	return read.(func() *outline)()
}

// checkPlanFits refuses a run that could read no plan of its source, so that
// this does not come to light only after the solve.
func (w *Workflow) checkPlanFits(run *Run, cases *outlines) error {
	if w.Kind(run).Command == nil || len(run.Sources) == 0 {
		return nil
	}
	source := &w.Runs[run.Sources[0]]
	if run.Case == source.Case && slices.Equal(run.Settings, source.Settings) {
		return nil
	}
	planned, own, step := cases.of(source), cases.of(run), w.Steps[source.Step].Name
	if planned == nil || own == nil {
		return nil
	}
	if planned.firstYear < own.firstYear || planned.lastYear > own.lastYear {
		return fmt.Errorf("the plan of step %s is for %d to %d, and this case has %d to %d; give both the same years",
			step, planned.firstYear, planned.lastYear, own.firstYear, own.lastYear)
	}
	for _, node := range planned.nodes {
		if !slices.Contains(own.nodes, node) {
			return fmt.Errorf("the plan of step %s has the node %q, and this case has not; give both the same nodes", step, node)
		}
	}
	return nil
}

// describeCaseFiles identifies what a kind reads beside its sources' cases, so
// that an edit of such a file repeats the run. A bundled case's never change.
func (w *Workflow) describeCaseFiles(run *Run) (*orchestrator.Description, error) {
	description, hash := &orchestrator.Description{}, sha256.New()
	for _, name := range w.Kind(run).caseFiles {
		for _, source := range run.Sources {
			dir := w.Runs[source].Case
			if info, err := os.Stat(dir); err == nil && !info.IsDir() {
				dir = filepath.Dir(dir)
			}
			path := filepath.Join(dir, name)
			if !filepath.IsAbs(path) || slices.Contains(description.Inputs, path) {
				continue
			}
			data, err := os.ReadFile(path)
			if err != nil && !errors.Is(err, fs.ErrNotExist) {
				return nil, err
			}
			fmt.Fprintf(hash, "%x\n", sha256.Sum256(data))
			description.ID, description.Inputs = fmt.Sprintf("%x", hash.Sum(nil)), append(description.Inputs, path)
		}
	}
	return description, nil
}
