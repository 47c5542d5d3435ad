package study

import (
	"cmp"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/platform/disk"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/orchestrator/internal/workflow"
)

// A resultColumn of summary.csv shows the field of result.json of its name.
type resultColumn struct {
	name string
	cell func(*results.Summary) any
}

var resultColumns = []resultColumn{
	{"market", func(r *results.Summary) any { return r.Market }},
	{"status", func(r *results.Summary) any { return r.Status }},
	{"objective_eur", func(r *results.Summary) any { return r.ObjectiveEUR }},
	{"plan_cost_eur", func(r *results.Summary) any { return r.PlanCostEUR }},
	{"operating_cost_eur", func(r *results.Summary) any { return r.OperatingCostEUR }},
	{"central_cost_eur", func(r *results.Summary) any { return r.CentralCostEUR }},
	{"market_cost_eur", func(r *results.Summary) any { return r.MarketCostEUR }},
	{"market_weight", func(r *results.Summary) any { return r.MarketWeight }},
	{"estimate_low_eur", func(r *results.Summary) any { return cmp.Or(r.Estimate, &results.Estimate{}).LowEUR }},
	{"estimate_high_eur", func(r *results.Summary) any { return cmp.Or(r.Estimate, &results.Estimate{}).HighEUR }},
	{"lower_bound_eur", func(r *results.Summary) any { return r.LowerBoundEUR }},
	{"bound_kind", func(r *results.Summary) any { return r.BoundKind }},
	{"gap", func(r *results.Summary) any { return r.Gap }},
	{"iterations", func(r *results.Summary) any { return r.Iterations }},
	{"warnings", func(r *results.Summary) any { return len(slices.DeleteFunc(r.Warnings, workflow.IsIdleFlag)) }},
	{"pgep", func(r *results.Summary) any { return r.Versions.PGEP }},
	{"amiris", func(r *results.Summary) any { return r.Versions.AMIRIS }},
	{"market_runs", func(r *results.Summary) any { return r.MarketRuns }},
	{"resumed", func(r *results.Summary) any { return r.Resumed }},
	{"seconds", func(r *results.Summary) any { return r.Seconds }},
}

// laterColumns follow the column cause, with which the first release ended.
var laterColumns = []resultColumn{
	{"slopes", func(r *results.Summary) any { return r.Slopes }},
	{"regret_eur", func(r *results.Summary) any { return r.RegretEUR }},
	{"regret", func(r *results.Summary) any { return r.Regret }},
	{"planner_objective_eur", func(r *results.Summary) any {
		if r.Planner == nil {
			return nil
		}
		return r.Planner.ObjectiveEUR
	}},
	{"above_planner_eur", func(r *results.Summary) any { return r.AbovePlannerEUR }},
	{"above_planner", func(r *results.Summary) any { return r.AbovePlanner }},
}

// placements are flags that say how a run is done, not what it computes.
var placements = regexp.MustCompile(`^(jobs|hourly|runner|image|worker.*)$`)

// parameterNames lists the swept parameters, then those that are only given.
func (s *study) parameterNames() (names []string) {
	for _, swept := range []bool{true, false} {
		for _, run := range s.Runs {
			for _, p := range run.Parameters {
				if p.Swept == swept && (swept || !placements.MatchString(p.Name)) && !slices.Contains(names, p.Name) {
					names = append(names, p.Name)
				}
			}
		}
	}
	return names
}

// writeSummary holds one result at a time, however many runs there are.
func (s *study) writeSummary(states []progress) error {
	parameters := s.parameterNames()
	header := []any{"step", "kind", "folder", "state"}
	for _, name := range parameters {
		if slices.ContainsFunc(slices.Concat(resultColumns, laterColumns), func(c resultColumn) bool { return c.name == name }) {
			name = "given_" + name
		}
		header = append(header, name)
	}
	name := func(c resultColumn) any { return c.name }
	header = slices.Concat(header, lists.Map(resultColumns, name), []any{"cause"}, lists.Map(laterColumns, name))
	return disk.Write(filepath.Join(s.dir, workflow.SummaryFile), func(w io.Writer) error {
		err := writeRow(w, header)
		for index := 0; index < len(s.Runs) && err == nil; index++ {
			if s.Kind(&s.Runs[index]).Command != nil {
				err = writeRow(w, s.summaryRow(index, states, parameters))
			}
		}
		return err
	})
}

func (s *study) summaryRow(index int, states []progress, parameters []string) []any {
	run, p := &s.Runs[index], states[index]
	var result *results.Summary
	if p.State.hasResults() {
		var err error
		p.Detail = ""
		switch result, err = results.ReadSummary(s.folder(index)); {
		case err != nil:
			p = progress{State: Failed, Detail: err.Error()}
		case len(run.Sources) == 0 && result.RunID != run.ID:
			result, p = nil, progress{State: Failed, Detail: "another command has replaced its results; run the workflow again"}
		case len(run.Sources) == 1 && states[run.Sources[0]].State == Stopped:
			p.Detail = "its plan is from a solve that stopped at a limit"
		}
	}
	row := []any{s.Steps[run.Step].Name, s.Steps[run.Step].Kind, run.Folder, p.State}
	values := map[string]string{}
	if result != nil {
		values["strategy"], values["method"], values["outcome"] = string(result.Strategy), string(result.Method), result.Outcome
	}
	for _, parameter := range run.Parameters {
		values[parameter.Name] = cmp.Or(parameter.Value, values[parameter.Name])
	}
	for _, name := range parameters {
		row = append(row, values[name])
	}
	cell := func(c resultColumn) any {
		if result == nil {
			return ""
		}
		return c.cell(result)
	}
	return slices.Concat(row, lists.Map(resultColumns, cell), []any{p.Detail}, lists.Map(laterColumns, cell))
}

var numberPattern = regexp.MustCompile(`^-?[0-9]+(\.[0-9]*)?([eE][-+]?[0-9]+)?$`)

// writeRow leaves a parameter such as -5 a number.
func writeRow(w io.Writer, values []any) error {
	cells := lists.Map(values, func(value any) string {
		if text, _ := value.(string); numberPattern.MatchString(text) {
			return text
		}
		return results.Cell(value)
	})
	_, err := fmt.Fprintln(w, strings.Join(cells, ","))
	return err
}
