package workflow

import (
	"crypto/sha256"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/internal/output/results"
)

// expand adds the runs of the step that was read last.
func (r *reader) expand(v *value, kind Kind, sources []int) {
	switch {
	case kind.gathers:
		r.add(Run{Sources: sources})
	case kind.Command == nil:
		for _, source := range sources {
			r.add(Run{Sources: []int{source}, Parameters: slices.Concat(r.origin(v, source), r.w.Runs[source].Parameters)})
		}
	default:
		first := len(r.w.Runs)
		r.expandCommand(v, r.newScope(kind), sources)
		r.addSweepReport(first)
	}
}

// addSweepReport compares the runs from first on, in a step of its own.
func (r *reader) addSweepReport(first int) {
	if len(r.w.Runs)-first < 2 {
		return
	}
	swept := r.w.Steps[len(r.w.Steps)-1]
	run := Run{Step: len(r.w.Steps), Folder: path.Join(folderName(swept.Name), "report")}
	if r.folders[strings.ToLower(run.Folder)] {
		r.faults.Addf(swept.at, "the label report names the folder of the sweep's report; choose another")
	}
	for i := first; i < len(r.w.Runs); i++ {
		run.Sources = append(run.Sources, i)
	}
	r.w.Steps = append(r.w.Steps, Step{Name: run.Folder, Kind: compareKind, Slurm: swept.Slurm, at: swept.at})
	r.w.Runs = append(r.w.Runs, run)
}

func (r *reader) expandCommand(v *value, s *scope, sources []int) {
	shared, own, axes := s.fixed(r.root), s.fixed(v), s.axes(v)
	inherit := r.boolean(v.Child("inherit"), true)
	if len(v.Child("from").Items()) == 0 {
		sources = []int{-1}
	}
	count := len(sources)
	for _, axis := range axes {
		count = min(count*len(axis), maxRuns+1)
	}
	if len(r.w.Runs)+count > maxRuns {
		r.faults.Addf(v.At, "the workflow has more than %d runs; split it", maxRuns)
		return
	}
	// A key that some runs set is no longer the source's in any of them.
	overrides := slices.Clone(own)
	for _, axis := range axes {
		overrides = append(overrides, slices.Concat(axis...)...)
	}
	for _, source := range sources {
		var base Run
		base.apply(shared)
		if source >= 0 {
			r.inherit(&base, source, s, overrides, inherit)
			base.Parameters = slices.Concat(r.origin(v, source), base.Parameters)
		}
		base.apply(own)
		r.addProduct(base, axes)
	}
}

// origin tells the runs of several sources apart.
func (r *reader) origin(step *value, source int) []Parameter {
	if len(step.Child("from").Items()) < 2 {
		return nil
	}
	return []Parameter{{Name: "from", Value: r.w.Steps[r.w.Runs[source].Step].Name, Swept: true, InName: true}}
}

// inherit gives a run the case, the settings and the parameters of its source.
// A parameter that is not true of the run itself is named STEP.NAME.
func (r *reader) inherit(run *Run, index int, s *scope, overrides point, settings bool) {
	source := &r.w.Runs[index]
	run.Sources, run.Case = []int{index}, source.Case
	if settings {
		run.Settings = source.Settings
	}
	run.Parameters = slices.DeleteFunc(run.Parameters, func(p Parameter) bool {
		return p.target == toCase || (settings && p.target == toSetting)
	})
	for _, p := range source.Parameters {
		overridden := slices.ContainsFunc(overrides, func(a assignment) bool {
			return a.target == p.target && (within(p.Name, a.Name) || within(a.Name, p.Name) || a.displaces(p.Name))
		})
		isKept := p.target == toCase || (p.target == toSetting && settings)
		if isKept && slices.ContainsFunc(overrides, func(a assignment) bool { return a.Name == p.Name }) {
			// This stays for the runs of a list that do not set the key themselves.
			run.Parameters = append(run.Parameters, Parameter{Name: p.Name, Value: p.Value, target: p.target})
		}
		switch {
		case !overridden && (p.target != toFlag || !slices.Contains(s.names, p.Name)) && (p.target != toSetting || settings):
		case p.Swept:
			p.Name, p.target = r.w.Steps[source.Step].Name+"."+p.Name, toLabel
		default:
			continue
		}
		run.Parameters = append(run.Parameters, p)
	}
}

