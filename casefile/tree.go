package casefile

import (
	"errors"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"
	"gopkg.in/yaml.v3"

	"github.com/pgep-model/pgep/internal/fault"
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

// A treeBuilder turns YAML into values, within one budget for all of a case.
type treeBuilder struct {
	faults *fault.List
	values int
	origin fault.Place
}

var yamlErrorPattern = regexp.MustCompile(`^yaml: (?:line (\d+): )?`)

// parse reads YAML text. If origin has a line, all values are placed there.
func (b *treeBuilder) parse(text string, origin fault.Place) (*value, error) {
	b.origin = origin
	decoder := yaml.NewDecoder(strings.NewReader(text))
	var document, next yaml.Node
	if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
		return &value{at: origin}, nil
	} else if err != nil {
		return nil, b.syntaxError(err)
	}
	if err := decoder.Decode(&next); err == nil && next.Content[0].Tag != "!!null" {
		return nil, fault.Errorf(b.place(next.Line), "a second YAML document begins; remove the line ---")
	} else if err != nil && !errors.Is(err, io.EOF) {
		return nil, b.syntaxError(err)
	}
	return b.build(document.Content[0], 0)
}

func (b *treeBuilder) place(line int) fault.Place {
	if b.origin.Line != 0 || strings.HasPrefix(b.origin.File, settingPrefix) {
		return b.origin
	}
	return fault.Place{File: b.origin.File, Line: line}
}

func (b *treeBuilder) syntaxError(err error) error {
	cause, line := err.Error(), 0
	if match := yamlErrorPattern.FindStringSubmatch(cause); match != nil {
		line, _ = strconv.Atoi(match[1])
		cause = cause[len(match[0]):]
	}
	if strings.HasPrefix(cause, "unknown anchor") {
		return fault.Errorf(b.place(0), "%s; define it above its first use, or quote text that begins with *", cause)
	}
	// The parser leaves out the number of the first line.
	return fault.Errorf(b.place(max(line, 1)), "not valid YAML here or just below: %s; check brackets and quotes, and indent with spaces", cause)
}

func (b *treeBuilder) build(n *yaml.Node, depth int) (*value, error) {
	v := &value{at: b.place(n.Line)}
	if b.values++; b.values > maxValues {
		return nil, fault.Errorf(v.at, "more than %d values once aliases are expanded; use fewer aliases, or a table for the nodes", maxValues)
	}
	if depth > maxDepth {
		return nil, fault.Errorf(v.at, "nested more than %d levels deep; check for an alias that contains itself", maxDepth)
	}
	switch n.Kind {
	case yaml.AliasNode:
		return b.build(n.Alias, depth+1)
	case yaml.MappingNode:
		v.shape = shapeMap
		return v, b.buildMap(v, n, depth)
	case yaml.SequenceNode:
		v.shape = shapeList
		for _, item := range n.Content {
			c, err := b.build(item, depth+1)
			if err != nil {
				return nil, err
			}
			v.children = append(v.children, c)
		}
	default:
		if n.Tag != "!!null" {
			v.shape, v.text = shapeScalar, strings.TrimSpace(n.Value)
			v.quoted = n.Style&(yaml.SingleQuotedStyle|yaml.DoubleQuotedStyle) != 0
		}
	}
	return v, nil
}

func (b *treeBuilder) buildMap(v *value, n *yaml.Node, depth int) error {
	seen := map[string]*value{}
	var merged []*value
	for pair := range slices.Chunk(n.Content, 2) {
		c, err := b.build(pair[1], depth+1)
		if err != nil {
			return err
		}
		c.at, c.key = b.place(pair[0].Line), norm.NFC.String(strings.TrimSpace(pair[0].Value))
		switch {
		case pair[0].Kind != yaml.ScalarNode:
			b.faults.Addf(c.at, "a key must be plain text")
		case pair[0].Tag == "!!merge" && c.shape == shapeList:
			merged = append(merged, c.children...)
		case pair[0].Tag == "!!merge":
			merged = append(merged, c)
		case seen[c.key] != nil:
			b.faults.Addf(c.at, "%s: already given at %v; keep one", c.key, seen[c.key].at)
		default:
			seen[c.key] = c
			v.children = append(v.children, c)
		}
	}
	for _, source := range merged {
		if source.shape != shapeMap {
			b.faults.Addf(source.at, "<<: got %s, want the alias of a map", source.describe())
			continue
		}
		for _, c := range source.children {
			if seen[c.key] == nil {
				seen[c.key] = c
				v.children = append(v.children, c)
			}
		}
	}
	return nil
}
