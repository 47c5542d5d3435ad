package main

import (
	"errors"
	"slices"

	"github.com/pgep-model/pgep/casefile"
	"github.com/pgep-model/pgep/system"
)

// unlimited stands in for +Inf, which JSON lacks. HiGHS reads it as infinite.
const unlimited = 1e30

type dump struct {
	*system.Case
	Discounts     []float64
	RetireBlockMW []float64
	Stores        [][]int
	Operations    []operation
}

// An operation is one year in one outcome.
type operation struct {
	Year          int
	Probability   float64
	DemandFactor  float64
	DemandMW      []float64 // of all buses together
	CostEURPerMWh []float64
}

func dumpCase(source string) (*dump, error) {
	file, err := casefile.Load(source)
	if err != nil {
		return nil, err
	}
	c := file.Case
	if !peersModel(c) {
		return nil, errors.New("the peers model no CO2 cap, firm margin, risk, outcome with its own series, or link with one way, losses or a cost")
	}
	d := &dump{Case: c, Stores: c.Year(0, 0, nil).Stores()}
	for t := range c.Years {
		d.Discounts = append(d.Discounts, c.Discount(t))
		for k := range c.Outcomes[t] {
			y := c.Year(t, k, nil)
			o := operation{Year: t, Probability: c.Outcomes[t][k].Probability, DemandFactor: c.Outcomes[t][k].DemandFactor, DemandMW: y.DemandMW}
			for i := range y.Plants {
				o.CostEURPerMWh = append(o.CostEURPerMWh, y.CostEURPerMWh(i))
			}
			d.Operations = append(d.Operations, o)
		}
	}
	c.Limits.MaxBuildMW = finite(c.Limits.MaxBuildMW, c.Years)
	for i := range c.Technologies {
		c.Technologies[i].MaxCapacityMW = finite(c.Technologies[i].MaxCapacityMW, c.Years)
	}
	for i := range c.Nodes {
		c.Nodes[i].MaxBuildMW = min(c.Nodes[i].MaxBuildMW, unlimited)
		d.RetireBlockMW = append(d.RetireBlockMW, c.Nodes[i].RetireBlockMW())
	}
	return d, nil
}

func peersModel(c *system.Case) bool {
	hasSeries := func(o system.Outcome) bool { return len(o.Series) > 0 }
	isOtherLink := func(n system.Node) bool {
		return n.IsLink() && (n.OneWay || n.Efficiency != 1 || slices.ContainsFunc(n.VariableEURPerMWh, func(eur float64) bool { return eur != 0 }))
	}
	return len(c.Limits.CO2CapT) == 0 && len(c.Limits.FirmMargin) == 0 && c.Risk.CVaRWeight == 0 &&
		!slices.ContainsFunc(slices.Concat(c.Outcomes...), hasSeries) && !slices.ContainsFunc(c.Nodes, isOtherLink)
}

func finite(limit system.Yearly, years int) system.Yearly {
	result := slices.Repeat(system.Yearly{unlimited}, years)
	for t, mw := range limit {
		result[t] = min(mw, unlimited)
	}
	return result
}
