package casefile

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/pgep-model/pgep/internal/fault"
	"github.com/pgep-model/pgep/system"
)

// A field is a value that was checked against its key. One that failed the
// check is kept, empty, so that it is not also reported as missing.
type field struct {
	at      fault.Place
	name    string // the key, or the name in a map of names
	failed  bool
	text    string
	number  float64
	numbers []float64 // yearly values, years, or the ends of a mark-up

	keys     []key
	children []*field
}

// given returns what a section says for a key, or nil.
func (f *field) given(name string) *field {
	for _, c := range f.children {
		if c.name == name {
			return c
		}
	}
	return nil
}

// get returns what a section says for a key, or else the key's default.
func (f *field) get(name string) *field {
	if c := f.given(name); c != nil {
		return c
	}
	k := findKey(f.keys, name)
	fallback := &field{at: f.at, name: name, keys: k.keys}
	if k.kind == kindChoice {
		fallback.text = k.fallback
	} else if k.fallback != "" {
		fallback.number, _ = parseNumber(k.fallback, false)
	}
	return fallback
}

func (f *field) whole() int { return int(f.number) }

// yearly returns a value for each year, also for a default.
func (l *loader) yearly(f *field) system.Yearly {
	if f.numbers != nil {
		return f.numbers
	}
	return slices.Repeat(system.Yearly{f.number}, l.c.Years)
}

// decode checks v against k. The path names v in messages.
func (l *loader) decode(v *value, k *key, path string) *field {
	f := &field{at: v.at, name: v.key, keys: k.keys}
	before := l.faults.Len()
	var err error
	switch k.kind {
	case kindText, kindName, kindChoice:
		f.text, err = decodeText(v, k)
	case kindNumber, kindWhole:
		f.number, err = decodeNumber(v, k.span, k.kind == kindWhole)
	case kindYearly:
		f.numbers, err = l.decodeYearly(v, k.span, path)
	case kindYears, kindMarkup:
		f.numbers = l.decodeNumbers(v, k, path)
	case kindAvailability:
		if namesColumn(v) {
			f.text = norm.NFC.String(v.text)
		} else {
			f.number, err = decodeNumber(v, k.span, false)
		}
	case kindFactors:
		err = l.decodeNamed(f, v, &key{kind: kindNumber, span: k.span}, path)
	case kindNamed:
		err = l.decodeNamed(f, v, &key{kind: kindSection, keys: k.keys}, path)
	case kindSection:
		err = l.decodeSection(f, v, path)
	case kindList, kindNodes:
		err = l.decodeList(f, v, k, path)
	}
	if err != nil {
		l.faults.Addf(v.at, "%s: %v", path, err)
	}
	f.failed = l.faults.Len() > before
	return f
}

func (l *loader) decodeSection(f *field, v *value, path string) error {
	if v.shape != shapeMap && v.shape != shapeNull {
		return fmt.Errorf("got %s, want a map with keys such as %s", v.describe(), f.keys[0].name)
	}
	if path != "" {
		path += "."
	}
	meant := map[string]bool{}
	for _, c := range v.children {
		k := findKey(f.keys, c.key)
		switch {
		case k == nil:
			meant[fault.Nearest(c.key, keyNames(f.keys))] = true
			l.faults.Addf(c.at, "%s%s: unknown key; %s", path, c.key, keyRemedy(c, f.keys))
		case c.shape == shapeNull && k.kind != kindText && k.keys == nil:
			l.faults.Addf(c.at, "%s%s: has no value; give one, or remove the key", path, c.key)
			f.children = append(f.children, &field{at: c.at, name: c.key, failed: true})
		case c.shape != shapeNull:
			f.children = append(f.children, l.decode(c, k, path+c.key))
		}
	}
	for _, k := range f.keys {
		if k.required && f.given(k.name) == nil && !meant[k.name] {
			l.faults.Addf(v.at, "%s%s: missing; add it (%s)", path, k.name, strings.TrimSuffix(k.doc, "."))
		}
	}
	return nil
}

func keyRemedy(v *value, keys []key) string {
	switch {
	case v.shape == shapeNull && decimalPattern.MatchString(v.key):
		return "a comma has split a number; write it like 1234.5"
	case strings.Contains(v.key, ":"):
		return "put a space after the colon"
	case findKey(keys, "technology") != nil && findKey(technologyKeys, v.key) != nil:
		return "it binds all nodes of a technology, so move it under technologies"
	}
	return fault.Suggest(v.key, keyNames(keys))
}

func (l *loader) decodeNamed(f *field, v *value, item *key, path string) error {
	if v.shape != shapeMap {
		return fmt.Errorf("got %s, want a map like {name: ...}", v.describe())
	}
	for _, c := range v.children {
		if err := checkName(c.key); err != nil {
			l.faults.Addf(c.at, "%s: %v", path, err)
		}
		f.children = append(f.children, l.decode(c, item, path+"."+c.key))
	}
	return nil
}

