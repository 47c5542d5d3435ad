package results

import (
	"errors"
	"os"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/system"
)

// A dispatchReader collects the rows of a table of dispatch.
type dispatchReader struct {
	hourlyShape
	years        []HourlyYear
	technologies []system.TechnologyOutput // the columns after numberColumns
	// key is that of the row being read. A simulation's labels are its summary's.
	key hourlyKey
}

func readHourly(dir string, s *Summary) ([]HourlyYear, error) {
	d := &dispatchReader{hourlyShape: s.layout().dispatchShape(), key: hourlyKey{market: s.Market, year: s.Year, outcome: s.Outcome}}
	var err error
	switch {
	case !d.labelled:
		err = readFile(dir, hoursStem+string(CSV), d.readCSV)
	case s.Hourly == CSV:
		err = readFile(dir, dispatchStem+string(CSV), d.readCSV)
	case s.Hourly == Parquet || s.Hourly == Arrow:
		err = readFile(dir, dispatchStem+string(s.Hourly), func(f *os.File) error { return d.readColumnar(f, s.Hourly) })
	}
	return d.years, err
}

// readHeader notes the technologies and returns the index of the first
// column of numberColumns.
func (d *dispatchReader) readHeader(names []string) (int, error) {
	fixed := append(d.keyColumns(), numberColumns...)
	if len(names) < len(fixed) || !slices.Equal(names[:len(fixed)], fixed) {
		return 0, errors.New("these are not the columns of hourly results")
	}
	d.technologies = nil
	for _, name := range names[len(fixed):] {
		if stem := strings.TrimSuffix(name, clashSuffix); d.isReserved(stem) {
			name = stem
		}
		d.technologies = append(d.technologies, system.TechnologyOutput{Name: name})
	}
	return len(fixed) - len(numberColumns), nil
}

// addHour appends a row of numbers, and begins a new year if the key has changed.
func (d *dispatchReader) addHour(numbers []float64) {
	k := &d.key
	if n := len(d.years) - 1; n < 0 || d.years[n].Market != k.market || d.years[n].Year != k.year || d.years[n].Bus != k.subject {
		d.years = append(d.years, HourlyYear{Market: k.market, Year: k.year, Outcome: k.outcome, Bus: k.subject, Technologies: slices.Clone(d.technologies)})
	}
	y := &d.years[len(d.years)-1]
	y.DemandMW = append(y.DemandMW, numbers[0])
	y.PriceEURPerMWh = append(y.PriceEURPerMWh, numbers[priceColumn])
	y.LostLoadMW = append(y.LostLoadMW, numbers[2])
	for k, outputMW := range numbers[len(numberColumns):] {
		y.Technologies[k].OutputMW = append(y.Technologies[k].OutputMW, outputMW)
	}
}
