package casefile

import (
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/pgep-model/pgep/internal/input/fault"
	"github.com/pgep-model/pgep/internal/input/yamltree"
)

// settingPrefix begins the place of a value that comes from a setting.
const settingPrefix = "--set "

// rivals pairs the keys that say the same thing in two ways. The one given
// closer to the user, by a node or a setting, displaces the other.
var rivals = map[string]string{
	"build_cost": "annuity", "annuity": "build_cost",
	"scale": "annual_twh", "annual_twh": "scale",
	"max_twh": "max_share", "max_share": "max_twh",
}

// Rival returns the key that a setting of a dotted key removes, since it says
// the same in another way, or "" if there is none.
func Rival(key string) string {
	section := key[:strings.LastIndex(key, ".")+1]
	if rival := rivals[key[len(section):]]; rival != "" {
		return section + rival
	}
	return ""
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
	if err := l.set(tree, &key{kind: kindSection, keys: caseKeys}, path, replacement); err != nil {
		return fault.Errorf(at, "%v", err)
	}
	return nil
}

// set puts the replacement at a path below parent, whose key is k. A name
// that does not exist can only be added whole, so that a slip is noticed.
func (l *loader) set(parent *value, k *key, path string, replacement *value) error {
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
		if i < 0 && (rest != "" && !k.isOpen || rest == "" && replacement.Kind != yamltree.Map) {
			return fmt.Errorf("%s has no %q; %s", k.name, name, fault.Suggest(name, labels(parent)))
		}
	case kindFactors:
		below = &key{name: name, kind: kindNumber}
	default:
		return fmt.Errorf("%s has no parts; set it as a whole", k.name)
	}
	isList := k.kind == kindList || k.kind == kindNodes
	want := yamltree.Map
	if isList {
		want = yamltree.List
	}
	if parent.Kind != want && parent.Kind != yamltree.Null {
		return fmt.Errorf("cannot set a part of %s", describe(parent))
	}
	parent.Kind = want
	if i < 0 {
		i = len(parent.Children)
		parent.Children = append(parent.Children, &value{At: replacement.At, Key: name})
	}
	if rest != "" {
		return l.set(parent.Children[i], below, rest, replacement)
	}
	replace(parent, i, name, replacement)
	if rival := rivals[name]; rival != "" && k.kind == kindSection && replacement.Kind != yamltree.Null {
		if old := parent.Child(rival); old != nil && strings.HasPrefix(old.At.File, settingPrefix) {
			l.warnings.Addf(replacement.At, "replaces %s of an earlier setting, which says the same in another way and is not used", rival)
		}
		parent.Remove(rival)
	}
	return nil
}

func replace(parent *value, i int, name string, replacement *value) {
	if replacement.Kind == yamltree.Null {
		parent.Children = slices.Delete(parent.Children, i, i+1)
		return
	}
	replacement.Key = name
	if parent.Kind == yamltree.List && replacement.Kind == yamltree.Map && replacement.Child("name") == nil {
		replacement.Children = append(replacement.Children, &value{At: replacement.At, Key: "name", Kind: yamltree.Scalar, Text: name})
	}
	parent.Children[i] = replacement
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
	names := make([]string, len(v.Children))
	for i, c := range v.Children {
		names[i] = c.Key
		if name := c.Child("name"); v.Kind == yamltree.List && name != nil {
			names[i] = norm.NFC.String(name.Text)
		}
	}
	return names
}
