package casefile

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// huge bounds every finite number, so that no product of them overflows.
const huge = 1e15

// A span is the range of numbers that a key allows.
type span struct {
	low, high float64
	aboveLow  bool // low itself is not allowed
	belowHigh bool // nor is high
	isShare   bool // may be written as a percentage or a fraction
}

var (
	anyNumber     = between(-huge, huge)
	nonNegative   = between(0, huge)
	calendarYear  = between(1, 9999)
	limit         = between(0, math.Inf(1))
	positive      = span{high: huge, aboveLow: true}
	share         = span{high: 1, isShare: true}
	positiveShare = span{high: 1, aboveLow: true, isShare: true}
)

func between(low, high float64) span { return span{low: low, high: high} }

func (s span) check(x float64) error {
	switch {
	case x >= s.low && x <= s.high && (x != s.low || !s.aboveLow) && (x != s.high || !s.belowHigh):
		return nil
	case s.isShare && x >= 1.5 && x <= 100:
		return fmt.Errorf("got %s, want %v; for %[1]s %% write %.10[3]g", plain(x), s, x/100)
	case math.Abs(x) > huge:
		return fmt.Errorf("got %g, want a finite number of ordinary size", x)
	}
	return fmt.Errorf("got %s, want %v", plain(x), s)
}

func (s span) String() string {
	switch {
	case s.low == -huge:
		return "any number"
	case s.high >= huge && s.aboveLow:
		return "more than " + plain(s.low)
	case s.high >= huge:
		return plain(s.low) + " or more"
	case s.aboveLow:
		return fmt.Sprintf("more than %s and at most %s", plain(s.low), plain(s.high))
	case s.belowHigh:
		return fmt.Sprintf("at least %s and less than %s", plain(s.low), plain(s.high))
	case s.low == s.high:
		return plain(s.low)
	}
	return plain(s.low) + " to " + plain(s.high)
}

// plain formats a number for a message, without an exponent where it can.
func plain(x float64) string { return strconv.FormatFloat(x, 'g', 12, 64) }

var (
	decimalPattern  = regexp.MustCompile(`^[-+]?(\d+(_\d+)*\.?\d*|\.\d+)([eE][-+]?\d+)?$`)
	infinityPattern = regexp.MustCompile(`^(?i)\+?\.?inf$`)
)

// parseNumber reads a number of case.yaml. Unlike YAML 1.1 it takes 1e6 for a
// number, and 010 for ten.
func parseNumber(text string, isShare bool) (float64, error) {
	if digits, ok := strings.CutSuffix(text, "%"); ok && isShare {
		if x, err := strconv.ParseFloat(strings.TrimSpace(digits)+"e-2", 64); err == nil {
			return x, nil
		}
	}
	if above, below, ok := strings.Cut(text, "/"); ok && isShare {
		a, errAbove := strconv.Atoi(strings.TrimSpace(above))
		b, errBelow := strconv.Atoi(strings.TrimSpace(below))
		if errAbove == nil && errBelow == nil && b > 0 {
			return float64(a) / float64(b), nil
		}
	}
	if decimalPattern.MatchString(text) {
		if x, err := strconv.ParseFloat(strings.ReplaceAll(text, "_", ""), 64); err == nil {
			return x, nil
		}
	}
	if infinityPattern.MatchString(text) {
		return math.Inf(1), nil
	}
	return 0, fmt.Errorf("%q is not a number; write it like 1234.5, with no unit and no comma", text)
}

// A knot is the value that a yearly map gives for one year.
type knot struct {
	year  int
	value float64
}

// interpolate is linear between knots, which are sorted, and flat outside
// them. Next to an infinite knot it is infinite: no limit applies there.
func interpolate(knots []knot, year int) float64 {
	if year <= knots[0].year {
		return knots[0].value
	}
	for i, after := range knots[1:] {
		before := knots[i]
		switch {
		case year > after.year:
			continue
		case year == after.year:
			return after.value
		case math.IsInf(before.value, 1) || math.IsInf(after.value, 1):
			return math.Inf(1)
		}
		return before.value + (after.value-before.value)*float64(year-before.year)/float64(after.year-before.year)
	}
	return knots[len(knots)-1].value
}
