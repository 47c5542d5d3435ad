package workflow

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/internal/input/fault"
)

var variableUse = regexp.MustCompile(`^\$(?:([A-Za-z_][\w-]*)|\{([A-Za-z_][\w-]*)\})$`)

func (r *reader) readVariables(defaults *value, overrides []string) error {
	r.variables, r.used = map[string]*value{}, map[string]bool{}
	for _, v := range r.entries(defaults) {
		r.substitute(v) // with the variables above it
		r.variables[v.Key] = v
		for _, override := range overrides {
			if name, text, _ := strings.Cut(override, "="); name == v.Key {
				var err error
				if r.variables[name], err = r.parse(text, fault.Place{File: "--var " + name}); err != nil {
					return err
				}
			}
		}
	}
	for _, override := range overrides {
		if name, _, found := strings.Cut(override, "="); !found {
			r.faults.Addf(fault.Place{File: "--var " + name}, "want name=value")
		} else if r.variables[name] == nil {
			r.faults.Addf(fault.Place{File: "--var " + name}, "%s has no such variable; %s", r.path, r.suggestVariable(name))
		}
	}
	return nil
}

func (r *reader) suggestVariable(name string) string {
	return r.faults.Suggest(name, slices.Sorted(maps.Keys(r.variables)))
}

// substitute replaces each value that is an unquoted $name.
func (r *reader) substitute(v *value) {
	for _, c := range v.Children {
		r.substitute(c)
	}
	match := variableUse.FindStringSubmatch(v.Text)
	if match == nil || v.Style != 0 {
		return
	}
	name, key := match[1]+match[2], v.Key
	if r.variables[name] == nil {
		r.faults.Addf(v.At, "%s: no such variable (quote it if it is text); %s", v.Text, r.suggestVariable(name))
		return
	}
	*v = *r.variables[name]
	v.Key, r.used[name] = key, true
	r.count(v)
}

// count charges a value to the budget, so that variables cannot multiply it.
func (r *reader) count(v *value) {
	for _, c := range v.Children {
		if r.yaml.Values++; r.yaml.Values > maxValues {
			return
		}
		r.count(c)
	}
}
