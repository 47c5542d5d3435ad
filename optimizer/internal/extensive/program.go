package extensive

import (
	"cmp"
	"errors"
	"math"
	"regexp"
	"slices"
	"strconv"

	"github.com/pgep-model/pgep/internal/platform/highs"
	"github.com/pgep-model/pgep/system"
)

var inf = math.Inf(1)

// A program is a mixed-integer program in MW, MWh, tonnes and EUR.
type program struct {
	columns                 []highs.Column
	rows                    []highs.Row
	columnLabels, rowLabels []label
}

// A label names a column or a row, and gives the unit in which the solver
// counts it. The solver's tolerances are absolute, so its units follow the case.
type label struct {
	name string
	hour int // from 1; 0 for none
	unit float64
}

func (l label) at(hour int) label {
	l.hour = hour + 1
	return l
}

func (l label) String() string {
	if l.hour == 0 {
		return l.name
	}
	return l.name + ".h" + strconv.Itoa(l.hour-1)
}

var unsafeInNames = regexp.MustCompile(`[^A-Za-z0-9]+`)

// tag turns a user's name into one that every MPS reader takes. The index
// keeps names apart that differ only in what is left out.
func tag(index int, name string) string {
	name = unsafeInNames.ReplaceAllString(name, "_")
	return strconv.Itoa(index) + "_" + name[:min(len(name), 40)]
}

// A sum is a linear expression that names each column at most once.
type sum struct {
	columns []int32
	values  []float64
}

func (s *sum) add(column int32, value float64) {
	if value != 0 {
		s.columns, s.values = append(s.columns, column), append(s.values, value)
	}
}

func (p *program) addColumn(l label, column highs.Column) int32 {
	p.columns, p.columnLabels = append(p.columns, column), append(p.columnLabels, l)
	return int32(len(p.columns) - 1)
}

// addRow leaves out a row that cannot bind.
func (p *program) addRow(l label, lower float64, s sum, upper float64) {
	if (lower == -inf && upper == inf) || (len(s.columns) == 0 && lower <= 0 && upper >= 0) {
		return
	}
	p.rows = append(p.rows, highs.Row{Lower: lower, Upper: upper, Columns: s.columns, Values: s.values})
	p.rowLabels = append(p.rowLabels, l)
}

func (p *program) addToObjective(s sum, weight float64) {
	for k, column := range s.columns {
		p.columns[column].Cost += weight * s.values[k]
	}
}

func load(model *highs.Model, columns []highs.Column, rows []highs.Row) error {
	return errors.Join(model.SetOption("small_matrix_value", 1e-12), model.AddColumns(columns), model.AddRows(rows))
}

func (p *program) writeMPS(lib *highs.Library, path string) error {
	names := func(labels []label) []string {
		texts := make([]string, len(labels))
		for k, l := range labels {
			texts[k] = l.String()
		}
		return texts
	}
	model := lib.NewModel()
	defer model.Close()
	if err := errors.Join(load(model, p.columns, p.rows), model.SetNames(names(p.columnLabels), names(p.rowLabels))); err != nil {
		return err
	}
	return model.WriteMPS(path)
}

// loadScaled converts the program to the units of its labels, in place, and
// hands its rows over to the model.
func (p *program) loadScaled(model *highs.Model, objectiveUnit float64) error {
	for j := range p.columns {
		column, unit := &p.columns[j], p.columnLabels[j].unit
		column.Cost *= unit / objectiveUnit
		column.Lower /= unit
		column.Upper /= unit
	}
	rows := p.rows
	p.rows = nil
	for i := range rows {
		row, unit := &rows[i], p.rowLabels[i].unit
		row.Lower /= unit
		row.Upper /= unit
		for k, column := range row.Columns {
			row.Values[k] *= p.columnLabels[column].unit / unit
		}
	}
	return load(model, p.columns, rows)
}

// units make the solver see the same numbers however large the system is and
// whatever its money is worth.
type units struct {
	powerMW      float64 // a hundredth of the peak
	energyMWh    float64 // that power for a year
	yearCostEUR  float64 // that energy at a typical price
	objectiveEUR float64 // a hundredth of what that power costs in one row
}

func unitsOf(c *system.Case) units {
	peakMW := 0.0
	for t := range c.Years {
		peakMW = max(peakMW, c.PeakDemandMW(t))
	}
	// The median is deaf to a huge value of lost load and to costs near zero.
	year := c.Year(0, 0, nil)
	prices := []float64{c.LostLoadEURPerMWh}
	for i := range c.Nodes {
		standingEURPerMW := c.Nodes[i].AnnuityEURPerMW.At(0) + c.Nodes[i].FixedEURPerMW.At(0)
		prices = append(prices, math.Abs(year.CostEURPerMWh(i)), standingEURPerMW/c.HoursPerYear)
	}
	prices = slices.DeleteFunc(prices, func(price float64) bool { return price <= 0 })
	slices.Sort(prices)
	price := 1.0
	if len(prices) > 0 {
		price = prices[len(prices)/2]
	}
	powerMW := cmp.Or(peakMW/100, 1)
	return units{
		powerMW:      powerMW,
		energyMWh:    powerMW * c.HoursPerYear,
		yearCostEUR:  powerMW * c.HoursPerYear * price,
		objectiveEUR: powerMW * year.HourWeight * price / 100,
	}
}
