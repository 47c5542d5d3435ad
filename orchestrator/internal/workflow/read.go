package workflow

import (
	"maps"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/internal/input/fault"
	"github.com/pgep-model/pgep/internal/input/yamltree"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/orchestrator/internal/slurm"
)

// A reader holds the state of one Load.
type reader struct {
	path, dir string // as given, and absolute
	faults    fault.List
	yaml      *yamltree.Reader
	seed      string
	variables map[string]*value
	used      map[string]bool // the variables that some value names

	w         *Workflow
	root      *value
	resources slurm.Resources
	// folders holds those taken, in lower case as some file systems see them.
	folders map[string]bool
}

// The names that a study's folder needs for itself.
const (
	SummaryFile      = "summary.csv"
	SupersededFolder = "superseded"
	LogFolder        = "logs"
)

func (r *reader) readWorkflow(root *value) {
	r.root, r.folders = root, map[string]bool{SummaryFile: true, SupersededFolder: true, LogFolder: true}
	if root.Child("format").IsNull() {
		r.faults.Addf(root.At, "format is missing; begin the file with format: %d", format)
	} else if got := r.positive(root.Child("format")); got > format {
		r.faults.Addf(root.Child("format").At, "format %d is newer than this pgep, which reads up to %d; use a newer pgep", got, format)
		return
	}
	r.allow(root, workflowKeys)
	r.resources = r.readResources(root.Child("slurm"), slurm.Resources{})
	r.w.MaxParallel = r.resources.MaxParallel
	for _, v := range r.entries(root.Child("flags")) {
		if known := allFlagNames(); !slices.Contains(known, v.Key) {
			r.faults.Addf(v.At, "flags: no step can take %q; %s", v.Key, r.faults.Suggest(v.Key, known))
		}
	}
	steps := root.Child("steps")
	if steps.IsNull() || steps.Kind != yamltree.List || len(steps.Children) == 0 {
		r.faults.Addf(root.At, "steps: want a list of steps, each with a name and a kind")
		return
	}
	for _, v := range steps.Children {
		r.readStep(v)
	}
}

func (r *reader) readStep(v *value) {
	if v.Kind != yamltree.Map {
		r.wrong(v, "a step with a name and a kind")
		return
	}
	step := Step{
		Name: r.text(v.Child("name")), Kind: r.text(v.Child("kind")), at: v.At,
		Alone: r.boolean(v.Child("one_at_a_time"), false), Slurm: r.readResources(v.Child("slurm"), r.resources),
	}
	r.claimName(step)
	kind, known := kinds[step.Kind]
	var sources []int
	switch {
	case !known:
		r.allow(v, slices.Concat(stepKeys, commandKeys))
		r.faults.Addf(v.At, "kind: got %q; %s", step.Kind, r.faults.Suggest(step.Kind, slices.Sorted(maps.Keys(kinds))))
	case kind.Command == nil:
		r.allow(v, stepKeys)
		sources = r.readSources(v, step, kind)
	default:
		r.allow(v, slices.Concat(stepKeys, commandKeys))
		sources = r.readSources(v, step, kind)
	}
	r.w.Steps = append(r.w.Steps, step)
	if known {
		r.expand(v, kind, sources)
	}
}

func (r *reader) claimName(step Step) {
	folder := strings.ToLower(folderName(step.Name))
	switch {
	case strings.TrimSpace(step.Name) == "":
		r.faults.Addf(step.at, "the step has no name; give one, which also names its folder")
	case r.folders[folder]:
		r.faults.Addf(step.at, "name: %q is taken, by an earlier step or by pgep; choose another", step.Name)
	}
	r.folders[folder] = true
}

// readSources returns the runs that from and where choose.
func (r *reader) readSources(v *value, step Step, kind Kind) (sources []int) {
	from, where := v.Child("from"), v.Child("where")
	if len(from.Items()) == 0 {
		if kind.Command == nil || where != nil || v.Child("inherit") != nil {
			r.faults.Addf(v.At, "from is missing; name the earlier step whose results this one uses")
		}
		return nil
	}
	names := lists.Map(r.w.Steps, func(earlier Step) string { return earlier.Name })
	for n, item := range from.Items() {
		switch index := slices.Index(names, r.text(item)); {
		case slices.ContainsFunc(from.Items()[:n], func(earlier *value) bool { return earlier.Text == item.Text }):
			r.faults.Addf(item.At, "from: %q is named twice; keep one", item.Text)
		case len(kind.sources) == 0:
			r.faults.Addf(from.At, "from: a %s step uses no results of others; remove it", step.Kind)
		case index < 0:
			r.faults.Addf(item.At, "from: no earlier step is named %q; %s", item.Text, r.faults.Suggest(item.Text, names))
		case !slices.Contains(kind.sources, r.w.Steps[index].Kind):
			r.faults.Addf(item.At, "from: %q is of kind %s, want %s", item.Text, r.w.Steps[index].Kind, strings.Join(kind.sources, " or "))
		default:
			for i := range r.w.Runs {
				if r.w.Runs[i].Step == index {
					sources = append(sources, i)
				}
			}
		}
	}
	for _, condition := range r.entries(where) {
		sources = r.filter(sources, condition)
	}
	return sources
}

// filter keeps the runs in which a parameter has one of the condition's values.
func (r *reader) filter(runs []int, condition *value) (kept []int) {
	if len(runs) == 0 {
		return nil
	}
	offered := map[string]string{} // by meaning
	for _, i := range runs {
		for _, p := range r.w.Runs[i].Parameters {
			if p.Name != condition.Key {
				continue
			}
			meaning := Meaning(p.Name, p.Value)
			offered[meaning] = p.Value
			if slices.ContainsFunc(condition.Items(), func(v *value) bool { return Meaning(p.Name, v.String()) == meaning }) {
				kept = append(kept, i)
			}
		}
	}
	if len(condition.Items()) == 0 {
		r.wrong(condition, "a value or a list of them")
	}
	for _, v := range condition.Items() {
		if _, found := offered[Meaning(condition.Key, v.String())]; !found {
			r.faults.Addf(condition.At, "where: no run has %s %q; %s", condition.Key, v.String(),
				r.faults.Suggest(v.String(), slices.Sorted(maps.Values(offered))))
		}
	}
	return kept
}
