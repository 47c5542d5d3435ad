// Package overview tells users how their case was understood.
package overview

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"gonum.org/v1/gonum/floats"

	"github.com/pgep-model/pgep/casefile"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/system"
)

// Write prints the horizon, demand, technologies, limits and tree of a case,
// and the lines that tell how its series were read.
func Write(w io.Writer, file *casefile.File) error {
	var page bytes.Buffer
	c, readings := file.Case, file.Readings
	last := c.Years - 1
	fmt.Fprintf(&page, "Case %s: %d to %d, %d nodes, %d technologies\n", c.Name, c.FirstYear, c.FirstYear+last, len(c.Nodes), len(c.Technologies))
	fmt.Fprintf(&page, "%d hours of series stand for %s a year; discount rate %s %%; lost load %s EUR/MWh\n\n",
		c.Rows(), number(c.HoursPerYear), number(100*c.DiscountRate), number(c.LostLoadEURPerMWh))
	fmt.Fprintf(&page, "%s\n\n", strings.Join(readings, "\n"))
	writeTable(&page, years(c))
	fmt.Fprint(&page, "Peak is the highest of any outcome, energy and CO2 price the expected ones; existing is net of closures.\n\n")
	writeBuses(&page, c)
	writeTable(&page, technologies(c))
	fmt.Fprint(&page, "Marginal costs are expected means over the hours, from the cheapest capacity to the dearest.\n\n")
	if lines := Assumptions(file); len(lines) > 0 {
		fmt.Fprintf(&page, "%s\n\n", strings.Join(lines, "\n"))
	}
	fmt.Fprintln(&page, tree(c))
	if c.CyclicStores {
		fmt.Fprintln(&page, "Stores between years: cyclic; each year ends at the level at which it began")
	} else if c.HasStores() {
		start := "empty"
		if slices.ContainsFunc(c.Nodes, func(n system.Node) bool { return n.Storage.StartLevel > 0 }) {
			start = "at the start levels"
		}
		fmt.Fprintf(&page, "Stores between years: carry; the first year begins %s, and each hands on its last level\n", start)
	}
	writePolicy(&page, c)
	if c.Risk.CVaRWeight > 0 {
		fmt.Fprintf(&page, "Risk: weight %s on the dearest %s %% of each year's outcomes\n", number(c.Risk.CVaRWeight), number(100*c.Risk.CVaRTail))
	}
	_, err := page.WriteTo(w)
	return err
}

func writeTable(page *bytes.Buffer, rows [][]string) {
	table := tabwriter.NewWriter(page, 0, 0, 2, ' ', tabwriter.AlignRight)
	for _, row := range rows {
		fmt.Fprintln(table, strings.Join(row, "\t")+"\t")
	}
	_ = table.Flush() // a buffer cannot fail
}

// means holds the mean of each column, which outcomes share.
type means map[*float64]float64

// of returns the mean of a column in an outcome, or 1 for no column.
func (m means) of(c *system.Case, o *system.Outcome, name string) float64 {
	if name == "" {
		return 1
	}
	column := columnIn(c, o, name)
	if _, known := m[&column[0]]; !known {
		m[&column[0]] = floats.Sum(column) / float64(len(column))
	}
	return m[&column[0]]
}

func columnIn(c *system.Case, o *system.Outcome, name string) []float64 {
	if column, replaced := o.Series[name]; replaced {
		return column
	}
	return c.Series[name]
}

func years(c *system.Case) [][]string {
	rows := [][]string{{"year", "outcomes", "peak MW", "energy TWh", "existing MW", "CO2 EUR/t"}}
	mean := means{}
	for t, outcomes := range c.Outcomes {
		var meanMW, existingMW, co2Factor float64
		for _, o := range outcomes {
			for _, bus := range c.Demands() {
				meanMW += o.Probability * o.DemandFactor * bus.DemandScale.At(t) * mean.of(c, &o, bus.DemandSeries)
			}
			co2Factor += o.Probability * o.CO2PriceFactor * mean.of(c, &o, c.CO2Profile)
		}
		for i := range c.Nodes {
			if c.Nodes[i].IsOpen(c.FirstYear+t) && !c.Nodes[i].IsLink() {
				existingMW += c.Nodes[i].ExistingMW
			}
		}
		rows = append(rows, []string{
			strconv.Itoa(c.FirstYear + t), strconv.Itoa(len(outcomes)), number(c.PeakDemandMW(t)),
			number(meanMW * c.HoursPerYear / 1e6), number(existingMW), number(co2Factor * c.CO2EURPerT.At(t)),
		})
	}
	for _, limit := range []struct {
		heading string
		values  system.Yearly
	}{{"may build MW", c.Limits.MaxBuildMW}, {"CO2 cap t", c.Limits.CO2CapT}, {"firm margin", c.Limits.FirmMargin}} {
		if len(limit.values) > 0 {
			rows[0] = append(rows[0], limit.heading)
		}
		for t, x := range limit.values {
			rows[t+1] = append(rows[t+1], number(x))
		}
	}
	return rows
}

