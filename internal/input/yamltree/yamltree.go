// Package yamltree reads YAML into values that know their place, with aliases
// and merge keys expanded.
package yamltree

import (
	"errors"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"
	"gopkg.in/yaml.v3"

	"github.com/pgep-model/pgep/internal/input/fault"
)

// A Reader reads any number of texts within one budget of values. No value that
// it gives has two parents.
type Reader struct {
	// Faults gathers the faults of keys, after which reading goes on.
	Faults              *fault.List
	MaxValues, MaxDepth int
	// Remedy says how to get below MaxValues.
	Remedy string
	// Tidy trims keys and scalars, and gives keys one Unicode form.
	Tidy bool

	// Values counts the values read so far.
	Values int
	place  func(line int) fault.Place
}

// Parse reads one document. place turns a line of the text, or 0 for all of
// it, into the place that faults name.
func (r *Reader) Parse(text string, place func(line int) fault.Place) (*Value, error) {
	r.place = place
	decoder := yaml.NewDecoder(strings.NewReader(text))
	var document, next yaml.Node
	if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
		return &Value{At: place(0)}, nil
	} else if err != nil {
		return nil, r.syntaxError(err)
	}
	if err := decoder.Decode(&next); err == nil && next.Content[0].Tag != "!!null" {
		return nil, fault.Errorf(place(next.Line), "a second YAML document begins; remove the line ---")
	} else if err != nil && !errors.Is(err, io.EOF) {
		return nil, r.syntaxError(err)
	}
	return r.build(document.Content[0], 0)
}

var errorPrefix = regexp.MustCompile(`^yaml: (?:line (\d+): )?`)

func (r *Reader) syntaxError(err error) error {
	cause, line := err.Error(), 0
	if match := errorPrefix.FindStringSubmatch(cause); match != nil {
		line, _ = strconv.Atoi(match[1])
		cause = cause[len(match[0]):]
	}
	if strings.HasPrefix(cause, "unknown anchor") {
		return fault.Errorf(r.place(0), "%s; define it above its first use, or quote text that begins with *", cause)
	}
	// The parser leaves out the number of the first line.
	return fault.Errorf(r.place(max(line, 1)), "not valid YAML here or just below: %s; check brackets and quotes, and indent with spaces", cause)
}

func (r *Reader) build(n *yaml.Node, depth int) (*Value, error) {
	v := &Value{At: r.place(n.Line), Kind: n.Kind}
	if r.Values++; r.Values > r.MaxValues {
		return nil, fault.Errorf(v.At, "more than %d values once aliases are expanded; %s", r.MaxValues, r.Remedy)
	}
	if depth > r.MaxDepth {
		return nil, fault.Errorf(v.At, "nested more than %d levels deep; check for an alias that contains itself, or use fewer aliases", r.MaxDepth)
	}
	switch n.Kind {
	case yaml.AliasNode:
		return r.build(n.Alias, depth+1)
	case yaml.MappingNode:
		return v, r.buildMap(v, n, depth)
	case yaml.SequenceNode:
		for _, item := range n.Content {
			c, err := r.build(item, depth+1)
			if err != nil {
				return nil, err
			}
			v.Children = append(v.Children, c)
		}
	default:
		if n.Tag == "!!null" {
			v.Kind = Null
		} else if v.Text, v.Style = n.Value, n.Style; r.Tidy {
			v.Text = strings.TrimSpace(v.Text)
		}
	}
	return v, nil
}

func (r *Reader) buildMap(v *Value, n *yaml.Node, depth int) error {
	seen := map[string]*Value{}
	var merged []*Value
	for pair := range slices.Chunk(n.Content, 2) {
		key := pair[0]
		c, err := r.build(pair[1], depth+1)
		if err != nil {
			return err
		}
		if c.At, c.Key = r.place(key.Line), key.Value; r.Tidy {
			c.Key = norm.NFC.String(strings.TrimSpace(c.Key))
		}
		switch {
		case key.Kind != yaml.ScalarNode || key.Value == "":
			r.Faults.Addf(c.At, "a key must be plain text")
		case key.Tag == "!!merge" && c.Kind == yaml.SequenceNode:
			merged = append(merged, c.Children...)
		case key.Tag == "!!merge":
			merged = append(merged, c)
		case seen[c.Key] != nil:
			r.Faults.Addf(c.At, "%s: already given at %v; keep one", c.Key, seen[c.Key].At)
		default:
			seen[c.Key], v.Children = c, append(v.Children, c)
		}
	}
	for _, source := range merged {
		if source.Kind != yaml.MappingNode {
			r.Faults.Addf(source.At, "<< takes maps only; give it the alias of one")
			continue
		}
		for _, c := range source.Children {
			if seen[c.Key] == nil {
				seen[c.Key], v.Children = c, append(v.Children, c)
			}
		}
	}
	return nil
}
