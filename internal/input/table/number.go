package table

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// A reading is what a cell means under one decimal mark.
type reading struct {
	valid    bool
	value    float64
	fraction bool // it has a decimal mark
	grouped  bool // the other mark separates its thousands
	digits   int  // before the decimal mark, if nothing separates them
}

// The decimal marks, as indices.
const (
	point = iota
	comma
)

var (
	decimalMarks = [2]string{point: ".", comma: ","}
	// No language takes these for a decimal mark.
	spacers = strings.NewReplacer("\u00a0", " ", "\u202f", " ", "\u2009", " ", "'", " ", "’", " ", "_", " ", "−", "-")
)

// read interprets text with one decimal mark.
func read(text string, mark int) reading {
	if text == "" || text[0] > '9' && !strings.HasPrefix(text, "−") {
		return reading{}
	}
	text, percent := strings.CutSuffix(spacers.Replace(text), "%")
	text = strings.TrimSpace(text)
	sign, exponent := "", ""
	if strings.HasPrefix(text, "-") || strings.HasPrefix(text, "+") {
		sign, text = text[:1], text[1:]
	}
	if i := strings.IndexAny(text, "eE"); i >= 0 {
		text, exponent = text[:i], text[i:]
	}
	if percent {
		exponent += "e-2" // exact, where dividing by 100 is not
	}
	whole, fraction, hasMark := strings.Cut(text, decimalMarks[mark])
	r := reading{fraction: hasMark, digits: len(whole)}
	if !isDigits(whole) {
		separator := " "
		if r.grouped = strings.Contains(whole, decimalMarks[1-mark]); r.grouped {
			separator = decimalMarks[1-mark]
		}
		if exponent != "" || !isGrouped(whole, separator) {
			return reading{}
		}
		whole, r.digits = strings.ReplaceAll(whole, separator, ""), 0
	}
	if !isDigits(fraction) || strings.Contains(exponent, "_") {
		return reading{}
	}
	value, err := strconv.ParseFloat(sign+whole+"."+fraction+exponent, 64)
	r.value, r.valid = value, err == nil
	return r
}

func isDigits(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r < '0' || r > '9' })
}

func isGrouped(text, separator string) bool {
	for i, group := range strings.Split(text, separator) {
		if !isDigits(group) || group == "" || len(group) > 3 || i == 0 && group[0] == '0' || i > 0 && len(group) != 3 {
			return false
		}
	}
	return true
}

func isNumber(text string) bool {
	_, _, ok := readPlain(text)
	return ok || read(text, point).valid || read(text, comma).valid
}

// readPlain is the fast path, for up to 15 digits and a decimal point. It also
// reports whether the point might separate thousands, as in 1.234.
func readPlain(text string) (x float64, ambiguous, ok bool) {
	if text == "" || text == "." || len(text) > 15 {
		return 0, false, false
	}
	digits, mark := int64(0), -1
	for i := range len(text) {
		switch c := text[i]; {
		case c-'0' <= 9:
			digits = 10*digits + int64(c-'0')
		case c == '.' && mark < 0:
			mark = i
		default:
			return 0, false, false
		}
	}
	if mark < 0 {
		return float64(digits), false, true
	}
	decimals := len(text) - 1 - mark
	// Both numbers are exact, so their quotient is rounded correctly.
	return float64(digits) / math.Pow10(decimals), decimals == 3 && mark >= 1 && mark <= 3 && text[0] != '0', true
}

// Number returns a cell as a number, which is +Inf for "inf" and never NaN.
// The error gives cause and remedy, but no place.
func (t *Table) Number(row, column int) (float64, error) {
	if t.showsDate(row, column) {
		days, _ := t.number(row, column)
		date, _ := serialStamp(days)
		return 0, fmt.Errorf("the cell holds the date %s, perhaps a number that the spreadsheet took for one; format it as a number and type it again", date.Format(time.DateOnly))
	}
	return t.number(row, column)
}

func (t *Table) showsDate(row, column int) bool {
	return t.grid.dates[position{int(t.rows[row].line), column}]
}

// isMissing reports whether a cell is empty, or holds a mark for no value.
func isMissing(text string) bool {
	switch strings.ToLower(text) {
	case "", "nan", "n/a", "#n/a", "na", "n.a.", "n/e", "n.e.", "n.v.", "k.a.", "#nv", "null", "none", "-", "--", "–", "—":
		return true
	}
	return false
}

// number is Number, but gives a spreadsheet's date as its count of days.
func (t *Table) number(row, column int) (float64, error) {
	text := t.Text(row, column)
	if t.options.DecimalMark != "" && isNumber(text) {
		return t.readAsSet(text, column)
	}
	if x, ambiguous, ok := readPlain(text); ok && (!ambiguous || t.style(column).only(point)) {
		return x, nil
	}
	readings := [2]reading{read(text, point), read(text, comma)}
	switch {
	case readings[point].valid && readings[comma].valid && readings[point].value != readings[comma].value:
		return t.choose(text, column, readings)
	case readings[point].valid:
		return readings[point].value, nil
	case readings[comma].valid:
		return readings[comma].value, nil
	}
	switch strings.ToLower(text) {
	case "inf", ".inf", "+inf", "infinity", "∞":
		return math.Inf(1), nil
	case "":
		return 0, errors.New("the cell is empty; enter a number")
	}
	if isMissing(text) {
		return 0, fmt.Errorf("%q marks a missing value; enter a number", text)
	}
	return 0, fmt.Errorf("%q is not a number; write it like 1234.5, with no unit", text)
}