// within reports whether a dotted key is another one, or a part of it.
func within(key, whole string) bool { return strings.HasPrefix(key+".", whole+".") }

func (r *reader) addProduct(run Run, axes [][]point) {
	if len(axes) == 0 {
		r.checkCommand(&run)
		r.add(run)
		return
	}
	for _, p := range axes[0] {
		next := run
		next.apply(p)
		r.addProduct(next, axes[1:])
	}
}

// apply changes no slice that the run shares with another.
func (run *Run) apply(p point) {
	for _, a := range p {
		run.Parameters = slices.DeleteFunc(slices.Clone(run.Parameters), func(old Parameter) bool {
			return old.Name == a.Name || (!old.Swept && old.target == toSetting && a.target == toSetting && (within(old.Name, a.Name) || a.displaces(old.Name)))
		})
		if a.Swept || a.text != "" {
			run.Parameters = append(run.Parameters, a.Parameter)
		}
		switch a.target {
		case toCase:
			run.Case = a.text
		case toFlag:
			run.Flags = replace(run.Flags, a.Name, a.text)
		case toSetting:
			run.Settings = replace(run.Settings, strings.TrimPrefix(a.Name, settingPrefix), a.text)
		}
	}
}

// replace puts key=text last, in place of the key and its parts.
func replace(pairs []string, key, text string) []string {
	pairs = slices.DeleteFunc(slices.Clone(pairs), func(pair string) bool {
		old, _, _ := strings.Cut(pair, "=")
		return within(old, key)
	})
	if text == "" {
		return pairs
	}
	return append(pairs, key+"="+text)
}

func (r *reader) checkCommand(run *Run) {
	step := r.w.Steps[len(r.w.Steps)-1]
	hasPlan := run.Flag("plan") != ""
	switch {
	case run.Case == "" && run.Sources == nil:
		r.faults.Addf(step.at, "case is missing; give it in the step, or at the top for all steps")
	case hasPlan && run.Sources != nil:
		r.faults.Addf(step.at, "from and the flag plan both give a plan; keep one")
	case step.Kind == results.Evaluate && !hasPlan && run.Sources == nil:
		r.faults.Addf(step.at, "the step has no plan to evaluate; name a solve step in from, or a file in the flag plan")
	}
}

// add names a run of the last step and appends it.
func (r *reader) add(run Run) {
	run.Step = len(r.w.Steps) - 1
	step := r.w.Steps[run.Step]
	run.Folder = folderName(step.Name)
	if name := run.Name(); name != "" {
		run.Folder = path.Join(run.Folder, folderName(name))
		if r.folders[strings.ToLower(run.Folder)] {
			r.faults.Addf(step.at, "two runs are named %s; remove one, or give them different labels", name)
		}
		r.folders[strings.ToLower(run.Folder)] = true
	}
	r.w.Runs = append(r.w.Runs, run)
}

// Flag returns the value that the workflow gives a flag, or "".
func (run *Run) Flag(name string) string {
	for _, flag := range run.Flags {
		if value, found := strings.CutPrefix(flag, name+"="); found {
			return value
		}
	}
	return ""
}

// Name tells a run from the others of its step. It is empty if there are none.
func (run *Run) Name() string {
	var parts []string
	for _, p := range run.Parameters {
		switch {
		case !p.InName:
		case p.Name == "label":
			parts = append(parts, p.Value)
		default:
			parts = append(parts, p.Name+"="+p.Value)
		}
	}
	return strings.Join(parts, ",")
}

var unsafeInFolder = regexp.MustCompile(`^[.-]+|[^A-Za-z0-9_.,=+-]+|\.+$`)

// folderName returns a name that needs no quotes in a shell, on any system. A
// hash keeps it unique where characters had to go.
func folderName(text string) string {
	const maxBytes = 120
	name := unsafeInFolder.ReplaceAllString(text, "_")
	if name == text && len(name) <= maxBytes {
		return name
	}
	hash := sha256.Sum256([]byte(text))
	return fmt.Sprintf("%.*s-%x", maxBytes-9, name, hash[:4])
}
