package workflow

import (
	"errors"
	"io"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/pgep-model/pgep/internal/fault"
	"github.com/pgep-model/pgep/internal/table"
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
	if r.values > maxValues {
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
	decoder := yaml.NewDecoder(strings.NewReader(text))
	var document, next yaml.Node
	err := decoder.Decode(&document)
	if errors.Is(err, io.EOF) {
		return &value{at: origin}, nil
	}
	if err == nil {
		if err = decoder.Decode(&next); err == nil && next.Content[0].Tag != "!!null" {
			return nil, fault.Errorf(origin, "line %d: a second YAML document begins; remove the line ---", next.Line)
		}
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, fault.Errorf(origin, "not valid YAML: %s; check brackets and quotes, and indent with spaces", strings.TrimPrefix(err.Error(), "yaml: "))
	}
	return r.build(document.Content[0], origin, 0)
}

func (r *reader) build(n *yaml.Node, at fault.Place, depth int) (*value, error) {
	if at.File == r.path {
		at.Line = n.Line
	}
	if r.values++; r.values > maxValues || depth > maxDepth {
		return nil, fault.Errorf(at, "more than %d values or %d levels once aliases are expanded; use fewer aliases", maxValues, maxDepth)
	}
	v := &value{at: at, kind: n.Kind}
	switch n.Kind {
	case yaml.AliasNode:
		return r.build(n.Alias, at, depth+1)
	case yaml.ScalarNode:
		v.text, v.quoted = n.Value, n.Style != 0
		if n.Tag == "!!null" {
			v.kind = 0
		}
		return v, nil
	}
	for _, item := range n.Content {
		c, err := r.build(item, at, depth+1)
		if err != nil {
			return nil, err
		}
		v.children = append(v.children, c)
	}
	if n.Kind == yaml.MappingNode {
		v.children = r.pair(v.children)
	}
	return v, nil
}

// pair turns keys and values in turn into the entries of a map.
func (r *reader) pair(flat []*value) (entries []*value) {
	seen := map[string]bool{}
	var merged []*value
	for pair := range slices.Chunk(flat, 2) {
		key, entry := pair[0], pair[1]
		entry.key, entry.at = key.text, key.at
		switch {
		case key.text == "":
			r.faults.Addf(key.at, "a key must be plain text")
		case key.text == "<<" && !key.quoted:
			for _, source := range entry.items() {
				merged = append(merged, r.entries(source)...)
			}
		case seen[key.text]:
			r.faults.Addf(key.at, "%s: given twice; keep one", key.text)
		default:
			seen[key.text], entries = true, append(entries, entry)
		}
	}
	for _, entry := range merged {
		if !seen[entry.key] {
			seen[entry.key], entries = true, append(entries, entry)
		}
	}
	return entries
}

var variableUse = regexp.MustCompile(`^\$(?:([A-Za-z_][\w-]*)|\{([A-Za-z_][\w-]*)\})$`)

func (r *reader) readVariables(defaults *value, overrides []string) error {
	r.variables, r.used = map[string]*value{}, map[string]bool{}
	for _, v := range r.entries(defaults) {
		r.substitute(v) // with the variables above it
		r.variables[v.key] = v
		for _, override := range overrides {
			if name, text, _ := strings.Cut(override, "="); name == v.key {
				var err error
				if r.variables[name], err = r.parse(text, fault.Place{File: "--var " + name}); err != nil {
					return err
				}
			}
		}
	}
	for _, override := range overrides {
		if name, _, found := strings.Cut(override, "="); !found {
			r.faults.Addf(fault.Place{File: "--var " + name}, "want name=value")
		} else if r.variables[name] == nil {
			r.faults.Addf(fault.Place{File: "--var " + name}, "%s has no such variable; %s", r.path, r.suggestVariable(name))
		}
	}
	return nil
}

func (r *reader) suggestVariable(name string) string {
	return r.faults.Suggest(name, slices.Sorted(maps.Keys(r.variables)))
}

// substitute replaces each value that is an unquoted $name.
func (r *reader) substitute(v *value) {
	for _, c := range v.children {
		r.substitute(c)
	}
	match := variableUse.FindStringSubmatch(v.text)
	if match == nil || v.quoted {
		return
	}
	name, key := match[1]+match[2], v.key
	if r.variables[name] == nil {
		r.faults.Addf(v.at, "%s: no such variable (quote it if it is text); %s", v.text, r.suggestVariable(name))
		return
	}
	*v = *r.variables[name]
	v.key, r.used[name] = key, true
	r.count(v)
}

// count charges a value to the budget, so that variables cannot multiply it.
func (r *reader) count(v *value) {
	for _, c := range v.children {
		if r.values++; r.values > maxValues {
			return
		}
		r.count(c)
	}
}
