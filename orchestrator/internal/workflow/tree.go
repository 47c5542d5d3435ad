package workflow

import (
	"io"
	"maps"
	"os"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/pgep-model/pgep/internal/input/fault"
	"github.com/pgep-model/pgep/internal/input/table"
	"github.com/pgep-model/pgep/internal/input/yamltree"
)

const (
	maxFileBytes = 4 << 20
	maxValues    = 500_000
	maxDepth     = 40
	maxRuns      = 100_000
)

// A value is a piece of YAML whose aliases and variables have been replaced.
type value struct {
	at       fault.Place // without a line if it comes from --var
	key      string      // under which it stands in a map
	kind     yaml.Kind   // 0 for null
	text     string
	quoted   bool
	children []*value
}

func (v *value) isNull() bool { return v == nil || v.kind == 0 }

func (v *value) child(key string) *value {
	if v != nil {
		if i := slices.IndexFunc(v.children, func(c *value) bool { return c.key == key }); i >= 0 {
			return v.children[i]
		}
	}
	return nil
}

// items returns the entries of a list, or else the value itself.
func (v *value) items() []*value {
	switch {
	case v.isNull():
		return nil
	case v.kind == yaml.SequenceNode:
		return v.children
	}
	return []*value{v}
}

// String returns the value as it is shown to people.
func (v *value) String() string {
	if v.kind == yaml.ScalarNode {
		return v.text
	}
	return v.yaml()
}

func (v *value) yaml() string {
	text, _ := yaml.Marshal(v.node()) // it holds nothing that cannot be written
	return strings.TrimSpace(string(text))
}

func (v *value) node() *yaml.Node {
	if v.isNull() {
		return &yaml.Node{Kind: yaml.ScalarNode, Value: "null"}
	}
	n := &yaml.Node{Kind: v.kind, Value: v.text, Style: yaml.FlowStyle}
	if v.quoted {
		n.Style = yaml.DoubleQuotedStyle
	}
	for _, c := range v.children {
		if v.kind == yaml.MappingNode {
			n.Content = append(n.Content, &yaml.Node{Kind: yaml.ScalarNode, Value: c.key})
		}
		n.Content = append(n.Content, c.node())
	}
	return n
}

func (r *reader) readTree(overrides []string) (*value, error) {
	at := fault.Place{File: r.path}
	file, err := os.Open(r.path)
	if err != nil {
		return nil, fault.Errorf(at, "%v", err)
	}
	defer func() { _ = file.Close() }()
	data, err := io.ReadAll(io.LimitReader(file, maxFileBytes+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxFileBytes {
		return nil, fault.Errorf(at, "larger than %d MB; use a sweep in place of many steps", maxFileBytes>>20)
	}
	text, _, err := table.DecodeText(data)
	if err != nil {
		return nil, fault.Errorf(at, "%v", err)
	}
	r.yaml = &yamltree.Reader{Faults: &r.faults, MaxValues: maxValues, MaxDepth: maxDepth, Remedy: "use fewer aliases"}
	root, err := r.parse(text, at)
	if err != nil {
		return nil, err
	}
	if root.kind != yaml.MappingNode {
		return nil, fault.Errorf(at, "not a workflow: want the keys format and steps")
	}
	if err := r.readVariables(root.child("variables"), overrides); err != nil {
		return nil, err
	}
	root.children = slices.DeleteFunc(root.children, func(c *value) bool { return c.key == "variables" })
	r.substitute(root)
	if r.yaml.Values > maxValues {
		return nil, fault.Errorf(at, "more than %d values once variables are replaced", maxValues)
	}
	for _, name := range slices.Sorted(maps.Keys(r.variables)) {
		if !r.used[name] {
			r.w.Warnings = append(r.w.Warnings, "the variable "+name+" changes nothing: no value is an unquoted $"+name)
		}
	}
	return root, r.faults.Err()
}

func (r *reader) parse(text string, origin fault.Place) (*value, error) {
	tree, err := r.yaml.Parse(text, func(line int) fault.Place {
		if origin.File != r.path {
			return origin
		}
		return fault.Place{File: r.path, Line: line}
	})
	if err != nil {
		return nil, err
	}
	return valueOf(tree), nil
}

func valueOf(tree *yamltree.Value) *value {
	v := &value{at: tree.At, key: tree.Key, kind: tree.Kind, text: tree.Text, quoted: tree.Style != 0}
	for _, c := range tree.Children {
		v.children = append(v.children, valueOf(c))
	}
	return v
}
