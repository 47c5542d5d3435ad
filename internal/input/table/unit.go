package table

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/internal/input/fault"
)

// A Quantity is what a unit measures.
type Quantity int

// The quantities. Energy a row counts as Power.
const (
	Unstated Quantity = iota
	Power
	Share
	Price
	Unclear // such as GWh/d or 1000 MW
)

// A Unit tells how to turn a column's cells into MW, shares or money per MWh:
// multiply by Times and divide by Over, which is exact where 0.01 is not.
type Unit struct {
	Name        string
	Quantity    Quantity
	Times, Over float64
	// Source says who states the unit, and IsSet that it is the case.
	Source string
	IsSet  bool

	isPerRow bool
	// mentioned is a unit after a number, as in load_80_GW or bus_12_kW, where
	// it may size a scenario or measure the cells.
	mentioned string
}

// Factor is what the cells are multiplied by.
func (u Unit) Factor() float64 { return u.Times / u.Over }

// UnitNames are the units that a case may give a column.
var UnitNames = []string{"W", "kW", "MW", "GW", "TW", "Wh", "kWh", "MWh", "GWh", "TWh", "share", "percent"}

var (
	noUnit         = Unit{Times: 1, Over: 1}
	unitColumnName = regexp.MustCompile(`(^|_)(units?|einheit)$`)
)

// Unit returns the unit of a column: as the case sets it, or else as the
// header, a row of units or a column of units states it. The error has no place.
func (s *Series) Unit(column int) (Unit, error) {
	u, err := s.statedUnit(column)
	if err != nil {
		return noUnit, fmt.Errorf("%w%s", err, s.OfferFor(column, "to say which holds", "unit: MW"))
	}
	if u.isPerRow && s.isMixed {
		power := strings.TrimSuffix(u.Name, "h")
		return noUnit, fmt.Errorf("is in %s, but the rows differ in length; export the table in hours%s", u.Name, s.OfferFor(column, "if the cells are average power", "unit: "+power))
	}
	if u.isPerRow {
		u.Times *= float64(s.rowsPerHour)
	}
	if u.Name == "percent" && !u.IsSet && !s.exceedsOne(column) {
		// A spreadsheet stores 0.415 for a cell that shows 41.5 %.
		if s.Len() > 0 && !strings.HasSuffix(s.Text(0, column), "%") {
			s.notef("%s: %s says %%, but no cell exceeds 1, so they are taken as shares%s", s.label(column), u.Source, s.OfferFor(column, "if 1 means 1 %", "unit: percent"))
		}
		u.Name, u.Over, u.Source = "share", 1, "the range of the cells"
	}
	if u.Quantity == Unstated {
		s.noteUnitNearby(column)
	}
	return u, nil
}

func (s *Series) exceedsOne(column int) bool {
	for row := range s.Len() {
		if x, _ := s.number(row, column); x > 1 && !strings.HasSuffix(s.Text(row, column), "%") {
			return true
		}
	}
	return false
}

// noteUnitNearby does not convert, because a title may speak of any column.
func (s *Series) noteUnitNearby(column int) {
	if name := parseUnit(s.Header[column]).mentioned; name != "" && s.exceedsOne(column) {
		s.notef("%s: %s follows a number, so it is taken as part of the name, and the cells are not converted%s", s.label(column), name, s.OfferFor(column, "to convert them", "unit: "+name))
		return
	}
	for _, r := range s.grid.rows {
		if r.line >= s.headerRow.line {
			return
		}
		for i := range int(r.width) {
			u := parseUnit(s.grid.cell(r, i))
			if u.Quantity == Unclear { // a title's brackets hold prose
				u = parseUnit(strings.NewReplacer("(", " ", "[", " ").Replace(s.grid.cell(r, i)))
			}
			if u.Quantity == Power && (u.Factor() != 1 || u.isPerRow && s.rowsPerHour > 1) && s.exceedsOne(column) {
				s.notef("%s: line %d mentions %s, but the column states no unit and is not converted%s", s.label(column), r.line, u.Name, s.OfferFor(column, "to convert it", "unit: "+u.Name))
				return
			}
		}
	}
}

func (t *Table) statedUnit(column int) (Unit, error) {
	if name := t.options.Columns[column].Unit; name != "" {
		u := parseUnit("[" + name + "]")
		u.Source, u.IsSet = "the case", true
		return u, nil
	}
	u := parseUnit(t.Header[column])
	u.Source = "the header"
	if t.unitRow != nil {
		text := t.grid.cell(*t.unitRow, column)
		below := parseUnit("[" + text + "]")
		if u.Quantity == Unstated && below.Quantity == Unstated && !isMissing(strings.Trim(text, "[]()")) {
			below = unclear(text)
		}
		below.Source = "the row of units"
		if u.Quantity == Unstated {
			u = below
		} else if below.Quantity != Unstated && below.Name != u.Name {
			return u, fmt.Errorf("the header says %s, but the row of units %s; mend one", u.Name, below.Name)
		}
	}
	if u.Quantity != Unstated {
		return u, nil
	}
	return t.unitBeside(column)
}

// unitBeside reads a column such as value-units, or one called unit.
func (t *Table) unitBeside(column int) (Unit, error) {
	own := fold(t.Header[column]) + "_"
	for _, name := range []string{own + "units", own + "unit", "units", "unit", "einheit"} {
		if len(t.folded[name]) == 0 {
			continue
		}
		units, text := t.folded[name][0], ""
		for row := range t.Len() {
			cell := t.Text(row, units)
			if text == "" {
				text = cell
			} else if cell != "" && cell != text && parseUnit("["+cell+"]") != parseUnit("["+text+"]") {
				return noUnit, fmt.Errorf("the column %q says %s, but %s in line %d; give all rows one unit", t.Header[units], text, cell, t.Place(row).Line)
			}
		}
		u := parseUnit("[" + text + "]")
		u.Source = fmt.Sprintf("the column %q", t.Header[units])
		return u, nil
	}
	return noUnit, nil
}

// takeUnitRow sets aside a row of units directly below the header. One without
// a known unit is a fault, for it may as well be a spoilt hour.
func (t *Table) takeUnitRow(faults *fault.List) {
	if t.Len() == 0 || t.unitRow != nil {
		return
	}
	hasUnit, unknown := false, ""
	for column := range t.Header {
		text := t.Text(0, column)
		if _, isTime := parseStamp(text, false); isTime || isNumber(text) || text != "" && isDigits(text[:1]) {
			return
		}
		hasUnit = hasUnit || parseUnit("["+text+"]").Quantity != Unstated || text == "[-]"
		isUsed := slices.ContainsFunc(t.options.Used, func(name string) bool { return fold(name) == fold(t.Header[column]) })
		if isUsed && len(t.Header) > 1 && t.Len() > 1 && !isMissing(text) && isNumber(t.Text(1, column)) {
			unknown = text
		}
	}
	if !hasUnit && unknown != "" {
		faults.Addf(t.Place(0), "the row holds no hour, and %q is no unit that pgep knows; write one such as MW, or remove the row", unknown)
	}
	if hasUnit || unknown != "" {
		first := t.rows[0]
		t.unitRow, t.rows = &first, t.rows[1:]
	}
}