func (l *loader) decodeList(f *field, v *value, k *key, path string) error {
	switch {
	case v.shape != shapeList:
		return fmt.Errorf("got %s, want a list, each entry beginning with a dash", v.describe())
	case v.broken:
		return nil
	case k.required && len(v.children) == 0:
		return errors.New("is empty; add at least one entry")
	case k.kind == kindNodes && len(v.children) > maxNodes:
		return fmt.Errorf("%d nodes exceed the limit of %d; merge similar ones", len(v.children), maxNodes)
	}
	item := &key{kind: kindSection, keys: k.keys}
	seen := map[string]fault.Place{}
	for i, c := range v.children {
		label := fmt.Sprint(i + 1)
		if name := c.child("name"); name != nil && name.text != "" {
			label = norm.NFC.String(name.text)
			if first, repeated := seen[label]; repeated {
				l.faults.Addf(c.at, "%s: the name %q is already used at %v; rename or remove one", path, label, first)
			}
			seen[label] = c.at
		}
		entry := l.decode(c, item, path+"."+label)
		entry.name = label
		f.children = append(f.children, entry)
	}
	return nil
}

func decodeText(v *value, k *key) (string, error) {
	switch {
	case v.shape != shapeScalar:
		return "", fmt.Errorf("got %s, want text", v.describe())
	case k.kind == kindChoice && !slices.Contains(k.choices, v.text):
		return "", fmt.Errorf("%q is unknown; %s", v.text, fault.Suggest(v.text, k.choices))
	case k.kind == kindName:
		return norm.NFC.String(v.text), checkName(v.text)
	case k.required && v.text == "":
		return "", errors.New("is empty; give a value")
	}
	return v.text, nil
}

func checkName(name string) error {
	if name == "" || len(name) > maxNameBytes || strings.ContainsFunc(name, unicode.IsControl) {
		return fmt.Errorf("%q cannot be a name; use one line of 1 to %d bytes", name, maxNameBytes)
	}
	return nil
}

// namesColumn tells an availability that names a column from a number, and
// from a mistyped number.
func namesColumn(v *value) bool {
	if v.shape != shapeScalar || v.text == "" {
		return false
	}
	if x, err := parseNumber(v.text, true); err == nil && v.quoted {
		return share.check(x) != nil // a column may be called "2019"
	}
	isWord := func(r rune) bool { return unicode.IsLetter(r) && r != 'e' && r != 'E' }
	return v.quoted || strings.ContainsFunc(v.text, isWord) || !strings.ContainsFunc(v.text, unicode.IsDigit)
}

func decodeNumber(v *value, s span, whole bool) (x float64, err error) {
	switch {
	case v.shape != shapeScalar:
		return 0, fmt.Errorf("got %s, want a number", v.describe())
	case v.cell != nil && strings.HasSuffix(v.text, "%") && !s.isShare:
		return 0, fmt.Errorf("got %s, but this is not a share; write a plain number", v.text)
	case v.cell != nil:
		x, err = v.cell()
	default:
		x, err = parseNumber(v.text, s.isShare)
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
	if v.shape == shapeList {
		items = v.children
	}
	numbers := make([]float64, len(items))
	for i, item := range items {
		var err error
		if numbers[i], err = decodeNumber(item, k.span, k.kind == kindYears); err != nil {
			l.faults.Addf(item.at, "%s: %v", path, err)
		}
	}
	if k.kind == kindMarkup && v.shape == shapeList && (len(numbers) != 2 || numbers[0] > numbers[1]) {
		l.faults.Addf(v.at, "%s: got %v, want one number or [low, high]", path, numbers)
	}
	if k.kind == kindYears && len(numbers) == 0 {
		l.faults.Addf(v.at, "%s: is empty; list years, or remove the key to mean all", path)
	}
	return numbers
}

func (l *loader) decodeYearly(v *value, s span, path string) ([]float64, error) {
	switch v.shape {
	case shapeList:
		numbers := l.decodeNumbers(v, &key{kind: kindYearly, span: s}, path)
		if len(numbers) == l.c.Years {
			return numbers, nil
		}
		if !l.horizonKnown {
			return nil, nil
		}
		return nil, fmt.Errorf("has %d entries for %d years; give one a year, a single number, or a map like {%d: ...}",
			len(numbers), l.c.Years, l.c.FirstYear)
	case shapeMap:
		return l.decodeYearMap(v, s, path)
	}
	x, err := decodeNumber(v, s, false)
	return slices.Repeat([]float64{x}, l.c.Years), err
}

func (l *loader) decodeYearMap(v *value, s span, path string) ([]float64, error) {
	if len(v.children) == 0 {
		return nil, errors.New("is empty; give at least one year")
	}
	// A key far from the horizon is an index or a slip, not a calendar year.
	near := between(float64(l.c.FirstYear-maxYears), float64(l.c.FirstYear+2*maxYears))
	var knots []knot
	for _, c := range v.children {
		year, err := decodeNumber(&value{shape: shapeScalar, text: c.key}, calendarYear, true)
		if err != nil || l.horizonKnown && near.check(year) != nil {
			l.faults.Addf(c.at, "%s: %q is not a calendar year near the horizon; write a map like {%d: 1234.5}", path, c.key, l.c.FirstYear)
			continue
		}
		x, err := decodeNumber(c, s, false)
		if slices.ContainsFunc(knots, func(k knot) bool { return k.year == int(year) }) {
			l.faults.Addf(c.at, "%s: the year %.0f is given twice; keep one", path, year)
			continue
		} else if err != nil {
			l.faults.Addf(c.at, "%s.%s: %v", path, c.key, err)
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