// expectedYear returns year t at its expected mean prices, in which marginal
// costs are linear.
func expectedYear(c *system.Case, t int) *system.Year {
	mean := system.Outcome{FuelPriceFactor: map[string]float64{}}
	columns, variableFactor := means{}, map[string]float64{}
	profiles := lists.Distinct(c.Nodes, func(n system.Node) string { return n.VariableProfile })
	for _, o := range c.Outcomes[t] {
		mean.CO2PriceFactor += o.Probability * o.CO2PriceFactor * columns.of(c, &o, c.CO2Profile)
		for _, profile := range profiles {
			variableFactor[profile] += o.Probability * columns.of(c, &o, profile)
		}
		for fuel := range c.Fuels {
			factor, listed := o.FuelPriceFactor[fuel]
			if !listed {
				factor = 1
			}
			mean.FuelPriceFactor[fuel] += o.Probability * factor * columns.of(c, &o, c.Fuels[fuel].PriceProfile)
		}
	}
	certain := *c
	certain.Outcomes = slices.Repeat([][]system.Outcome{{mean}}, c.Years)
	year := certain.Year(t, 0, nil)
	for i := range year.Plants {
		year.Plants[i].VariableEURPerMWh *= variableFactor[year.Plants[i].VariableProfile]
	}
	return year
}

// marginalCosts returns those of the first and the last part of each plant.
func marginalCosts(year *system.Year, plants []int) (eurPerMWh []float64) {
	const fromMiddle = 0.5 - 0.5/system.EfficiencyParts
	for _, i := range plants {
		for _, side := range []float64{-fromMiddle, fromMiddle} {
			part := system.Year{CO2EURPerT: year.CO2EURPerT, Plants: []system.Plant{year.Plants[i]}}
			part.Plants[0].Efficiency += side * part.Plants[0].EfficiencySpread
			eurPerMWh = append(eurPerMWh, part.CostEURPerMWh(0))
		}
	}
	return eurPerMWh
}

func technologies(c *system.Case) [][]string {
	first, last := expectedYear(c, 0), expectedYear(c, c.Years-1)
	rows := [][]string{{
		"technology", "nodes", "existing MW", "may build MW", "availability", "storage h",
		fmt.Sprint("marginal EUR/MWh ", first.CalendarYear), fmt.Sprint("in ", last.CalendarYear),
	}}
	startMW, nodesOf := c.CapacityMW(c.NewPlan(), 0), map[string][]int{}
	for i := range c.Nodes {
		nodesOf[c.Nodes[i].Technology] = append(nodesOf[c.Nodes[i].Technology], i)
	}
	for _, technology := range c.Technologies {
		each := func(of func(i int) float64) []float64 { return lists.Map(nodesOf[technology.Name], of) }
		rows = append(rows, []string{
			technology.Name, strconv.Itoa(len(nodesOf[technology.Name])),
			number(floats.Sum(each(func(i int) float64 { return startMW[i] }))),
			number(floats.Sum(each(func(i int) float64 { return c.Nodes[i].MaxBuildMW }))),
			spread(each(func(i int) float64 { return meanAvailability(c, c.Nodes[i].Availability) })),
			spread(each(func(i int) float64 { return c.Nodes[i].Storage.Hours })),
			spread(marginalCosts(first, nodesOf[technology.Name])), spread(marginalCosts(last, nodesOf[technology.Name])),
		})
	}
	return rows
}

func meanAvailability(c *system.Case, a system.Availability) float64 {
	if a.Series == "" {
		return a.Share
	}
	return floats.Sum(c.Series[a.Series]) / float64(len(c.Series[a.Series]))
}

func tree(c *system.Case) string {
	paths, operated := big.NewInt(1), 0
	for _, outcomes := range c.Outcomes {
		paths.Mul(paths, big.NewInt(int64(len(outcomes))))
		operated += len(outcomes)
	}
	return fmt.Sprintf("Scenario tree: %s paths; %d pairs of year and outcome", new(big.Float).SetInt(paths).Text('g', 9), operated)
}

func spread(values []float64) string {
	low, high := number(slices.Min(values)), number(slices.Max(values))
	if low == high {
		return low
	}
	return low + " to " + high
}

// number shows about four digits, and all those before the decimal point.
func number(x float64) string {
	switch size := math.Abs(x); {
	case math.IsInf(x, 1):
		return "no limit"
	case size >= 1000:
		return strconv.FormatFloat(x, 'f', 0, 64)
	case size >= 1:
		return strconv.FormatFloat(x, 'g', 4, 64)
	}
	return strconv.FormatFloat(x, 'g', 3, 64)
}
