package casefile

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/pgep-model/pgep/internal/input/fault"
	"github.com/pgep-model/pgep/internal/input/yamltree"
	"github.com/pgep-model/pgep/system"
)

// A field is a value that was checked against its key. One that failed the
// check is kept, empty, so that it is not also reported as missing.
type field struct {
	at      fault.Place
	name    string // the key, or the name in a map of names
	failed  bool
	text    string
	number  float64   // 1 for true
	numbers []float64 // yearly values, years, months, or the ends of a range

	keys     []key
	children []*field // also the entries of a list of names or paths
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

// ends returns the ends of a range, which are equal for a single number.
func (f *field) ends() (low, high float64) {
	if len(f.numbers) == 0 {
		return f.number, f.number
	}
	return f.numbers[0], f.numbers[len(f.numbers)-1]
}

// isSet reports whether an hourly value is anything but the number 0.
func (f *field) isSet() bool { return f.varies() || f.number != 0 }

// varies reports whether an hourly value or a profile is a column or a list of months.
func (f *field) varies() bool { return f.text != "" || f.numbers != nil }

// yearly returns a value for each year, also for a default.
func (l *loader) yearly(f *field) system.Yearly {
	if f.numbers != nil {
		return f.numbers
	}
	return slices.Repeat(system.Yearly{f.number}, l.c.Years)
}

// decode checks v against k. The path names v in messages.
func (l *loader) decode(v *value, k *key, path string) *field {
	f := &field{at: v.At, name: v.Key, keys: k.keys}
	before := l.faults.Len()
	var err error
	switch k.kind {
	case kindText, kindName, kindChoice:
		f.text, err = decodeText(v, k)
	case kindFlag:
		f.number, err = decodeFlag(v)
	case kindNumber, kindWhole:
		f.number, err = decodeNumber(v, k.span, k.kind == kindWhole)
	case kindYearly:
		f.numbers, err = l.decodeYearly(v, k.span, path)
	case kindYears, kindRange:
		f.numbers = l.decodeNumbers(v, k, path)
	case kindHourly, kindProfile:
		err = l.decodeHourly(f, v, k, path)
	case kindNames:
		err = l.decodeTexts(f, v, &key{kind: kindName}, path)
	case kindPaths:
		err = l.decodeTexts(f, v, &key{kind: kindText, required: true}, path)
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
		l.faults.Addf(v.At, "%s: %v", path, err)
	}
	f.failed = l.faults.Len() > before
	return f
}

func (l *loader) decodeSection(f *field, v *value, path string) error {
	if v.Kind != yamltree.Map && v.Kind != yamltree.Null {
		return fmt.Errorf("got %s, want a map with keys such as %s", describe(v), f.keys[0].name)
	}
	if path != "" {
		path += "."
	}
	meant := map[string]bool{}
	for _, c := range v.Children {
		k := findKey(f.keys, c.Key)
		switch {
		case k == nil:
			meant[fault.Nearest(c.Key, keyNames(f.keys))] = true
			l.faults.Addf(c.At, "%s%s: unknown key; %s", path, c.Key, keyRemedy(c, f.keys))
		case k.unless != "" && c.Kind != yamltree.Null && v.Child(k.unless) != nil && v.Child(k.unless).Kind != yamltree.Null:
			// What it holds is beside the point; that it is there is the fault.
			f.children = append(f.children, &field{at: c.At, name: c.Key, failed: true})
		case c.Kind == yamltree.Null && k.kind != kindText && k.kind != kindPaths && k.keys == nil:
			l.faults.Addf(c.At, "%s%s: has no value; give one, or remove the key", path, c.Key)
			f.children = append(f.children, &field{at: c.At, name: c.Key, failed: true})
		case c.Kind != yamltree.Null:
			f.children = append(f.children, l.decode(c, k, path+c.Key))
		}
	}
	for _, k := range f.keys {
		isLifted := k.unless != "" && (f.given(k.unless) != nil || meant[k.unless])
		if k.required && f.given(k.name) == nil && !meant[k.name] && !isLifted {
			l.faults.Addf(v.At, "%s%s: missing; add it (%s)", path, k.name, strings.TrimSuffix(k.doc, "."))
		}
	}
	return nil
}

func keyRemedy(v *value, keys []key) string {
	switch {
	case v.Kind == yamltree.Null && decimalPattern.MatchString(v.Key):
		return "a comma has split a number; write it like 1234.5"
	case strings.Contains(v.Key, ":"):
		return "put a space after the colon"
	case findKey(keys, "latitude") != nil && findKey(demandKeys, v.Key) != nil:
		return "it belongs to the bus's demand, so write demand: {" + v.Key + ": ...}"
	case findKey(keys, "technology") != nil && findKey(technologyKeys, v.Key) != nil:
		return "it binds all nodes of a technology, so move it under technologies"
	}
	return fault.Suggest(v.Key, keyNames(keys))
}

// decodeTexts reads one text, or a list of them.
func (l *loader) decodeTexts(f *field, v *value, item *key, path string) error {
	items := []*value{v}
	if v.Kind == yamltree.List {
		items = v.Children
	}
	if len(items) == 0 {
		return errors.New("is empty; add at least one entry")
	}
	seen := map[string]bool{}
	for _, c := range items {
		entry := l.decode(c, item, path)
		entry.name = f.name
		if seen[entry.text] {
			l.faults.Addf(c.At, "%s: lists %q twice; keep one", path, entry.text)
		} else if entry.text != "" {
			seen[entry.text], l.usersNames[entry.text] = true, true
			f.children = append(f.children, entry)
		}
	}
	return nil
}

func (l *loader) decodeNamed(f *field, v *value, item *key, path string) error {
	if v.Kind != yamltree.Map {
		return fmt.Errorf("got %s, want a map like {name: ...}", describe(v))
	}
	for _, c := range v.Children {
		if err := checkName(c.Key); err != nil {
			l.faults.Addf(c.At, "%s: %v", path, err)
		}
		f.children = append(f.children, l.decode(c, item, path+"."+c.Key))
	}
	return nil
}

func (l *loader) decodeList(f *field, v *value, k *key, path string) error {
	switch {
	case v.Kind != yamltree.List:
		return fmt.Errorf("got %s, want a list, each entry beginning with a dash", describe(v))
	case v == l.brokenNodes:
		return nil
	case k.required && len(v.Children) == 0:
		return errors.New("is empty; add at least one entry")
	case k.kind == kindNodes && len(v.Children) > maxNodes:
		return fmt.Errorf("%d nodes exceed the limit of %d; merge similar ones", len(v.Children), maxNodes)
	}
	item := &key{kind: kindSection, keys: k.keys}
	seen := map[string]fault.Place{}
	for i, c := range v.Children {
		label := fmt.Sprint(i + 1)
		if name := c.Child("name"); name != nil && name.Text != "" {
			label = norm.NFC.String(name.Text)
			if first, repeated := seen[label]; repeated {
				l.faults.Addf(c.At, "%s: the name %q is already used at %v; rename or remove one", path, label, first)
			}
			seen[label] = c.At
		}
		entry := l.decode(c, item, path+"."+label)
		entry.name = label
		f.children = append(f.children, entry)
	}
	return nil
}
