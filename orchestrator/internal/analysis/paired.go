package analysis

import (
	"slices"

	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/system"
)

// significance is the chance of one or more false findings in a whole step.
const significance = 0.05

// A comparison sets a plan against the baseline of its trial.
type comparison struct {
	entry
	baseline   entry
	isBaseline bool
	difference Difference
	adjustedP  float64
}

// PairedTest compares each evaluated plan with the first that met the same
// scenarios in the same market, and writes paired-test.md and paired-test.csv.
func PairedTest(out string, sources []Source) error {
	runs, err := readRuns(sources, results.Evaluate, results.ReadTables)
	if err != nil {
		return err
	}
	trials, err := trialsOf(runs)
	if err != nil {
		return err
	}
	for _, t := range trials {
		if len(t.entries) < 2 {
			return system.BadInputf("no other plan was evaluated like %s; give all plans the same case, settings, market, scenarios and seed", t.entries[0].name)
		}
	}
	paragraphs, all := []string{"# Paired tests", pairedLegend}, &sheet{columns: pairedColumns}
	for i, comparisons := range compare(trials) {
		t, s := trials[i], &sheet{columns: pairedColumns}
		for _, c := range comparisons {
			s.add(c.cells(t)...)
		}
		heading := t.title + ": " + t.market
		if t.sample != "" {
			heading += ", " + t.sample
		}
		paragraphs = append(paragraphs, "## "+plain(heading), s.markdown())
		all.rows = append(all.rows, s.rows...)
	}
	return writeFiles(out, map[string]string{"paired-test.md": page(paragraphs...), "paired-test.csv": all.csv()})
}

const pairedLegend = `Costs are those of capacity and operation, discounted, in millions of EUR. A difference is a plan's cost less that of the first plan in its table.
Each interval holds its difference with 95 % confidence. p is from a two-sided paired t-test, adjusted by Holm's method for all tests on this page.
Exact figures are expectations over all scenarios, and have no sampling error.
A difference that is smaller than the gap of the solves compares these plans, not the strategies: it may come from where each solve stopped.`

func compare(trials []trial) [][]comparison {
	var p []float64
	comparisons := make([][]comparison, len(trials))
	for i, t := range trials {
		for j, e := range t.entries {
			c := comparison{entry: e, baseline: t.entries[0], isBaseline: j == 0}
			c.difference = DifferenceOf(e.costsEUR, c.baseline.costsEUR)
			comparisons[i], p = append(comparisons[i], c), append(p, c.difference.P)
		}
	}
	p = Holm(p)
	for _, some := range comparisons {
		for j := range some {
			some[j].adjustedP, p = p[0], p[1:]
		}
	}
	return comparisons
}

var pairedColumns = []column{
	{name: "case"}, {name: "market"}, {name: "scenarios"}, {"plan", "Plan", nil}, {name: "baseline"},
	{"mean_eur", "Mean", fixed(1e6, 1)}, {"std_eur", "Std", fixed(1e6, 1)}, {"exact_eur", "Exact", fixed(1e6, 1)},
	{"difference_eur", "Difference", fixed(1e6, 2)}, {"low_eur", "From", fixed(1e6, 2)}, {"high_eur", "To", fixed(1e6, 2)},
	{name: "p_value"}, {"p_holm", "p", showP},
	{"exact_difference_eur", "Exact difference", fixed(1e6, 2)}, {"exact_difference_share", "In %", percent(4)},
	{"verdict", "Verdict", nil},
}

func showP(p float64) string {
	if p < 0.001 {
		return `\< 0.001`
	}
	return fixed(1, 3)(p)
}

func (c comparison) cells(t trial) []any {
	spread, d, exactEUR := SpreadOf(c.costsEUR), c.difference, c.exactEUR-c.baseline.exactEUR
	if c.isBaseline {
		d, exactEUR = Difference{Mean: unknown, Low: unknown, High: unknown, P: unknown}, unknown
	}
	return []any{
		t.title, t.market, float64(len(c.costsEUR)), c.name, c.baseline.name, spread.Mean, spread.Deviation, c.exactEUR,
		d.Mean, d.Low, d.High, d.P, c.adjustedP, exactEUR, exactEUR / c.baseline.exactEUR, c.verdict(),
	}
}

// verdict trusts the exact difference over a test, which only estimates it.
func (c comparison) verdict() string {
	word := func(differenceEUR float64) string {
		if differenceEUR < 0 {
			return "cheaper"
		}
		return "dearer"
	}
	switch exactEUR := c.exactEUR - c.baseline.exactEUR; {
	case c.isBaseline:
		return "baseline"
	case c.planSHA256 == c.baseline.planSHA256:
		return "same plan"
	case exactEUR == 0 || (!isKnown(exactEUR) && slices.Equal(c.costsEUR, c.baseline.costsEUR)):
		return "same cost"
	case isKnown(exactEUR):
		return word(exactEUR) + " (exact)"
	case c.adjustedP < significance:
		return word(c.difference.Mean) + " (sampled)"
	}
	return "no difference shown"
}
