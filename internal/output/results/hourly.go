package results

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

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

// An HourlyYear is the dispatch of one year and outcome in one market.
type HourlyYear struct {
	Market  string
	Year    int
	Outcome string

	DemandMW, PriceEURPerMWh, LostLoadMW []float64
	Technologies                         []system.TechnologyOutput
}

// The columns before the technologies. The hours of a simulation have no labels.
var (
	labelColumns  = []string{"market", "year", "outcome"}
	numberColumns = []string{"demand_mw", "price_eur_per_mwh", "lost_load_mw"}
)

const (
	hourColumn  = "hour"
	priceColumn = 1 // of numberColumns
	// clashSuffix marks a technology that is named like another column.
	clashSuffix = " (technology)"
)

func isReserved(name string) bool {
	return name == hourColumn || slices.Contains(labelColumns, name) || slices.Contains(numberColumns, name)
}

func (y *HourlyYear) numbers() [][]float64 {
	columns := [][]float64{y.DemandMW, y.PriceEURPerMWh, y.LostLoadMW}
	for _, technology := range y.Technologies {
		columns = append(columns, technology.OutputMW)
	}
	return columns
}

// An hourlyTable is years on their way to or from a file.
type hourlyTable struct {
	years    []HourlyYear
	labelled bool
	// technologies names the columns after numberColumns, while reading.
	technologies []system.TechnologyOutput
}

func (t *hourlyTable) header() []string {
	var names []string
	if t.labelled {
		names = slices.Clone(labelColumns)
	}
	names = append(append(names, hourColumn), numberColumns...)
	if len(t.years) == 0 {
		return names
	}
	for _, technology := range t.years[0].Technologies {
		name := technology.Name
		if isReserved(name) {
			name += clashSuffix
		}
		names = append(names, name)
	}
	return names
}

// check refuses what a market of the user's own might get wrong.
func (t *hourlyTable) check() error {
	sameName := func(a, b system.TechnologyOutput) bool { return a.Name == b.Name }
	for i := range t.years {
		y := &t.years[i]
		if !slices.EqualFunc(y.Technologies, t.years[0].Technologies, sameName) {
			return fmt.Errorf("market %s gave other technologies for %d", y.Market, y.Year)
		}
		for _, column := range y.numbers() {
			if len(column) != len(y.DemandMW) || slices.ContainsFunc(column, func(x float64) bool { return !IsFinite(x) }) {
				return fmt.Errorf("market %s did not give a finite number for each hour of %d", y.Market, y.Year)
			}
		}
	}
	return nil
}

func (r *Run) hourlyFiles(layout Layout) []File {
	t := &hourlyTable{years: r.Hourly, labelled: layout.Command != Simulate}
	file := func(stem string, format HourlyFormat) File {
		return File{Name: stem + string(format), Write: func(w io.Writer) error {
			if err := t.check(); err != nil {
				return err
			}
			if format == CSV {
				return t.writeCSV(w)
			}
			return t.writeColumnar(w, format)
		}}
	}
	switch {
	case t.labelled && layout.Hourly == NoHourly:
		return nil
	case t.labelled:
		return []File{file(dispatchStem, layout.Hourly)}
	case layout.Hourly == Parquet || layout.Hourly == Arrow:
		return []File{file(hoursStem, CSV), file(hoursStem, layout.Hourly)}
	}
	return []File{file(hoursStem, CSV)}
}

func readHourly(dir string, s *Summary) ([]HourlyYear, error) {
	t := &hourlyTable{labelled: s.Command != Simulate}
	var err error
	switch {
	case !t.labelled:
		t.years = []HourlyYear{{Market: s.Market, Year: s.Year, Outcome: s.Outcome}}
		err = readFile(dir, hoursStem+string(CSV), t.readCSV)
	case s.Hourly == CSV:
		err = readFile(dir, dispatchStem+string(CSV), t.readCSV)
	case s.Hourly == Parquet || s.Hourly == Arrow:
		err = readFile(dir, dispatchStem+string(s.Hourly), func(f *os.File) error { return t.readColumnar(f, s.Hourly) })
	}
	return t.years, err
}

// readHeader notes the technologies and returns the index of the first
// column of numberColumns.
func (t *hourlyTable) readHeader(names []string) (int, error) {
	fixed := (&hourlyTable{labelled: t.labelled}).header()
	if len(names) < len(fixed) || !slices.Equal(names[:len(fixed)], fixed) {
		return 0, errors.New("these are not the columns of hourly results")
	}
	for _, name := range names[len(fixed):] {
		if stem := strings.TrimSuffix(name, clashSuffix); isReserved(stem) {
			name = stem
		}
		t.technologies = append(t.technologies, system.TechnologyOutput{Name: name})
	}
	return len(fixed) - len(numberColumns), nil
}

// startYear begins a new year unless the labels are those of the last one.
func (t *hourlyTable) startYear(market string, year int, outcome string) {
	if n := len(t.years); n > 0 && t.years[n-1].Market == market && t.years[n-1].Year == year {
		return
	}
	t.years = append(t.years, HourlyYear{Market: market, Year: year, Outcome: outcome})
}

// addHour appends a row of numbers to the last year.
func (t *hourlyTable) addHour(numbers []float64) {
	y := &t.years[len(t.years)-1]
	if y.Technologies == nil {
		y.Technologies = slices.Clone(t.technologies)
	}
	y.DemandMW = append(y.DemandMW, numbers[0])
	y.PriceEURPerMWh = append(y.PriceEURPerMWh, numbers[priceColumn])
	y.LostLoadMW = append(y.LostLoadMW, numbers[2])
	for k, outputMW := range numbers[len(numberColumns):] {
		y.Technologies[k].OutputMW = append(y.Technologies[k].OutputMW, outputMW)
	}
}
