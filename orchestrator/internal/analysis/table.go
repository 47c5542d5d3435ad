package analysis

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/platform/disk"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/optimizer"
	"github.com/pgep-model/pgep/system"
)

// A layout sorts solves as the paper's tables do: strategies, or else methods,
// side by side, and a block of rows for each setting of the other parameters.
type layout struct {
	across string // "strategy" or "method"
	groups []string
	blocks []block
}

type block struct {
	title string
	runs  []*run
	// repeats holds, for each group, the runs that differ only in their seed.
	repeats map[string][]*run
}

// Table writes the least, mean, standard deviation and most of what repeated
// solves took and found, as table.md, table.csv and capacity.csv.
func Table(out string, sources []Source) error {
	runs, err := readRuns(sources, results.Solve, results.ReadTables)
	if err != nil {
		return err
	}
	l, err := arrange(runs)
	if err != nil {
		return err
	}
	first, second := []measure{seconds, iterations, gap}, []measure{objective, estimate, provenGap, warmUp, marketRuns}
	if l.across == "strategy" {
		first, second = []measure{seconds, iterations, objective}, []measure{estimate, gap, warmUp, marketRuns}
	}
	legend := tableLegend
	if slices.ContainsFunc(runs, func(r *run) bool { return r.Summary.Strategy == optimizer.Investors }) {
		second, legend = append(second, regret), legend+"\nInvestors stop by their regret; their gap is only that to the central bound."
	}
	capacity := l.capacity()
	return disk.WriteAll(out, []disk.File{
		l.statistics(slices.Concat(first, second)).csv("table.csv"), capacity.csv("capacity.csv"),
		page("table.md",
			"# Repeated solves", l.statistics(first).markdown(), l.statistics(second).markdown(), legend,
			"## Runs", l.inventory().markdown(),
			"## Capacity", "At the start, and in the last year as the mean of the runs.", capacity.markdown(),
		),
	})
}

const tableLegend = `Z is the strategy's objective for its plan, over all scenarios. Estimated Z is the mean of the sample with which the sampled method stopped.
Gap is the one with which a run stopped; Runs tells what its bound is worth. Proven gap compares Z with the best proven bound of any run in its block.
Time includes the warm-up, iterations do not. Market years are those that a run simulated itself: what it took from the cache is in neither them nor its time.`

func arrange(runs []*run) (*layout, error) {
	l := &layout{across: "method"}
	if slices.ContainsFunc(runs, func(r *run) bool { return r.Summary.Strategy != runs[0].Summary.Strategy }) {
		l.across = "strategy"
	}
	l.groups = lists.Distinct(runs, l.groupOf)
	for _, members := range lists.GroupBy(runs, l.blockOf) {
		b := block{title: l.titleOf(members[0]), runs: members, repeats: map[string][]*run{}}
		for _, r := range members {
			repeats := append(b.repeats[l.groupOf(r)], r)
			if without(r.record.Flags, "seed") != without(repeats[0].record.Flags, "seed") {
				return nil, system.BadInputf("%s and %s differ in more than their seed, but would share a cell; sweep over the flag in which they differ, or give each a table",
					repeats[0].Label, r.Label)
			}
			b.repeats[l.groupOf(r)] = repeats
		}
		l.blocks = append(l.blocks, b)
	}
	return l, nil
}

func (l *layout) groupOf(r *run) string {
	if l.across == "strategy" {
		return string(r.Summary.Strategy)
	}
	return string(r.Summary.Method)
}

func (l *layout) blockOf(r *run) string {
	key := r.record.InputsID + without(r.Parameters, "seed", "strategy", "method")
	if l.across == "strategy" {
		key += string(r.Summary.Method)
	}
	return key
}

func (l *layout) titleOf(r *run) string {
	title := cmp.Or(r.describe(func(name string) bool { return name != "seed" && name != "strategy" && name != "method" }), r.Summary.Case)
	if l.across == "strategy" {
		title += ", " + string(r.Summary.Method)
	}
	return title
}

// A measure is a column of each group. It is NaN for a run that lacks it.
type measure struct {
	column
	of func(r *run, b block) float64
}

