package workflow

import "github.com/pgep-model/pgep/orchestrator/internal/analysis"

// analysing returns a kind that makes one set of tables of the runs of a command.
func analysing(command string, write func(string, []analysis.Source) error) Kind {
	return Kind{gathers: true, sources: []string{command}, Derive: func(out string, sources []Source) error {
		runs := make([]analysis.Source, len(sources))
		for i, source := range sources {
			runs[i] = analysis.Source{Label: source.Label, Dir: source.Dir, Parameters: source.Parameters}
		}
		return write(out, runs)
	}}
}
