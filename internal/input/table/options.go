package table

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
)

// Options settle what a table cannot tell by itself. They mirror an entry of a
// case's key tables, and the zero value leaves everything to the table.
type Options struct {
	// Entry is the table's name under that key. Without it the table belongs
	// to no case, and messages offer no key.
	Entry string
	// Used names the columns whose values will be read.
	Used []string

	DecimalMark  string // Point or Comma
	DateOrder    string // DayFirst or MonthFirst
	Rows         string // ByTime or AsTheyStand
	RepeatedHour string // SummerFirst or WinterFirst
	TimeColumn   string
	RowMinutes   int
	Columns      map[int]ColumnOptions
}

// ColumnOptions are the options of one column.
type ColumnOptions struct {
	Unit    string // one of UnitNames
	Missing string // Refuse, Zero or Interpolate
	Keep    string // only rows with this text count
}

// The values of the options, as a case writes them.
const (
	Point = "point"
	Comma = "comma"

	DayFirst   = "day_first"
	MonthFirst = "month_first"

	ByTime      = "by_time"
	AsTheyStand = "as_they_stand"

	SummerFirst = "summer_first"
	WinterFirst = "winter_first"

	Refuse      = "refuse"
	Zero        = "zero"
	Interpolate = "interpolate"
)

// SetOptions must precede the reading of numbers and series.
func (t *Table) SetOptions(o Options) { t.options = o }

// Offer ends a message with the key that serves a purpose, ready to be pasted
// into the case. It is empty for a table outside a case.
func (t *Table) Offer(purpose, setting string) string {
	if t.options.Entry == "" {
		return ""
	}
	return fmt.Sprintf("; %s, set `tables: {%s: {%s}}`", purpose, yamlText(t.options.Entry), setting)
}

// OfferFor is Offer for a key of one column.
func (t *Table) OfferFor(column int, purpose, setting string) string {
	return t.Offer(purpose, fmt.Sprintf("columns: {%s: {%s}}", yamlText(t.Header[column]), setting))
}

func (t *Table) offerAsTheyStand() string {
	return cmp.Or(t.Offer("to take the rows as they stand", "rows: "+AsTheyStand), "; to take the rows as they stand, remove the column")
}

var plainYAML = regexp.MustCompile(`^\pL[\pL\d_./-]*$`)

func yamlText(text string) string {
	if plainYAML.MatchString(text) {
		return text
	}
	return strconv.Quote(text)
}
