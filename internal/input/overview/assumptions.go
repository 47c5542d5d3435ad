package overview

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/pgep-model/pgep/casefile"
	"github.com/pgep-model/pgep/internal/output/legible"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/system"
)

// mostNamed is how many entries a list within a line has.
const mostNamed = 4

// Assumptions has a line for each way in which a case goes beyond constant
// prices, plain plants and plain stores.
func Assumptions(file *casefile.File) []string {
	a := &assumptions{File: file, told: map[string]string{}}
	c := file.Case
	if file.DemandGrowth != 0 {
		a.addf("Demand growth: %s %% a year from %d on", number(100*file.DemandGrowth), c.FirstYear)
	}
	if len(file.DemandColumns) > 1 {
		a.addf("Demand: the sum of the columns %s", legible.List(file.DemandColumns, 2*mostNamed))
	}
	a.addBusDemands()
	if c.CO2Profile != "" {
		a.addf("CO2 price: the yearly value times %s", a.column(c.CO2Profile))
	}
	for _, fuel := range lists.Distinct(c.Nodes, func(n system.Node) string { return n.Fuel }) {
		if profile := c.Fuels[fuel].PriceProfile; profile != "" {
			a.addf("Price of %s: the yearly value times %s", fuel, a.column(profile))
		}
	}
	for _, nodes := range lists.GroupBy(c.Nodes, func(n system.Node) string { return n.Technology }) {
		a.addGenerators(nodes)
		a.addStores(nodes)
	}
	for _, limit := range c.Limits.Energy {
		a.addEnergyLimit(limit)
	}
	return a.lines
}

type assumptions struct {
	*casefile.File
	lines []string
	told  map[string]string // by column
}

func (a *assumptions) addf(format string, args ...any) {
	a.lines = append(a.lines, fmt.Sprintf(format, args...))
}

// column describes the case's own values, which an outcome may replace.
func (a *assumptions) column(name string) string {
	if a.told[name] != "" {
		return a.told[name]
	}
	if months := a.Months[name]; months != nil {
		a.told[name] = spread(months) + " by month"
	} else {
		values := a.Case.Series[name]
		a.told[name] = fmt.Sprintf("the column %s (%s, mean %s)", name, spread(values), number(floats.Sum(values)/float64(len(values))))
	}
	return a.told[name]
}

// hourly is empty for the constant 0.
func (a *assumptions) hourly(h system.Hourly) string {
	if h.Series != "" {
		return a.column(h.Series)
	}
	return unlessZero(h.Value)
}

func unlessZero(x float64) string {
	if x == 0 {
		return ""
	}
	return number(x)
}

// addKey tells the values that a technology's nodes have for a key, and which
// nodes have any if not all do. The format takes the subject and the values.
func (a *assumptions) addKey(nodes []system.Node, format string, value func(system.Node) string) {
	having := lists.Filter(nodes, func(n system.Node) bool { return value(n) != "" })
	if len(having) == 0 {
		return
	}
	subject := nodes[0].Technology
	if len(having) < len(nodes) {
		subject += " (" + legible.List(lists.Map(having, func(n system.Node) string { return n.Name }), mostNamed) + ")"
	}
	values := lists.Distinct(having, value)
	if len(values) > mostNamed {
		values = append(values[:mostNamed-1], fmt.Sprint(len(values)-mostNamed+1, " other values"))
	}
	a.addf(format, subject, strings.Join(values, " or "))
}

func (a *assumptions) addGenerators(nodes []system.Node) {
	a.addKey(nodes, "Variable cost of %s: the yearly value times %s", func(n system.Node) string { return a.hourly(system.Hourly{Series: n.VariableProfile}) })
	a.addKey(nodes, fmt.Sprintf("Efficiency of %%s: %d equal parts within %%s", system.EfficiencyParts), func(n system.Node) string {
		if n.EfficiencySpread == 0 {
			return ""
		}
		return spread([]float64{n.Efficiency - n.EfficiencySpread/2, n.Efficiency + n.EfficiencySpread/2})
	})
	a.addKey(nodes, "Availability of %s: %s", func(n system.Node) string {
		if a.Months[n.Availability.Series] == nil {
			return ""
		}
		return a.column(n.Availability.Series)
	})
	a.addKey(nodes, "Minimum output of %s, as a share of capacity: %s", func(n system.Node) string { return a.hourly(n.MinOutput) })
	a.addKey(nodes, "Cost of capital of %s: %s %%", func(n system.Node) string {
		if rate, isOwn := a.CostOfCapital[n.Name]; isOwn {
			return number(100 * rate)
		}
		return ""
	})
}

func (a *assumptions) addStores(nodes []system.Node) {
	a.addKey(nodes, "Charging power of %s: %s times its capacity", func(n system.Node) string {
		if n.Storage.ExtraChargeShare == 0 {
			return ""
		}
		return number(n.Storage.ChargeShare())
	})
	a.addKey(nodes, "Standing loss of %s: %s %% of its level an hour", func(n system.Node) string { return unlessZero(100 * n.Storage.StandingLoss) })
	a.addKey(nodes, "Inflow of %s, in MW a node: %s", func(n system.Node) string { return a.hourly(n.Storage.InflowMW) })
	where := "; ending lower costs as much as lost load"
	if a.Case.CyclicStores {
		where = " in markets" + where
	}
	a.addKey(nodes, "Start level of %s: %s %% of its size"+where, func(n system.Node) string { return unlessZero(100 * n.Storage.StartLevel) })
}

func (a *assumptions) addEnergyLimit(limit system.EnergyLimit) {
	values, factor, unit := limit.MaxShare, 100.0, " % of demand"
	if len(values) == 0 {
		values, factor, unit = limit.MaxMWh, 1e-6, " TWh"
	}
	in := func(t int) string {
		if math.IsInf(values[t], 1) {
			return "any amount"
		}
		return "at most " + number(factor*values[t]) + unit
	}
	text := in(0) + " a year"
	if last := len(values) - 1; slices.Min(values) != slices.Max(values) {
		text = fmt.Sprintf("%s in %d, and %s in %d", in(0), a.Case.FirstYear, in(last), a.Case.FirstYear+last)
	}
	a.addf("Energy limit %s: %s may give %s", limit.Name, legible.List(limit.Technologies, 3*mostNamed), text)
}
