package casefile

import (
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/pgep-model/pgep/internal/input/fault"
)

// settingPrefix begins the place of a value that comes from a setting.
const settingPrefix = "--set "

// rivals pairs the keys that say the same thing in two ways. The one given
// closer to the user, by a node or a setting, displaces the other.
var rivals = map[string]string{
	"build_cost": "annuity", "annuity": "build_cost",
	"scale": "annual_twh", "annual_twh": "scale",
}

// apply changes the tree as a setting of the form key=value says.
func (l *loader) apply(tree *value, setting string) error {
	path, text, _ := strings.Cut(setting, "=")
	path = norm.NFC.String(strings.TrimSpace(path))
	at := fault.Place{File: settingPrefix + path}
	if path == "" || strings.TrimSpace(text) == "" {
		return fault.Errorf(at, "want key=value, such as fuels.gas.price=40; the value null removes a key")
	}
	replacement, err := l.parse(text, at)
	if err != nil {
		return err
	}
	if strings.HasPrefix(path, "nodes.") {
		if !l.expandNodeTable(tree) {
			return nil // the table's own fault has been reported
		}
	}
	if err := set(tree, &key{kind: kindSection, keys: caseKeys}, path, replacement); err != nil {
		return fault.Errorf(at, "%v", err)
	}
	return nil
}

// set puts the replacement at a path below parent, whose key is k. A name
// that does not exist can only be added whole, so that a slip is noticed.
func set(parent *value, k *key, path string, replacement *value) error {
	name, rest, i := step(parent, path)
	if i < 0 && k.isOpen {
		name, rest = cutBeforeKey(path, k.keys)
	}
	below := &key{kind: kindSection, keys: k.keys}
	switch k.kind {
	case kindSection:
		if below = findKey(k.keys, name); below == nil {
			return fmt.Errorf("unknown key %q; %s", name, fault.Suggest(name, keyNames(k.keys)))
		}
	case kindNamed, kindList, kindNodes:
		if i < 0 && (rest != "" && !k.isOpen || rest == "" && replacement.shape != shapeMap) {
			return fmt.Errorf("%s has no %q; %s", k.name, name, fault.Suggest(name, labels(parent)))
		}
	case kindFactors:
		below = &key{name: name, kind: kindNumber}
	default:
		return fmt.Errorf("%s has no parts; set it as a whole", k.name)
	}
	isList := k.kind == kindList || k.kind == kindNodes
	want := shapeMap
	if isList {
		want = shapeList
	}
	if parent.shape != want && parent.shape != shapeNull {
		return fmt.Errorf("cannot set a part of %s", parent.describe())
	}
	parent.shape = want
	if i < 0 {
		i = len(parent.children)
		parent.children = append(parent.children, &value{at: replacement.at, key: name})
	}
	if rest != "" {
		return set(parent.children[i], below, rest, replacement)
	}
	replace(parent, i, name, replacement)
	if rival := rivals[name]; rival != "" && k.kind == kindSection && replacement.shape != shapeNull {
		parent.remove(rival)
	}
	return nil
}

func replace(parent *value, i int, name string, replacement *value) {
	if replacement.shape == shapeNull {
		parent.children = slices.Delete(parent.children, i, i+1)
		return
	}
	replacement.key = name
	if parent.shape == shapeList && replacement.shape == shapeMap && replacement.child("name") == nil {
		replacement.children = append(replacement.children, &value{at: replacement.at, key: "name", shape: shapeScalar, text: name})
	}
	parent.children[i] = replacement
}

// step takes the first name off a path, and finds it among the children of
// parent or returns -1. Names may hold dots, so the longest one wins.
func step(parent *value, path string) (name, rest string, index int) {
	name, rest, _ = strings.Cut(path, ".")
	index = -1
	for i, label := range labels(parent) {
		if len(label) >= len(name) && strings.HasPrefix(path+".", label+".") {
			name, rest, index = label, strings.TrimPrefix(path[len(label):], "."), i
		}
	}
	return name, rest, index
}

// cutBeforeKey splits a path like load.csv.rows into a new name and the rest.
func cutBeforeKey(path string, keys []key) (name, rest string) {
	parts := strings.Split(path, ".")
	for i := 1; i < len(parts); i++ {
		if findKey(keys, parts[i]) != nil {
			return strings.Join(parts[:i], "."), strings.Join(parts[i:], ".")
		}
	}
	return path, ""
}

// labels returns the keys of a map, or the names of a list's entries.
func labels(v *value) []string {
	names := make([]string, len(v.children))
	for i, c := range v.children {
		names[i] = c.key
		if name := c.child("name"); v.shape == shapeList && name != nil {
			names[i] = norm.NFC.String(name.text)
		}
	}
	return names
}
