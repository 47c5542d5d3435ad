package table

import (
	"math"
	"strings"

	"github.com/pgep-model/pgep/internal/input/fault"
)

// Values returns a column with a value for each hour, converted from the unit
// that the table states. Cells that are no numbers, or fail the check, go to
// faults.
func (s *Series) Values(column int, check func(float64) error, faults *fault.List) []float64 {
	unit, err := s.Unit(column)
	if err != nil {
		faults.Addf(s.Place(-1), "%s: %v", s.label(column), err)
	}
	return s.ValuesIn(unit, column, check, faults)
}

// ValuesIn is Values for a unit that the caller has chosen.
func (s *Series) ValuesIn(unit Unit, column int, check func(float64) error, faults *fault.List) []float64 {
	values := make([]float64, s.Len())
	var gaps []int
	bad, lastBad := 0, 0
	for row := range values {
		x, err := s.Number(row, column)
		if err != nil && s.mayFill(row, column) {
			gaps = append(gaps, row)
			continue
		}
		isShareAlready := unit.Quantity == Share && strings.HasSuffix(s.Text(row, column), "%")
		if unit.Times != unit.Over && !isShareAlready {
			x = x * unit.Times / unit.Over
		}
		if err == nil {
			err = check(x)
		}
		if err == nil {
			values[row] = x
			continue
		}
		if bad, lastBad = bad+1, row; bad > maxShown {
			continue
		}
		offer := ""
		if isMissing(s.Text(row, column)) {
			offer = s.OfferFor(column, "to fill such cells from their neighbours", "missing: "+Interpolate)
		}
		faults.Addf(s.Place(row), "%s: %v%s", s.label(column), err, offer)
	}
	if bad > maxShown {
		faults.Addf(s.Place(lastBad), "%s: this is the last of %d cells at fault in the column", s.label(column), bad)
	}
	s.fill(values, gaps, column, faults)
	if endsWithTotal(values) {
		faults.Addf(s.Place(s.Len()-1), "%s: the last row is the sum of all others; remove it", s.label(column))
	}
	return s.averaged(values)
}

func (s *Series) mayFill(row, column int) bool {
	how := s.options.Columns[column].Missing
	return (how == Zero || how == Interpolate) && isMissing(s.Text(row, column))
}

// fill gives values to the rows listed, which hold 0 so far.
func (s *Series) fill(values []float64, gaps []int, column int, faults *fault.List) {
	if len(gaps) == 0 {
		return
	}
	if s.options.Columns[column].Missing == Zero {
		s.notef("%s: %d of %d cells have no value, the first in line %d, and count as 0", s.label(column), len(gaps), s.Len(), s.Place(gaps[0]).Line)
		return
	}
	longest := 0
	for rest := gaps; len(rest) > 0; {
		size := 1
		for size < len(rest) && rest[size] == rest[0]+size {
			size++
		}
		before, after := rest[0]-1, rest[0]+size
		if before < 0 || after == len(values) {
			faults.Addf(s.Place(rest[0]), "%s: the series begins or ends without a value, so there is nothing to interpolate between; enter one, or remove those hours", s.label(column))
			return
		}
		for i, row := range rest[:size] {
			values[row] = values[before] + (values[after]-values[before])*float64(i+1)/float64(size+1)
		}
		longest, rest = max(longest, size), rest[size:]
	}
	s.notef("%s: %d of %d cells have no value, the first in line %d, and were interpolated; the longest gap is %d minutes",
		s.label(column), len(gaps), s.Len(), s.Place(gaps[0]).Line, longest*s.RowMinutes())
}

func (s *Series) averaged(values []float64) []float64 {
	if s.rowsPerHour == 1 {
		return values
	}
	hours := make([]float64, s.Hours())
	for h := range hours {
		// Summing differences gives equal values back exactly.
		parts, excess := values[h*s.rowsPerHour:][:s.rowsPerHour], 0.0
		for _, x := range parts {
			excess += x - parts[0]
		}
		hours[h] = parts[0] + excess/float64(len(parts))
	}
	return hours
}

// endsWithTotal finds a spreadsheet's sum, which would pass for a peak.
func endsWithTotal(values []float64) bool {
	if len(values) == 0 {
		return false
	}
	last, sum, largest := values[len(values)-1], 0.0, 0.0
	for _, x := range values[:len(values)-1] {
		sum, largest = sum+x, max(largest, x)
	}
	return last > 5*largest && math.Abs(last-sum) < 1e-3*last
}
