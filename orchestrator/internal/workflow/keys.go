package workflow

import (
	"slices"
	"strconv"
	"strings"

	"github.com/pgep-model/pgep/internal/input/yamltree"
)

// format is the version of workflow files.
const format = 1

// The keys of each section. Tests keep the schema and the manual true to them.
var (
	workflowKeys = []string{"format", "description", "variables", "case", "set", "flags", "slurm", "steps"}
	stepKeys     = []string{"name", "kind", "description", "from", "where", "one_at_a_time", "slurm"}
	commandKeys  = []string{"case", "set", "flags", "sweep", "seeds", "inherit"}
	sweepKeys    = []string{"grid", "list"}
	slurmKeys    = []string{"cluster", "partition", "account", "qos", "constraint", "reservation", "time", "memory", "cpus", "max_parallel"}
	// ownFlags are the workflow's to set.
	ownFlags = []string{"out", "set", "overwrite"}
)

// entries returns those of a map. Null is an empty map.
func (r *reader) entries(v *value) []*value {
	if v.IsNull() {
		return nil
	}
	if v.Kind != yamltree.Map {
		r.wrong(v, "a map of key: value")
		return nil
	}
	return v.Children
}

// allow reports the keys of a map that are not among the known ones.
func (r *reader) allow(v *value, known []string) {
	for _, entry := range r.entries(v) {
		if !slices.Contains(known, entry.Key) {
			r.faults.Addf(entry.At, "unknown key %q; %s", entry.Key, r.faults.Suggest(entry.Key, known))
		}
	}
}

func (r *reader) wrong(v *value, want string) {
	r.faults.Addf(v.At, "%s", strings.TrimPrefix(v.Key+": got "+v.YAML()+", want "+want, ": "))
}

func (r *reader) text(v *value) string {
	if v.IsNull() {
		return ""
	}
	if v.Kind != yamltree.Scalar {
		r.wrong(v, "a single value")
	}
	return v.Text
}

// positive reads a whole number above 0. Null is 0.
func (r *reader) positive(v *value) int {
	if v.IsNull() {
		return 0
	}
	n, err := strconv.Atoi(v.Text)
	if err != nil || n < 1 {
		r.wrong(v, "a whole number above 0")
		return 0
	}
	return n
}

func (r *reader) boolean(v *value, fallback bool) bool {
	if v.IsNull() {
		return fallback
	}
	if v.Text != "true" && v.Text != "false" {
		r.wrong(v, "true or false")
	}
	return v.Text == "true"
}
