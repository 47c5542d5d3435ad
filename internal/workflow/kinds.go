package workflow

import (
	"github.com/pgep-model/pgep/internal/flags"
	"github.com/pgep-model/pgep/internal/results"
)

// A Kind is what a step can do. It has either a Command or a Derive.
type Kind struct {
	// Command returns the empty request of a kind that reads a case.
	Command func() *flags.Request
	// Derive writes into the folder out what it makes of finished runs.
	Derive func(out string, sources []Source) error

	// gathers makes one run of all sources, in place of a run for each.
	gathers bool
	// sources lists the kinds of step that from may name.
	sources []string
}

// A Source is a finished run that another one reads.
type Source struct {
	Label, Dir string
	// Parameters holds the swept ones.
	Parameters map[string]string
}

var kinds = map[string]Kind{
	results.Solve:    {Command: flags.Solve},
	results.Evaluate: {Command: flags.Evaluate, sources: []string{results.Solve}},
	results.Simulate: {Command: flags.Simulate, sources: []string{results.Solve}},
}
