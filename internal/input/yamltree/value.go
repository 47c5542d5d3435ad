package yamltree

import (
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/pgep-model/pgep/internal/input/fault"
)

// The kinds of value.
const (
	Null   yaml.Kind = 0
	Scalar           = yaml.ScalarNode
	List             = yaml.SequenceNode
	Map              = yaml.MappingNode
)

// A Value is a scalar, list or map as it was written. Nil counts as null.
type Value struct {
	At       fault.Place
	Key      string // under which it stands in a map
	Kind     yaml.Kind
	Style    yaml.Style
	Text     string
	Children []*Value
	// Cell, if the value comes from a table, reads it as a number of that table.
	Cell func() (float64, error)
}

// IsNull reports whether the value is absent or empty.
func (v *Value) IsNull() bool { return v == nil || v.Kind == Null }

// Child returns the entry of a map, or nil.
func (v *Value) Child(key string) *Value {
	if v != nil {
		if i := slices.IndexFunc(v.Children, func(c *Value) bool { return c.Key == key }); i >= 0 {
			return v.Children[i]
		}
	}
	return nil
}

// Remove takes an entry out of a map.
func (v *Value) Remove(key string) {
	v.Children = slices.DeleteFunc(v.Children, func(c *Value) bool { return c.Key == key })
}

// Items returns the entries of a list, or else the value itself.
func (v *Value) Items() []*Value {
	switch {
	case v.IsNull():
		return nil
	case v.Kind == List:
		return v.Children
	}
	return []*Value{v}
}

// String returns the value as it is shown to people.
func (v *Value) String() string {
	if !v.IsNull() && v.Kind == Scalar {
		return v.Text
	}
	return v.YAML()
}

// YAML returns the value on one line.
func (v *Value) YAML() string {
	text, _ := yaml.Marshal(v.node()) // it holds nothing that cannot be written
	return strings.TrimSpace(string(text))
}

func (v *Value) node() *yaml.Node {
	if v.IsNull() {
		return &yaml.Node{Kind: Scalar, Value: "null"}
	}
	n := &yaml.Node{Kind: v.Kind, Value: v.Text, Style: yaml.FlowStyle}
	if v.Style != 0 {
		n.Style = yaml.DoubleQuotedStyle
	}
	for _, c := range v.Children {
		if v.Kind == Map {
			n.Content = append(n.Content, &yaml.Node{Kind: Scalar, Value: c.Key})
		}
		n.Content = append(n.Content, c.node())
	}
	return n
}
