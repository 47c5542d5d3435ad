// Package analysis turns finished runs into the tables of a study: statistics
// over repeated solves, paired tests of plans, and a back-test against history.
// Each is written as Markdown to read and as CSV at full precision.
package analysis

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/internal/output/report"
	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/output/rundir"
	"github.com/pgep-model/pgep/system"
)

// A Source is a finished run, with the parameters that vary within its step.
type Source = report.Named

type run struct {
	Source
	*results.Run
	record *rundir.Record
}

func readRuns(sources []Source, command string, read func(dir string) (*results.Run, error)) ([]*run, error) {
	if len(sources) == 0 {
		return nil, system.BadInputf("there are no runs to read")
	}
	var runs []*run
	for _, source := range sources {
		tables, err := read(source.Dir)
		if err != nil {
			return nil, err
		}
		if tables.Summary.Command != command {
			return nil, system.BadInputf("%s holds a run of %s, want one of %s", source.Dir, tables.Summary.Command, command)
		}
		record, err := rundir.ReadRecord(source.Dir)
		if err != nil {
			return nil, err
		}
		tables.Durations = nil // large, and of no use here
		runs = append(runs, &run{source, tables, record})
	}
	return runs, nil
}

// describe names a run by the chosen parameters. It leaves out those for which
// a label stands, as they may be whole lists of outcomes.
func (r *run) describe(chosen func(name string) bool) string {
	var parts []string
	for _, name := range slices.Sorted(maps.Keys(r.Parameters)) {
		switch value := r.Parameters[name]; {
		case !chosen(name):
		case name == "label":
			parts = slices.Insert(parts, 0, value)
		case !strings.Contains(r.Label, name+"="+value):
		case name == "strategy" || name == "method" || name == "case" || name == "market":
			parts = append(parts, value)
		default:
			parts = append(parts, name+"="+value)
		}
	}
	return strings.Join(parts, ", ")
}

// differ reports whether a parameter has several values among the runs.
func differ(runs []*run, name string) bool {
	return slices.ContainsFunc(runs, func(r *run) bool { return r.Parameters[name] != runs[0].Parameters[name] })
}

// without returns a text that is equal for maps that differ only in some keys.
func without[V any](m map[string]V, keys ...string) string {
	m = maps.Clone(m)
	for _, key := range keys {
		delete(m, key)
	}
	return fmt.Sprintf("%#v", m)
}
