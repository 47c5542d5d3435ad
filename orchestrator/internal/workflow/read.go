package workflow

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/pgep-model/pgep/internal/input/fault"
	"github.com/pgep-model/pgep/internal/input/yamltree"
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
	resources Resources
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
	if root.child("format").isNull() {
		r.faults.Addf(root.at, "format is missing; begin the file with format: %d", format)
	} else if got := r.positive(root.child("format")); got > format {
		r.faults.Addf(root.child("format").at, "format %d is newer than this pgep, which reads up to %d; use a newer pgep", got, format)
		return
	}
	r.allow(root, workflowKeys)
	r.resources = r.readResources(root.child("slurm"), Resources{})
	r.w.MaxParallel = r.resources.MaxParallel
	for _, v := range r.entries(root.child("flags")) {
		if known := allFlagNames(); !slices.Contains(known, v.key) {
			r.faults.Addf(v.at, "flags: no step can take %q; %s", v.key, r.faults.Suggest(v.key, known))
		}
	}
	steps := root.child("steps")
	if steps.isNull() || steps.kind != yaml.SequenceNode || len(steps.children) == 0 {
		r.faults.Addf(root.at, "steps: want a list of steps, each with a name and a kind")
		return
	}
	for _, v := range steps.children {
		r.readStep(v)
	}
}

func (r *reader) readStep(v *value) {
	if v.kind != yaml.MappingNode {
		r.wrong(v, "a step with a name and a kind")
		return
	}
	step := Step{
		Name: r.text(v.child("name")), Kind: r.text(v.child("kind")), at: v.at,
		Alone: r.boolean(v.child("one_at_a_time"), false), Slurm: r.readResources(v.child("slurm"), r.resources),
	}
	r.claimName(step)
	kind, known := kinds[step.Kind]
	var sources []int
	switch {
	case !known:
		r.allow(v, slices.Concat(stepKeys, commandKeys))
		r.faults.Addf(v.at, "kind: got %q; %s", step.Kind, r.faults.Suggest(step.Kind, slices.Sorted(maps.Keys(kinds))))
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
	from, where := v.child("from"), v.child("where")
	if len(from.items()) == 0 {
		if kind.Command == nil || where != nil || v.child("inherit") != nil {
			r.faults.Addf(v.at, "from is missing; name the earlier step whose results this one uses")
		}
		return nil
	}
	var names []string
	for _, earlier := range r.w.Steps {
		names = append(names, earlier.Name)
	}
	for n, item := range from.items() {
		switch index := slices.Index(names, r.text(item)); {
		case slices.ContainsFunc(from.items()[:n], func(earlier *value) bool { return earlier.text == item.text }):
			r.faults.Addf(item.at, "from: %q is named twice; keep one", item.text)
		case len(kind.sources) == 0:
			r.faults.Addf(from.at, "from: a %s step uses no results of others; remove it", step.Kind)
		case index < 0:
			r.faults.Addf(item.at, "from: no earlier step is named %q; %s", item.text, r.faults.Suggest(item.text, names))
		case !slices.Contains(kind.sources, r.w.Steps[index].Kind):
			r.faults.Addf(item.at, "from: %q is of kind %s, want %s", item.text, r.w.Steps[index].Kind, strings.Join(kind.sources, " or "))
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
	offered := map[string]bool{}
	for _, i := range runs {
		for _, p := range r.w.Runs[i].Parameters {
			if p.Name != condition.key {
				continue
			}
			offered[p.Value] = true
			if slices.ContainsFunc(condition.items(), func(v *value) bool { return v.String() == p.Value }) {
				kept = append(kept, i)
			}
		}
	}
	if len(condition.items()) == 0 {
		r.wrong(condition, "a value or a list of them")
	}
	for _, v := range condition.items() {
		if !offered[v.String()] {
			r.faults.Addf(condition.at, "where: no run has %s %s; %s", condition.key, strconv.Quote(v.String()),
				r.faults.Suggest(v.String(), slices.Sorted(maps.Keys(offered))))
		}
	}
	return kept
}
