package analysis

import (
	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/platform/disk"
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
	return disk.WriteAll(out, []disk.File{all.csv("paired-test.csv"), page("paired-test.md", paragraphs...)})
}

const pairedLegend = `Costs are those of capacity and operation, discounted, in millions of EUR. A difference is a plan's cost less that of the first plan in its table.
Each interval holds its difference with 95 % confidence. p is from a two-sided paired t-test, adjusted by Holm's method for all tests on this page.
Exact figures are over all scenarios, and have no sampling error. Differences that do not vary in the sample get no interval and no test.
Every figure is the expectation alone, unless its heading says that it holds the risk premium.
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

// The page has the exact differences first; the CSV file keeps its order.
var pairedColumns = []column{
	{name: "case"}, {name: "market"}, {name: "scenarios"}, {"plan", "Plan", nil}, {name: "baseline"},
	{"", "Exact difference with risk premium", millions(2)}, {"", "Exact difference", millions(2)}, {"", "In %", percent(4)},
	{"", "Exact with risk premium", millions(1)}, {"", "Exact", millions(1)},
	{"mean_eur", "Mean", millions(1)}, {"std_eur", "Std", millions(1)}, {name: "exact_eur"},
	{"difference_eur", "Difference", millions(2)}, {"low_eur", "From", millions(2)}, {"high_eur", "To", millions(2)},
	{name: "p_value"}, {"p_holm", "p", showP}, {name: "exact_difference_eur"}, {name: "exact_difference_share"},
	{"verdict", "Verdict", nil}, {name: "with_risk_eur"}, {name: "with_risk_difference_eur"},
}

func showP(p float64) string {
	if p < 0.001 {
		return `\< 0.001`
	}
	return fixed(1, 3)(p)
}

func (c comparison) cells(t trial) []any {
	spread, d, exactEUR := SpreadOf(c.costsEUR), c.difference, c.exactEUR-c.baseline.exactEUR
	withRiskEUR := c.withRiskEUR - c.baseline.withRiskEUR
	if c.isBaseline {
		d, exactEUR, withRiskEUR = Difference{Mean: unknown, Low: unknown, High: unknown, P: unknown}, unknown, unknown
	}
	share := exactEUR / c.baseline.exactEUR
	return []any{
		t.title, t.market, float64(len(c.costsEUR)), c.name, c.baseline.name, withRiskEUR, exactEUR, share, c.withRiskEUR, c.exactEUR,
		spread.Mean, spread.Deviation, c.exactEUR, d.Mean, d.Low, d.High, d.P, c.adjustedP, exactEUR, share, c.verdict(t.hasRisk), c.withRiskEUR, withRiskEUR,
	}
}

// verdict trusts the exact difference over a test, which only estimates it.
func (c comparison) verdict(hasRisk bool) string {
	word := func(differenceEUR float64) string {
		if differenceEUR < 0 {
			return "cheaper"
		}
		return "dearer"
	}
	exactEUR, basis := c.exactEUR-c.baseline.exactEUR, ""
	if withRiskEUR := c.withRiskEUR - c.baseline.withRiskEUR; isKnown(withRiskEUR) {
		exactEUR, basis = withRiskEUR, ", with risk premium"
	} else if hasRisk {
		basis = ", expectation alone"
	}
	switch {
	case c.isBaseline:
		return "baseline"
	case c.planSHA256 == c.baseline.planSHA256:
		return "same plan"
	case exactEUR == 0:
		return "same cost"
	case isKnown(exactEUR):
		return word(exactEUR) + " (exact" + basis + ")"
	case !isKnown(c.adjustedP):
		return "no test: the sample has no variance"
	case c.adjustedP < significance:
		return word(c.difference.Mean) + " (sampled" + basis + ")"
	}
	return "no difference shown"
}
