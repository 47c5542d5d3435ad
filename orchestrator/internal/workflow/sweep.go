package workflow

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/pgep-model/pgep/cases"
	"github.com/pgep-model/pgep/internal/input/fault"
	"github.com/pgep-model/pgep/internal/input/yamltree"
	"github.com/pgep-model/pgep/internal/platform/disk"
	"github.com/pgep-model/pgep/internal/platform/lists"
)

// A target is the part of a run that a parameter changes.
type target int

const (
	toLabel target = iota // none: it only describes the run
	toCase
	toFlag
	toSetting
)

// settingPrefix marks a case key that is named like a flag.
const settingPrefix = "set."

// An assignment gives a parameter a value.
type assignment struct {
	Parameter
	// text is the value as the command takes it. An empty one unsets a flag.
	text string
}

// A point is the assignments of one run of a sweep.
type point []assignment

func flagNames(kind Kind) (names []string) {
	kind.Command().VisitAll(func(flag *pflag.Flag) {
		if !slices.Contains(ownFlags, flag.Name) {
			names = append(names, flag.Name)
		}
	})
	return names
}

func allFlagNames() (names []string) {
	for _, name := range commandKinds {
		names = append(names, flagNames(kinds[name])...)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// A scope reads the assignments of one step.
type scope struct {
	*reader
	flags *pflag.FlagSet // for trying values
	names []string
}

func (r *reader) newScope(kind Kind) *scope {
	return &scope{r, kind.Command().FlagSet, flagNames(kind)}
}

// resolve makes a path absolute: from the workflow's folder or, if it comes
// from --var, from the working folder.
func (r *reader) resolve(v *value) string {
	if v.At.Line > 0 {
		return disk.Join(r.dir, r.text(v))
	}
	return disk.Abs(r.text(v))
}

func (s *scope) assignCase(v *value) assignment {
	if s.text(v) == "" {
		s.wrong(v, "a folder or the name of a bundled case")
	}
	path := s.resolve(v)
	if !disk.Exists(path, "case.yaml") && slices.Contains(cases.Names(), v.Text) {
		path = v.Text
	}
	return assignment{Parameter{Name: "case", Value: v.Text, target: toCase}, path}
}

func (s *scope) assignFlag(name string, v *value) assignment {
	text := strings.Join(lists.Map(v.Items(), s.text), ",")
	a := assignment{Parameter{Name: name, Value: text, target: toFlag}, text}
	if !slices.Contains(s.names, name) {
		s.faults.Addf(v.At, "flags: %s has no flag %q here; %s", s.flags.Name(), name, s.faults.Suggest(name, s.names))
	} else if flag := s.flags.Lookup(name); text != "" {
		if word, _ := pflag.UnquoteUsage(flag); word == "FILE" {
			a.text = s.resolve(v)
		} else if err := flag.Value.Set(text); err != nil {
			s.faults.Addf(v.At, "%s: %q is no %s; see pgep %s --help", name, text, typeWords(flag), s.flags.Name())
		}
	}
	return a
}

func typeWords(flag *pflag.Flag) string {
	words := map[string]string{
		"bool": "true or false", "int": "whole number", "uint64": "whole number from 0", "duration": "time such as 90s or 2h",
		"float": "number", "float64": "number",
	}
	return cmp.Or(words[flag.Value.Type()], "value of this flag")
}

func (s *scope) assignSetting(key string, v *value) assignment {
	if key == "market" || key == "case" || key == "label" {
		key = settingPrefix + key // so that it has a column of its own
	}
	return assignment{Parameter{Name: key, Value: v.String(), target: toSetting}, v.YAML()}
}

// assign reads a key of a sweep: the case, a flag, or else a key of the case.
func (s *scope) assign(key string, v *value) (a assignment) {
	switch {
	case key == "case":
		a = s.assignCase(v)
	case strings.HasPrefix(key, settingPrefix):
		a = s.assignSetting(strings.TrimPrefix(key, settingPrefix), v)
	case slices.Contains(s.names, key) || strings.Contains(strings.Split(key, ".")[0], "-") || isSlipOf(key, s.names):
		a = s.assignFlag(key, v)
	default:
		a = s.assignSetting(key, v)
	}
	a.Swept, a.InName = true, true
	return a
}

// isSlipOf reports whether a key is a misspelt flag rather than a case key.
func isSlipOf(key string, flags []string) bool {
	return !strings.Contains(key, ".") && key != "years" && key != "name" && fault.Nearest(key, flags) != ""
}

// fixed reads the keys case, set and flags of a step or of the workflow.
func (s *scope) fixed(section *value) (p point) {
	if v := section.Child("case"); !v.IsNull() {
		p = append(p, s.assignCase(v))
	}
	for _, v := range s.entries(section.Child("flags")) {
		if section != s.root || slices.Contains(s.names, v.Key) {
			p = append(p, s.assignFlag(v.Key, v))
		}
	}
	if section == s.root && s.seed != "" {
		p = append(p, s.assignFlag("seed", &value{At: fault.Place{File: "--seed"}, Kind: yamltree.Scalar, Text: s.seed}))
	}
	for _, v := range s.entries(section.Child("set")) {
		p = append(p, s.assignSetting(v.Key, v))
	}
	return p
}

// axes returns the sweeps of a step. Its runs are their product.
func (s *scope) axes(step *value) (axes [][]point) {
	sweep := step.Child("sweep")
	s.allow(sweep, sweepKeys)
	if list := sweep.Child("list"); list != nil {
		axes = append(axes, s.listAxis(list))
	}
	for _, v := range s.entries(sweep.Child("grid")) {
		axes = append(axes, s.gridAxis(v))
	}
	if seeds := step.Child("seeds"); !seeds.IsNull() {
		axes = append(axes, s.seedAxis(seeds))
	}
	s.refuseClashes(step, axes)
	return axes
}

// refuseClashes finds a swept value that a later one would undo, while folders
// and the summary still showed it.
func (s *scope) refuseClashes(step *value, axes [][]point) {
	earlier := map[string]bool{} // the parameters of the axes before
	for _, axis := range axes {
		for _, p := range axis {
			before := slices.Sorted(maps.Keys(earlier))
			for _, a := range p {
				for _, name := range before {
					if name == a.Name {
						s.faults.Addf(step.At, "%s is swept twice; keep it in one of list, grid and seeds", name)
					} else if within(name, a.Name) {
						s.faults.Addf(step.At, "%s would replace the swept %s; sweep the whole before its part", a.Name, name)
					} else if a.displaces(name) && !isRemoved(name, p) {
						s.faults.Addf(step.At, "%s would replace the swept %s, which says the same in another way; sweep one of them", a.Name, name)
					}
				}
				before = append(before, a.Name)
			}
		}
		for _, a := range slices.Concat(axis...) {
			earlier[a.Name] = true
		}
	}
}

func isRemoved(key string, p point) bool {
	return slices.ContainsFunc(p, func(a assignment) bool { return a.Name == key && a.text == "null" })
}

func (s *scope) listAxis(list *value) (axis []point) {
	if list.Kind != yamltree.List || len(list.Children) == 0 {
		s.wrong(list, "a list with a map of parameters for each run")
		return nil
	}
	for _, entry := range list.Children {
		var p point
		label := s.text(entry.Child("label"))
		if label != "" {
			p = point{{Parameter: Parameter{Name: "label", Value: label, Swept: true, InName: true}}}
		}
		for _, v := range s.entries(entry) {
			if v.Key != "label" {
				a := s.assign(v.Key, v)
				a.InName = label == ""
				p = append(p, a)
			}
		}
		if len(p) == 0 {
			s.faults.Addf(entry.At, "list: an entry that changes nothing needs a label, such as {label: base}")
		}
		axis = append(axis, p)
	}
	return axis
}

// gridAxis reads a list of values, a map from label to value, or one value.
func (s *scope) gridAxis(values *value) (axis []point) {
	items := values.Children
	if values.Kind == yamltree.Scalar {
		items = values.Items()
	}
	if len(items) == 0 {
		s.wrong(values, "a list of values, or a map from label to value")
	}
	for _, v := range items {
		a := s.assign(values.Key, v)
		if values.Kind == yamltree.Map {
			a.Value = v.Key
			if _, err := strconv.ParseFloat(v.Key, 64); err == nil && v.Kind == yamltree.Scalar && v.Text != v.Key {
				// As labels, {2030: 50, 2040: 90} would show years where prices were used.
				s.faults.Addf(v.At, "%s: the label %s is a number; to sweep over yearly values, put each map in a list", values.Key, v.Key)
			}
		}
		axis = append(axis, point{a})
	}
	return axis
}

func (s *scope) seedAxis(seeds *value) (axis []point) {
	if seeds.Kind == yamltree.List {
		return s.gridAxis(&value{At: seeds.At, Key: "seed", Kind: yamltree.List, Children: seeds.Children})
	}
	for i := range min(s.positive(seeds), maxRuns+1) {
		axis = append(axis, point{s.assign("seed", &value{At: seeds.At, Kind: yamltree.Scalar, Text: strconv.Itoa(i + 1)})})
	}
	return axis
}
