package extensive

import (
	"fmt"
	"math/big"

	"github.com/pgep-model/pgep/internal/platform/highs"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/system"
)

// maxColumns keeps the problem within the memory of a workstation.
const maxColumns = 4_000_000

// CheckSize returns an error that matches system.ErrBadInput and gives the
// size if the extensive form of a case is too large to be built.
func CheckSize(c *system.Case) error {
	// A long horizon of many outcomes overflows even a float64.
	scenarios, treeNodes, columns := big.NewFloat(1), new(big.Float), new(big.Float)
	hours := 0
	for t := range c.Years {
		year := c.Year(t, 0, nil)
		hours = len(year.DemandMW)
		stores := len(storesOf(c, year))
		copies := big.NewFloat(float64(len(c.Outcomes[t])))
		scenarios.Mul(scenarios, copies)
		if stores > 0 && !c.CyclicStores {
			copies.Set(scenarios)
		}
		treeNodes.Add(treeNodes, copies)
		links := len(lists.Filter(year.Plants, func(p system.Plant) bool { return p.IsLink() }))
		perCopy := hours * (len(poolsOf(c, year)) + 3*stores + 2*links + len(year.Demands()))
		columns.Add(columns, copies.Mul(copies, big.NewFloat(float64(perCopy))))
	}
	if columns.Cmp(big.NewFloat(maxColumns)) <= 0 {
		return nil
	}
	return system.BadInputf("the extensive form is too large: %.12g scenarios need %.12g operated years of %d hours, "+
		"about %.12g variables, and the limit is %d; use --method sddp, or fewer years, outcomes or hours",
		scenarios, treeNodes, hours, columns, maxColumns)
}

// A tree adds operation to a formulation, a year and an outcome at a time.
type tree struct {
	*formulation
	years [][]*system.Year // by year and outcome
	// isCoupled is true if stores tie a year to the one before it.
	isCoupled bool
	count     int // of the tree's nodes so far
}

func (f *formulation) addTree() {
	tr := &tree{formulation: f, years: make([][]*system.Year, f.c.Years)}
	for t := range f.c.Years {
		for k := range f.c.Outcomes[t] {
			tr.years[t] = append(tr.years[t], f.c.Year(t, k, nil))
		}
	}
	tr.isCoupled = len(storesOf(f.c, tr.years[0][0])) > 0 && !f.c.CyclicStores
	// Without carry, later years cost the same after each outcome. Expectation
	// and CVaR both pass a constant through, so the years simply add up.
	roots := f.c.Years
	if tr.isCoupled {
		roots = 1
	}
	for t := range roots {
		if f.c.Risk.CVaRWeight > 0 {
			f.addToObjective(tr.addRiskAverse(t, nil), 1)
		} else {
			tr.addRiskNeutral(t, nil, 1)
		}
	}
}

func (tr *tree) addNode(t, outcome int, startLevels []int32) *operation {
	year := tr.years[t][outcome]
	tr.count++
	return tr.addOperation(t, year, tag(tr.count, year.Outcome), startLevels)
}

func (tr *tree) continuesAfter(t int) bool { return tr.isCoupled && t+1 < tr.c.Years }

// addRiskNeutral adds the outcomes of year t, and all that follows from them,
// after a history of the given probability.
func (tr *tree) addRiskNeutral(t int, startLevels []int32, probability float64) {
	for k, outcome := range tr.c.Outcomes[t] {
		o := tr.addNode(t, k, startLevels)
		tr.addToObjective(o.cost, probability*outcome.Probability)
		if tr.continuesAfter(t) {
			tr.addRiskNeutral(t+1, o.endLevels, probability*outcome.Probability)
		}
	}
}

// addRiskAverse adds the same, and returns (1 − w) E[V] + w CVaR[V], where V is
// an outcome's cost plus this measure of the years after it. CVaR[V] is the
// least of threshold + E[max(0, V − threshold)] / tail over all thresholds.
func (tr *tree) addRiskAverse(t int, startLevels []int32) sum {
	risk := tr.c.Risk
	money := func(kind string) label {
		return label{name: fmt.Sprintf("%s.%d.%d", kind, tr.c.FirstYear+t, tr.count+1), unit: tr.units.yearCostEUR}
	}
	free := highs.Column{Lower: -inf, Upper: inf}
	threshold := tr.addColumn(money("value_at_risk_eur"), free)
	var measure sum
	measure.add(threshold, risk.CVaRWeight)
	for k, outcome := range tr.c.Outcomes[t] {
		value := tr.addColumn(money("cost_to_go_eur"), free)
		excess := tr.addColumn(money("tail_excess_eur"), highs.Column{Upper: inf})
		tr.addRow(money("tail"), 0, sum{[]int32{excess, value, threshold}, []float64{1, -1, 1}}, inf)
		measure.add(value, (1-risk.CVaRWeight)*outcome.Probability)
		measure.add(excess, risk.CVaRWeight*outcome.Probability/risk.CVaRTail)

		definition := money("cost_to_go")
		o := tr.addNode(t, k, startLevels)
		if tr.continuesAfter(t) {
			later := tr.addRiskAverse(t+1, o.endLevels)
			o.cost = sum{append(o.cost.columns, later.columns...), append(o.cost.values, later.values...)}
		}
		o.cost.add(value, -1)
		tr.addRow(definition, 0, o.cost, 0)
	}
	return measure
}
