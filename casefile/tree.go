package casefile

import (
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/pgep-model/pgep/internal/input/fault"
	"github.com/pgep-model/pgep/internal/input/yamltree"
)

type shape int

const (
	shapeNull shape = iota
	shapeScalar
	shapeList
	shapeMap
)

// A value is a piece of a case as it was written, in case.yaml, a table of
// nodes or a setting. Aliases are expanded, so no value has two parents.
type value struct {
	at       fault.Place
	key      string // under which it stands in a map
	shape    shape
	text     string
	quoted   bool
	children []*value
	broken   bool // it names a table whose fault has been reported
	// cell reads a table's cell as a number, in the way of that table.
	cell func() (float64, error)
}

func (v *value) child(key string) *value {
	for _, c := range v.children {
		if c.key == key {
			return c
		}
	}
	return nil
}

func (v *value) remove(key string) {
	v.children = slices.DeleteFunc(v.children, func(c *value) bool { return c.key == key })
}

func (v *value) describe() string {
	return [...]string{"nothing", strconv.Quote(v.text), "a list", "a map"}[v.shape]
}

// newYAMLReader has one budget for all of a case.
func newYAMLReader(faults *fault.List) *yamltree.Reader {
	return &yamltree.Reader{
		Faults: faults, MaxValues: maxValues, MaxDepth: maxDepth, Remedy: "use fewer aliases, or a table for the nodes",
		Tidy: true,
	}
}

// parse reads YAML text. If origin is a line or a setting, all values are placed there.
func (l *loader) parse(text string, origin fault.Place) (*value, error) {
	tree, err := l.yaml.Parse(text, func(line int) fault.Place {
		if origin.Line != 0 || strings.HasPrefix(origin.File, settingPrefix) {
			return origin
		}
		return fault.Place{File: origin.File, Line: line}
	})
	if err != nil {
		return nil, err
	}
	return valueOf(tree), nil
}

var shapes = map[yaml.Kind]shape{yaml.ScalarNode: shapeScalar, yaml.SequenceNode: shapeList, yaml.MappingNode: shapeMap}

func valueOf(tree *yamltree.Value) *value {
	v := &value{at: tree.At, key: tree.Key, shape: shapes[tree.Kind]}
	if v.shape == shapeScalar {
		v.text, v.quoted = strings.TrimSpace(tree.Text), tree.Style&(yaml.SingleQuotedStyle|yaml.DoubleQuotedStyle) != 0
	}
	for _, c := range tree.Children {
		v.children = append(v.children, valueOf(c))
	}
	return v
}
