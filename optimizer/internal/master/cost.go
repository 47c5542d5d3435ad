package master

import (
	"slices"

	"github.com/pgep-model/pgep/internal/platform/highs"
	"github.com/pgep-model/pgep/optimizer/internal/cuts"
)

// A Cost is the master's model of the operating cost in one market.
type Cost struct {
	m       *Master
	measure cuts.Measure

	total int32     // the column of the discounted cost
	year  [][]int32 // by year and outcome; absent for an outcome without weight
	// Stores may carry energy between the years of central operation.
	start [][]int32   // by year and store
	end   [][][]int32 // by year, outcome and store

	// pool holds all cuts by the column that they bound.
	pool map[int32][]*cut
}

const absent = -1

func (m *Master) newCost(measure cuts.Measure) *Cost {
	c := &Cost{m: m, measure: measure, total: m.addColumn(0, -infinity, infinity), pool: map[int32][]*cut{}}
	total := highs.Row{Upper: infinity}
	addTerm(&total, c.total, 1)
	risk := measure.Risk
	for t, probabilities := range measure.Probability {
		// CVaR is the least of: threshold + expected excess over it / tail.
		threshold := int32(absent)
		if risk.CVaRWeight > 0 {
			threshold = m.addColumn(0, -infinity, infinity)
			addTerm(&total, threshold, -measure.Discount[t]*risk.CVaRWeight)
		}
		columns := slices.Repeat([]int32{absent}, len(probabilities))
		for o, probability := range probabilities {
			if probability == 0 {
				continue
			}
			columns[o] = m.addColumn(0, -infinity, infinity)
			m.leastWeight = min(m.leastWeight, measure.Discount[t]*measure.MostWeight(t, o))
			addTerm(&total, columns[o], -measure.Discount[t]*probability*(1-risk.CVaRWeight))
			if threshold != absent {
				excess := m.addColumn(0, 0, infinity)
				addTerm(&total, excess, -measure.Discount[t]*risk.CVaRWeight*min(1, probability/risk.CVaRTail))
				m.addRow(0, infinity, []int32{excess, threshold, columns[o]}, []float64{1, 1, -1})
			}
		}
		c.year = append(c.year, columns)
	}
	m.addDefinition(total)
	return c
}

// addLevels gives every outcome its own end level and starts the next year
// from their mean. The cost of a year is convex in its start, so by Jensen's
// inequality this never overstates the cost. Under risk aversion the weights
// of the mean are not known, so each outcome gets the most it can have.
func (c *Cost) addLevels() {
	m := c.m
	c.start, c.end = make([][]int32, len(c.year)), make([][][]int32, len(c.year))
	for t := range len(c.year) - 1 {
		c.end[t] = make([][]int32, len(c.year[t]))
		for _, nodes := range m.model.Stores {
			start := c.addLevel(t, nodes[0])
			c.start[t+1] = append(c.start[t+1], start)
			mean := highs.Row{Upper: infinity}
			addTerm(&mean, start, -1)
			for o := range c.year[t] {
				end := c.addLevel(t, nodes[0])
				c.end[t][o] = append(c.end[t][o], end)
				addTerm(&mean, end, c.measure.MostWeight(t, o))
			}
			m.rows = append(m.rows, mean)
		}
	}
}

// addLevel adds a level that fits into the store of a node as it is in year t.
func (c *Cost) addLevel(t, node int) int32 {
	m := c.m
	class := slices.IndexFunc(m.classes, func(nodes []int) bool { return nodes[0] == node })
	level := m.addColumn(0, 0, infinity)
	m.addDefinition(highs.Row{Upper: infinity, Columns: []int32{level, m.capacity[t][class]}, Values: []float64{-1, m.c.Nodes[node].Storage.Hours}})
	return level
}

// Add takes the cuts of a pricing. Those of a plan of whole units are pinned:
// every search among such plans sees them, so none is proposed twice in vain.
func (c *Cost) Add(pricing *cuts.Pricing, pinned bool) {
	for k := range pricing.Years {
		if year := &pricing.Years[k]; c.year[year.Year][year.Outcome] != absent {
			source := cuts.Source{Year: year.Year, Outcome: year.Outcome, Trial: pricing.Trial, Index: k}
			c.keep(c.yearRow(year), pinned).trace(source, inYear(year.Year, year.Shadows))
		}
	}
	if horizon := pricing.Horizon; horizon != nil {
		row := highs.Row{Lower: horizon.ConstantEUR / c.m.unitEUR, Upper: infinity}
		addTerm(&row, c.total, 1)
		for t, rents := range horizon.RentEURPerMW {
			c.addRents(&row, t, rents)
		}
		c.keep(row, pinned).trace(cuts.Source{Trial: pricing.Trial, Index: cuts.OfHorizon}, horizon.Shadows)
	}
}

// yearRow writes a cut as a row whose first column is the one that it bounds.
func (c *Cost) yearRow(year *cuts.Year) highs.Row {
	row := highs.Row{Lower: year.ConstantEUR / c.m.unitEUR, Upper: infinity}
	addTerm(&row, c.year[year.Year][year.Outcome], 1)
	c.addRents(&row, year.Year, year.RentEURPerMW)
	if c.start == nil {
		return row
	}
	scale := c.m.unitMW / c.m.unitEUR
	if start := c.start[year.Year]; start != nil {
		for k, value := range year.StartValueEURPerMWh {
			addTerm(&row, start[k], value*scale)
		}
	}
	if end := c.end[year.Year]; end != nil {
		for k, value := range year.EndValueEURPerMWh {
			addTerm(&row, end[year.Outcome][k], -value*scale)
		}
	}
	return row
}

func (c *Cost) addRents(row *highs.Row, t int, rentEURPerMW []float64) {
	for k, nodes := range c.m.classes {
		addTerm(row, c.m.capacity[t][k], rentEURPerMW[nodes[0]]*c.m.unitMW/c.m.unitEUR)
	}
}

// PredictEUR returns the cost that the cuts give for some capacities, if no
// energy is carried between the years.
func (c *Cost) PredictEUR(capacityMW cuts.Capacities) float64 {
	values := c.m.columnValues(capacityMW)
	highest := func(column int32) float64 {
		bound := c.m.columns[column].Lower
		for _, cut := range c.pool[column] {
			bound = max(bound, violation(&cut.exact, values))
		}
		return bound * c.m.unitEUR
	}
	return max(highest(c.total), c.measure.OfYears(func(t, o int) float64 { return highest(c.year[t][o]) }))
}
