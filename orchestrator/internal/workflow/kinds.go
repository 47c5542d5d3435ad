package workflow

import (
	"github.com/pgep-model/pgep/internal/output/report"
	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/platform/disk"
	"github.com/pgep-model/pgep/orchestrator/internal/analysis"
	"github.com/pgep-model/pgep/orchestrator/internal/flags"
)

// A Kind is what a step can do. It has either a Command or a Derive.
type Kind struct {
	// Command returns the empty request of a kind that reads a case.
	Command func() *flags.Request
	// Derive writes into the folder out what it makes of finished runs.
	Derive func(out string, sources []Source) error
	// Tolerant is true if Derive also takes sources that have no results, and
	// says so in what it writes. Otherwise one such source skips the run.
	Tolerant bool

	// gathers makes one run of all sources, in place of a run for each.
	gathers bool
	// sources lists the kinds of step that from may name.
	sources []string
	// caseFiles names what Derive reads in the folders of its sources' cases.
	caseFiles []string
}

// A Source is a run that another one reads, with its swept parameters.
type Source = report.Named

const compareKind = "compare"

var commandKinds = []string{results.Solve, results.Evaluate, results.Simulate}

var kinds = map[string]Kind{
	results.Solve:    {Command: flags.Solve},
	results.Evaluate: {Command: flags.Evaluate, sources: []string{results.Solve}},
	results.Simulate: {Command: flags.Simulate, sources: []string{results.Solve}},
	compareKind:      {Derive: report.Compare, Tolerant: true, gathers: true, sources: commandKinds},
	"report":         {Derive: drawReport, sources: commandKinds},

	"table":       {Derive: analysis.Table, gathers: true, sources: []string{results.Solve}},
	"paired-test": {Derive: analysis.PairedTest, gathers: true, sources: []string{results.Evaluate}},
	"backtest":    {Derive: analysis.Backtest, gathers: true, sources: []string{results.Simulate}, caseFiles: analysis.ObservedFiles},
}

func drawReport(out string, sources []Source) error {
	run, err := results.Read(sources[0].Dir)
	if err != nil {
		return err
	}
	return disk.WriteAll(out, report.Files(run))
}