var (
	seconds = measure{column{"seconds", "time, s", fixed(1, 2)}, func(r *run, _ block) float64 {
		if r.Summary.Resumed {
			return unknown // only the last attempt was timed
		}
		return r.Summary.Seconds
	}}
	iterations = measure{column{"iterations", "iterations", fixed(1, 1)}, func(r *run, _ block) float64 { return float64(len(r.Iterations)) }}
	gap        = measure{column{"gap", "gap, %", percent(3)}, func(r *run, _ block) float64 { return results.OrNaN(r.Summary.Gap) }}
	regret     = measure{column{"regret", "regret, %", percent(3)}, func(r *run, _ block) float64 { return results.OrNaN(r.Summary.Regret) }}
	objective  = measure{column{"objective_eur", "Z, M EUR", millions(1)}, func(r *run, _ block) float64 { return results.OrNaN(r.Summary.ObjectiveEUR) }}
	estimate   = measure{column{"estimate_eur", "estimated Z, M EUR", millions(1)}, func(r *run, _ block) float64 {
		if r.Summary.Estimate == nil {
			return unknown
		}
		return r.Summary.Estimate.MeanEUR
	}}
	warmUp = measure{column{"warm_up_iterations", "warm-up iterations", fixed(1, 1)}, func(r *run, _ block) float64 {
		if r.Summary.Coupling == nil {
			return unknown
		}
		return float64(r.Summary.Coupling.WarmUpIterations)
	}}
	marketRuns = measure{column{"market_runs", "market years", fixed(1, 1)}, func(r *run, _ block) float64 {
		if r.Summary.Strategy == optimizer.DD || r.Summary.Resumed {
			return unknown
		}
		return float64(r.Summary.MarketRuns)
	}}
	provenGap = measure{column{"proven_gap", "proven gap, %", percent(3)}, func(r *run, b block) float64 {
		boundEUR := math.Inf(-1)
		for _, other := range b.runs {
			// Only dd has the same objective whatever the other flags are.
			if s := other.Summary; s.Strategy == optimizer.DD && s.BoundKind == optimizer.ProvenBound && s.LowerBoundEUR != nil {
				boundEUR = max(boundEUR, *s.LowerBoundEUR)
			}
		}
		return 1 - boundEUR/results.OrNaN(r.Summary.ObjectiveEUR)
	}}
)

func (m measure) spread(b block, group string) Spread {
	values := lists.Map(b.repeats[group], func(r *run) float64 { return m.of(r, b) })
	return SpreadOf(lists.Filter(values, results.IsFinite))
}

func (l *layout) statistics(measures []measure) *sheet {
	s := &sheet{columns: []column{
		{"case", "Case", nil}, {"years", "Years", fixed(1, 0)}, {"scenarios", "Scenarios", fixed(1, 0)}, {"statistic", "Statistic", nil},
	}}
	for _, group := range l.groups {
		for _, m := range measures {
			s.columns = append(s.columns, column{group + "_" + m.name, group + " " + m.heading, m.show})
		}
	}
	for _, b := range l.blocks {
		years, scenarios := treeSize(b.runs[0])
		var rows [4][]any
		for i, statistic := range []string{"min", "mean", "std", "max"} {
			rows[i] = []any{b.title, years, scenarios, statistic}
		}
		for _, group := range l.groups {
			for _, m := range measures {
				spread := m.spread(b, group)
				for i, value := range []float64{spread.Least, spread.Mean, spread.Deviation, spread.Most} {
					rows[i] = append(rows[i], value)
				}
			}
		}
		s.rows = append(s.rows, rows[:]...)
	}
	return s
}

func treeSize(r *run) (years, scenarios float64) {
	outcomes := map[int]float64{}
	for _, row := range r.Outcomes {
		if row.Market == r.Summary.Market {
			outcomes[row.Year]++
		}
	}
	scenarios = 1
	for _, count := range outcomes {
		scenarios *= count
	}
	return float64(len(outcomes)), scenarios
}

// inventory tells what stands behind each cell.
func (l *layout) inventory() *sheet {
	s := &sheet{columns: []column{
		{heading: "Case"}, {heading: "Solved by"}, {heading: "Market"}, {heading: "Lower bound"}, {heading: "Status"},
		{heading: "Resumed, so not timed", show: fixed(1, 0)},
	}}
	for _, b := range l.blocks {
		for _, group := range l.groups {
			runs := b.repeats[group]
			if len(runs) == 0 {
				continue
			}
			resumed := unknown
			if count := len(lists.Filter(runs, func(r *run) bool { return r.Summary.Resumed })); count > 0 {
				resumed = float64(count)
			}
			s.add(b.title, group, tally(runs, func(r *run) string { return r.Summary.Market }),
				tally(runs, func(r *run) string { return string(r.Summary.BoundKind) }),
				tally(runs, func(r *run) string { return string(r.Summary.Status) }), resumed)
		}
	}
	return s
}

func tally(runs []*run, word func(*run) string) string {
	parts := lists.Map(lists.GroupBy(runs, word), func(group []*run) string { return fmt.Sprintf("%d %s", len(group), word(group[0])) })
	return strings.Join(parts, ", ")
}
