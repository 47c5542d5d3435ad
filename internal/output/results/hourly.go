package results

import (
	"fmt"
	"io"
	"slices"

	"github.com/pgep-model/pgep/system"
)

// An HourlyFormat is a way to keep hourly results, and the ending of their file.
type HourlyFormat string

// The formats.
const (
	CSV      HourlyFormat = "csv"
	Parquet  HourlyFormat = "parquet"
	Arrow    HourlyFormat = "arrow"
	NoHourly HourlyFormat = "none"
)

// HourlyFormats lists the formats.
var HourlyFormats = []HourlyFormat{CSV, Parquet, Arrow, NoHourly}

// An HourlyYear is the dispatch of one year and outcome in one market, at one bus.
type HourlyYear struct {
	Market  string
	Year    int
	Outcome string
	Bus     string // empty for the only one

	DemandMW, PriceEURPerMWh, LostLoadMW []float64
	Technologies                         []system.TechnologyOutput
}

// NetImportMW returns what the links gave the bus, as the rest of its balance.
func (y *HourlyYear) NetImportMW() []float64 {
	importMW := slices.Clone(y.DemandMW)
	for _, suppliedMW := range y.numbers()[priceColumn+1:] {
		for h, mw := range suppliedMW {
			importMW[h] -= mw
		}
	}
	return importMW
}

// The columns before the technologies. The hours of a simulation have no labels.
var (
	labelColumns  = []string{"market", "year", "outcome"}
	numberColumns = []string{"demand_mw", "price_eur_per_mwh", "lost_load_mw"}
)

const (
	hourColumn, busColumn, nodeColumn, sentColumn = "hour", "bus", "node", "sent_mw"
	bothWaysColumn                                = "both_ways_mw"

	priceColumn = 1 // of numberColumns
	// clashSuffix marks a technology that is named like another column.
	clashSuffix = " (technology)"
)

func (y *HourlyYear) numbers() [][]float64 {
	columns := [][]float64{y.DemandMW, y.PriceEURPerMWh, y.LostLoadMW}
	for _, technology := range y.Technologies {
		columns = append(columns, technology.OutputMW)
	}
	return columns
}

// An hourlyShape says which columns tell the rows of a table apart.
type hourlyShape struct {
	labelled bool
	subject  string // the column after the hour: busColumn, nodeColumn or none
}

func (l Layout) dispatchShape() hourlyShape {
	shape := hourlyShape{labelled: l.Command != Simulate}
	if l.HasBuses {
		shape.subject = busColumn
	}
	return shape
}

func (s hourlyShape) keyColumns() (names []string) {
	if s.labelled {
		names = slices.Clone(labelColumns)
	}
	if names = append(names, hourColumn); s.subject != "" {
		names = append(names, s.subject)
	}
	return names
}

func (s hourlyShape) isReserved(name string) bool {
	return slices.Contains(slices.Concat(s.keyColumns(), labelColumns, numberColumns), name)
}

// An hourlyKey holds the cells that the hours of a block share.
type hourlyKey struct {
	market           string
	year             int
	outcome, subject string
}

// An hourlyBlock is the hours of a year at one bus or on one link.
type hourlyBlock struct {
	hourlyKey
	columns [][]float64
}

// An hourlyTable is blocks on their way to a file.
type hourlyTable struct {
	hourlyShape
	numberNames []string
	blocks      []hourlyBlock
	isRounded   bool // as CSV
}

func (t *hourlyTable) header() []string { return append(t.keyColumns(), t.numberNames...) }

func (r *Run) dispatchTable(shape hourlyShape) (*hourlyTable, error) {
	t := &hourlyTable{hourlyShape: shape, numberNames: slices.Clone(numberColumns)}
	sameName := func(a, b system.TechnologyOutput) bool { return a.Name == b.Name }
	for i := range r.Hourly {
		y := &r.Hourly[i]
		if !slices.EqualFunc(y.Technologies, r.Hourly[0].Technologies, sameName) {
			return nil, fmt.Errorf("market %s gave other technologies for %d", y.Market, y.Year)
		}
		t.blocks = append(t.blocks, hourlyBlock{hourlyKey{y.Market, y.Year, y.Outcome, y.Bus}, y.numbers()})
	}
	if len(r.Hourly) == 0 {
		return t, nil
	}
	for _, technology := range r.Hourly[0].Technologies {
		name := technology.Name
		if shape.isReserved(name) {
			name += clashSuffix
		}
		t.numberNames = append(t.numberNames, name)
	}
	return t, nil
}

// flowTable has a second column of numbers only if some link sends both ways at once.
func (r *Run) flowTable() (*hourlyTable, error) {
	t := &hourlyTable{hourlyShape: hourlyShape{true, nodeColumn}, numberNames: []string{sentColumn}, blocks: slices.Clone(r.flows)}
	if !slices.ContainsFunc(t.blocks, func(b hourlyBlock) bool { return len(b.columns) > 1 }) {
		return t, nil
	}
	t.numberNames = append(t.numberNames, bothWaysColumn)
	noneMW := make([]float64, len(t.blocks[0].columns[0]))
	for k, b := range t.blocks {
		if len(b.columns) == 1 {
			t.blocks[k].columns = [][]float64{b.columns[0], noneMW}
		}
	}
	return t, nil
}

// check refuses what a market of the user's own might get wrong.
func (t *hourlyTable) check() error {
	for _, b := range t.blocks {
		for _, column := range b.columns {
			if len(column) != len(b.columns[0]) || slices.ContainsFunc(column, func(x float64) bool { return !IsFinite(x) }) {
				return fmt.Errorf("market %s did not give a finite number for each hour of %d", b.market, b.year)
			}
		}
	}
	return nil
}

func (r *Run) hourlyFiles(layout Layout) (files []File) {
	isSimulation := layout.Command == Simulate
	add := func(stem string, format HourlyFormat, tabulate func() (*hourlyTable, error)) {
		files = append(files, File{Name: stem + string(format), Write: func(w io.Writer) error {
			t, err := tabulate()
			if err != nil {
				return err
			}
			if err := t.check(); err != nil {
				return err
			}
			if t.isRounded = !isSimulation; format == CSV {
				return t.writeCSV(w)
			}
			return t.writeColumnar(w, format)
		}})
	}
	stem, formats := dispatchStem, []HourlyFormat{layout.Hourly}
	if isSimulation {
		stem, formats = hoursStem, slices.Compact([]HourlyFormat{CSV, layout.Hourly})
	}
	for _, format := range formats {
		if format == NoHourly {
			continue
		}
		add(stem, format, func() (*hourlyTable, error) { return r.dispatchTable(layout.dispatchShape()) })
		if layout.HasBuses {
			add(flowsStem, format, r.flowTable)
		}
	}
	return files
}
