package casefile

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
	"gopkg.in/yaml.v3"

	"github.com/pgep-model/pgep/internal/input/fault"
	"github.com/pgep-model/pgep/internal/input/yamltree"
)

func decodeText(v *value, k *key) (string, error) {
	switch {
	case v.Kind != yamltree.Scalar:
		return "", fmt.Errorf("got %s, want text", describe(v))
	case k.kind == kindChoice && !slices.Contains(k.choices, v.Text):
		return "", fmt.Errorf("%q is unknown; %s", v.Text, fault.Suggest(v.Text, k.choices))
	case k.kind == kindName:
		return norm.NFC.String(v.Text), checkName(v.Text)
	case k.required && v.Text == "":
		return "", errors.New("is empty; give a value")
	}
	return v.Text, nil
}

// decodeFlag also takes what spreadsheets write for true and false.
func decodeFlag(v *value) (float64, error) {
	switch strings.ToLower(v.Text) {
	case "true", "yes", "1", "wahr":
		return 1, nil
	case "false", "no", "0", "falsch":
		return 0, nil
	}
	return 0, fmt.Errorf("got %s, want true or false", describe(v))
}

func checkName(name string) error {
	if name == "" || len(name) > maxNameBytes || strings.ContainsFunc(name, unicode.IsControl) {
		return fmt.Errorf("%q cannot be a name; use one line of 1 to %d bytes", name, maxNameBytes)
	}
	return nil
}

func (l *loader) decodeHourly(f *field, v *value, k *key, path string) (err error) {
	switch {
	case v.Kind == yamltree.List && len(v.Children) != len(daysOfMonths):
		return fmt.Errorf("has %d entries, but a list gives the 12 months; for other steps, name a column of the series", len(v.Children))
	case v.Kind == yamltree.List:
		f.numbers = l.decodeNumbers(v, k, path)
	case v.Kind == yamltree.Map:
		return errors.New("got a map, want a column of the series or a list of 12 months; it cannot change from year to year")
	case namesColumn(v):
		f.text = norm.NFC.String(v.Text)
		l.usersNames[f.text] = true
	default:
		if f.number, err = decodeNumber(v, k.span, false); err == nil && k.kind == kindProfile && f.number != 1 {
			return fmt.Errorf("got %s, want a column of the series, in quotes if a number names it, or a list of 12 months; a constant belongs in %s",
				v.Text, strings.TrimSuffix(k.name, "_profile"))
		}
	}
	return err
}

// namesColumn tells a value that names a column from a number, and
// from a mistyped number.
func namesColumn(v *value) bool {
	if v.Kind != yamltree.Scalar || v.Text == "" {
		return false
	}
	quoted := v.Style&(yaml.SingleQuotedStyle|yaml.DoubleQuotedStyle) != 0
	if x, err := parseNumber(v.Text, true); err == nil && quoted {
		return share.check(x) != nil // a column may be called "2019"
	}
	isWord := func(r rune) bool { return unicode.IsLetter(r) && r != 'e' && r != 'E' }
	return quoted || strings.ContainsFunc(v.Text, isWord) || !strings.ContainsFunc(v.Text, unicode.IsDigit)
}

func decodeNumber(v *value, s span, whole bool) (x float64, err error) {
	switch {
	case v.Kind != yamltree.Scalar:
		return 0, fmt.Errorf("got %s, want a number", describe(v))
	case v.Cell != nil && strings.HasSuffix(v.Text, "%") && !s.isShare:
		return 0, fmt.Errorf("got %s, but this is not a share; write a plain number", v.Text)
	case v.Cell != nil:
		x, err = v.Cell()
	default:
		x, err = parseNumber(v.Text, s.isShare)
	}
	if err == nil {
		err = s.check(x)
	}
	if err == nil && whole && x != math.Trunc(x) {
		err = fmt.Errorf("got %s, want a whole number", plain(x))
	}
	if err != nil {
		return 0, err
	}
	if x > huge {
		return math.Inf(1), nil // only a limit allows this, and means none
	}
	return x, nil
}

// decodeNumbers reads a number or a list of them.
func (l *loader) decodeNumbers(v *value, k *key, path string) []float64 {
	items := []*value{v}
	if v.Kind == yamltree.List {
		items = v.Children
	}
	numbers, isSound := make([]float64, len(items)), true
	for i, item := range items {
		var err error
		if numbers[i], err = decodeNumber(item, k.span, k.kind == kindYears); err != nil {
			l.faults.Addf(item.At, "%s: %v", path, err)
			isSound = false
		}
	}
	if k.kind == kindRange && v.Kind == yamltree.List && isSound && (len(numbers) != 2 || numbers[0] > numbers[1]) {
		l.faults.Addf(v.At, "%s: got %v, want one number or [low, high]", path, numbers)
	}
	if k.kind == kindYears && len(numbers) == 0 {
		l.faults.Addf(v.At, "%s: is empty; list years, or remove the key to mean all", path)
	}
	return numbers
}

func (l *loader) decodeYearly(v *value, s span, path string) ([]float64, error) {
	switch v.Kind {
	case yamltree.List:
		numbers := l.decodeNumbers(v, &key{kind: kindYearly, span: s}, path)
		if len(numbers) == l.c.Years {
			return numbers, nil
		}
		if !l.horizonKnown {
			return nil, nil
		}
		return nil, fmt.Errorf("has %d entries for %d years; give one a year, a single number, or a map like {%d: ...}",
			len(numbers), l.c.Years, l.c.FirstYear)
	case yamltree.Map:
		return l.decodeYearMap(v, s, path)
	}
	x, err := decodeNumber(v, s, false)
	return slices.Repeat([]float64{x}, l.c.Years), err
}

func (l *loader) decodeYearMap(v *value, s span, path string) ([]float64, error) {
	if len(v.Children) == 0 {
		return nil, errors.New("is empty; give at least one year")
	}
	// A key far from the horizon is an index or a slip, not a calendar year.
	near := between(float64(l.c.FirstYear-maxYears), float64(l.c.FirstYear+2*maxYears))
	var knots []knot
	for _, c := range v.Children {
		year, err := decodeNumber(&value{Kind: yamltree.Scalar, Text: c.Key}, calendarYear, true)
		if err != nil || l.horizonKnown && near.check(year) != nil {
			l.faults.Addf(c.At, "%s: %q is not a calendar year near the horizon; write a map like {%d: 1234.5}", path, c.Key, l.c.FirstYear)
			continue
		}
		x, err := decodeNumber(c, s, false)
		if slices.ContainsFunc(knots, func(k knot) bool { return k.year == int(year) }) {
			l.faults.Addf(c.At, "%s: the year %.0f is given twice; keep one", path, year)
			continue
		} else if err != nil {
			l.faults.Addf(c.At, "%s.%s: %v", path, c.Key, err)
		}
		knots = append(knots, knot{int(year), x})
	}
	if len(knots) == 0 {
		return nil, nil
	}
	slices.SortFunc(knots, func(a, b knot) int { return a.year - b.year })
	numbers := make([]float64, l.c.Years)
	for t := range numbers {
		numbers[t] = interpolate(knots, l.c.FirstYear+t)
	}
	return numbers, nil
}