// readAsSet reads a number with the decimal mark that the case sets. What a
// typed file stores as a number has no mark.
func (t *Table) readAsSet(text string, column int) (float64, error) {
	mark := point
	if g := t.grid; t.options.DecimalMark == Comma && (!g.typed || g.isText(text, column) || !read(text, point).valid || strings.Contains(text, ",")) {
		mark = comma
	}
	if r := read(text, mark); r.valid {
		return r.value, nil
	}
	return 0, fmt.Errorf("%q does not fit decimal_mark: %s; mend the cell or the key", text, t.options.DecimalMark)
}

// A numberStyle is what the cells that can be read in only one way show of
// how a column, or a table, writes its numbers.
type numberStyle struct {
	marks    [2]bool // the decimal marks in use
	grouped  bool    // a point or comma separates thousands
	long     bool    // four or more digits go without a separator
	fraction bool
	// isPower is true for a column of a series that is stated in MW or kW.
	isPower bool
}

func (s *numberStyle) only(mark int) bool { return s.marks[mark] && !s.marks[1-mark] }

func (s *numberStyle) observe(text string) {
	if x, ambiguous, ok := readPlain(text); ok {
		if !ambiguous {
			hasMark := strings.Contains(text, ".")
			s.marks[point], s.fraction, s.long = s.marks[point] || hasMark, s.fraction || hasMark, s.long || x >= 1000
		}
		return
	}
	readings := [2]reading{read(text, point), read(text, comma)}
	for mark, r := range readings {
		if r.valid && !readings[1-mark].valid {
			s.marks[mark] = true
			s.grouped, s.fraction, s.long = s.grouped || r.grouped, s.fraction || r.fraction, s.long || r.digits > 3
		}
	}
}

func (t *Table) style(column int) *numberStyle {
	s := t.styles[column]
	if s == nil {
		s = &numberStyle{}
		for row := range t.Len() {
			s.observe(t.Text(row, column))
		}
		if t.isSeries {
			unit, _ := t.statedUnit(column)
			s.isPower = unit.Quantity == Power && unit.Factor() <= 1
		}
		t.styles[column] = s
	}
	return s
}

func (t *Table) overallStyle() *numberStyle {
	if t.overall == nil {
		t.overall = &numberStyle{}
		for column := range t.Header {
			for mark, used := range t.style(column).marks {
				t.overall.marks[mark] = t.overall.marks[mark] || used
			}
		}
	}
	return t.overall
}

// choose settles a cell like 1,234 or 1.234 by the other cells of its column
// or, if they do not tell, of its table.
func (t *Table) choose(text string, column int, readings [2]reading) (float64, error) {
	mark := point // the mark in the cell
	if readings[comma].fraction {
		mark = comma
	}
	asDecimal, asThousands := readings[mark].value, readings[1-mark].value
	own := t.style(column)
	evidence := own
	if own.marks == [2]bool{} {
		evidence = t.overallStyle()
	}
	g := t.grid
	offer := func(purpose string, mark int) string {
		return t.Offer(purpose, "decimal_mark: "+[2]string{point: Point, comma: Comma}[mark])
	}
	switch {
	case g.typed && mark == point && evidence != own && (g.isText(text, column) || strings.HasSuffix(text, "0")):
		// No stored number ends in a zero. The style of text may be any.
	case evidence.only(mark):
		if evidence != own && mark == point && g.separator == ';' {
			t.notef("in the column %q, the point is taken as a decimal point, as in other columns%s", t.Header[column], offer("if it separates thousands", comma))
		}
		return asDecimal, nil
	case own.only(1-mark) && own.grouped:
		return asThousands, nil
	case evidence.only(1-mark) && !own.long && !own.fraction && (mark == comma || !g.typed):
		t.notef("in the column %q, %q is taken to separate thousands, because other columns have %q as their decimal mark%s",
			t.Header[column], decimalMarks[mark], decimalMarks[1-mark], offer("if that is wrong", mark))
		return asThousands, nil
	case mark == comma && g.separator == ',' && evidence.marks == [2]bool{} && own.isPower && !own.long:
		t.notef("in the column %q, the comma is taken to separate thousands, as is usual in comma-separated text%s", t.Header[column], offer("if it is a decimal comma", comma))
		return asThousands, nil
	case mark == point && !own.marks[comma] && (g.typed && evidence.marks[point] || !evidence.marks[comma] && (g.typed || g.separator == ',')):
		return asDecimal, nil
	case mark == point && !evidence.marks[comma] && g.separator == noSeparator:
		t.notef("in the column %q, the point is taken as a decimal point%s", t.Header[column], offer("if it separates thousands", comma))
		return asDecimal, nil
	}
	remedy := cmp.Or(offer("for the first", mark)+offer("for the second", 1-mark), fmt.Sprintf("; write %s0 for the first, or %g for the second", text, asThousands))
	return 0, fmt.Errorf("%q may mean %g or %g%s", text, asDecimal, asThousands, remedy)
}
