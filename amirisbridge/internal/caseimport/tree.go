package caseimport

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/pgep-model/pgep/internal/input/fault"
	"github.com/pgep-model/pgep/internal/input/importer"
	"github.com/pgep-model/pgep/internal/input/table"
	"github.com/pgep-model/pgep/internal/input/yamltree"
)

// The limits on a scenario. They lie well above real use.
const (
	maxValues    = 2_000_000 // with aliases and includes expanded
	maxDepth     = 100
	maxFiles     = 2000
	maxYAMLBytes = 32 << 20 // of all files together
	maxWildcards = 3        // folder levels with one, in a path
)

// A node has its aliases and includes resolved. Nodes are shared and never
// changed, so that repeating one costs nothing. In a list, null is nil.
type node = yamltree.Value

// get finds a key regardless of case, as fameio does with its own keys.
func get(n *node, key string) *node {
	if n.IsNull() || n.Kind != yamltree.Map {
		return nil
	}
	i := slices.IndexFunc(n.Children, func(c *node) bool { return strings.EqualFold(c.Key, key) })
	if i < 0 || n.Children[i].IsNull() {
		return nil
	}
	return n.Children[i]
}

func textOf(n *node) string { return cmp.Or(n, &node{}).Text }

// A loader reads a scenario's YAML files, each once. Unlike a yamltree.Reader
// it follows Python, and knows !include.
type loader struct {
	notes    *importer.Notes
	files    map[string]*node
	anchors  map[*yaml.Node]*node
	included map[[3]string]*node
	// below counts the values below a list or map.
	below map[*node]int
	// open holds the files and anchors being read, to find loops.
	open                 map[any]bool
	bytes, values, depth int
}

func loadTree(path string, notes *importer.Notes) (*node, error) {
	l := &loader{notes: notes, files: map[string]*node{}, anchors: map[*yaml.Node]*node{}, included: map[[3]string]*node{}, open: map[any]bool{}, below: map[*node]int{}}
	return l.file(path, fault.Place{File: path})
}

func (l *loader) file(path string, from fault.Place) (*node, error) {
	if n, done := l.files[path]; done {
		return n, nil
	}
	if l.open[path] {
		return nil, fault.Errorf(from, "this includes %s, which in turn leads here; remove one !include, or narrow its wildcard", path)
	}
	data, err := importer.ReadFile(path)
	if err != nil {
		return nil, err
	}
	if l.bytes += len(data); l.bytes > maxYAMLBytes || len(l.files) >= maxFiles {
		return nil, fault.Errorf(from, "the scenario has more than the limit of %d YAML files or %d MiB; include less", maxFiles, maxYAMLBytes>>20)
	}
	var document yaml.Node
	text, _, err := table.DecodeText(data)
	if err == nil {
		err = yaml.Unmarshal([]byte(text), &document)
	}
	if err != nil {
		return nil, fault.Errorf(fault.Place{File: path}, "%v; mend the YAML", err)
	}
	if len(document.Content) == 0 {
		l.files[path] = nil
		return nil, nil
	}
	l.open[path] = true
	defer delete(l.open, path)
	l.files[path], err = l.convert(document.Content[0], path)
	return l.files[path], err
}

func (l *loader) convert(y *yaml.Node, file string) (n *node, err error) {
	at := fault.Place{File: file, Line: y.Line}
	if y.Kind == yaml.AliasNode {
		y = y.Alias
	}
	if n, done := l.anchors[y]; done {
		if n != nil && n.Kind == yamltree.Scalar {
			// An agent tells its attributes apart by their nodes.
			return &node{At: at, Kind: n.Kind, Text: n.Text}, nil
		}
		return n, nil
	}
	if l.open[y] || l.depth == maxDepth {
		return nil, fault.Errorf(at, "this holds itself, or is nested deeper than the limit of %d levels; flatten it", maxDepth)
	}
	l.open[y], l.depth = true, l.depth+1
	n, err = l.build(y, at)
	delete(l.open, y)
	if l.depth--; err == nil && y.Tag == "!include" {
		n, err = l.include(n, at)
	}
	if y.Anchor != "" {
		l.anchors[y] = n
	}
	return n, err
}

func (l *loader) build(y *yaml.Node, at fault.Place) (*node, error) {
	if y.Tag == "!!null" {
		return nil, nil
	}
	n := &node{At: at, Kind: y.Kind, Text: y.Value}
	if y.Kind == yamltree.Map {
		return n, l.fillMap(n, y.Content)
	}
	for _, content := range y.Content {
		item, err := l.convert(content, at.File)
		if err == nil {
			err = l.push(n, item)
		}
		if err != nil {
			return nil, err
		}
	}
	return n, nil
}

func (l *loader) fillMap(n *node, content []*yaml.Node) error {
	var merged []*node
	// Keys are found from the front. So, as in Python, the last of equal keys
	// wins, and any of them wins over a merged one.
	for i := len(content) - 2; i >= 0; i -= 2 {
		key := content[i]
		if l.depth == 1 && strings.EqualFold(key.Value, "Schema") {
			continue // it is large, often elsewhere, and of no use here
		}
		item, err := l.convert(content[i+1], n.At.File)
		if err != nil {
			return err
		}
		if key.Tag == "!!merge" {
			merged = append(merged, item)
			continue
		}
		entry := *cmp.Or(item, &node{}) // a copy, as the item may stand under other keys too
		entry.Key = key.Value
		if count := l.below[item]; count > 0 {
			l.below[&entry] = count
		}
		if err := l.push(n, &entry); err != nil {
			return err
		}
	}
	for _, sources := range merged {
		for _, source := range sources.Items() {
			if source == nil || source.Kind != yamltree.Map {
				return fault.Errorf(n.At, "<< takes maps only; point it to one")
			}
			if err := l.push(n, source.Children...); err != nil {
				return err
			}
		}
	}
	return nil
}

func (l *loader) push(n *node, items ...*node) error {
	for _, item := range items {
		l.below[n] += 1 + l.below[item]
		if l.values++; max(1+l.below[n], l.values) > maxValues {
			return fault.Errorf(n.At, "with aliases and includes expanded, this has more than the limit of %d values; repeat less", maxValues)
		}
		n.Children = append(n.Children, item)
	}
	return nil
}

// include resolves `!include FILES`, `[FILES, NODE]` and `{file: FILES, node: NODE}`.
func (l *loader) include(arguments *node, at fault.Place) (*node, error) {
	pattern, address := textOf(arguments), ""
	if items := arguments.Children; arguments.Kind == yamltree.Map {
		pattern, address = textOf(get(arguments, "file")), textOf(get(arguments, "node"))
	} else if len(items) == 1 || len(items) == 2 {
		pattern, address = textOf(items[0]), textOf(slices.Concat(items, []*node{nil})[1])
	}
	if pattern == "" {
		return nil, fault.Errorf(at, `!include names no file; write !include "FILE" or !include ["FILE", "NODE"]`)
	}
	key := [3]string{at.File, pattern, address}
	if n, done := l.included[key]; done {
		return n, nil
	}
	paths, err := l.match(pattern, at)
	if err != nil {
		return nil, err
	}
	joined := &node{At: at, Kind: yamltree.List}
	for _, path := range paths {
		part, err := l.part(path, address, at)
		switch {
		case err != nil || len(paths) == 1:
			l.included[key] = part
			return part, err
		case part != nil && part.Kind != yamltree.List:
			return nil, fault.Errorf(at, "!include joins lists only, and %s gives none; name the node that holds the list", path)
		}
		if err := l.push(joined, part.Items()...); err != nil {
			return nil, err
		}
	}
	l.included[key] = joined
	return joined, nil
}

// part returns what a file has at an address such as "Plants:North".
func (l *loader) part(path, address string, at fault.Place) (*node, error) {
	n, err := l.file(path, at)
	for key := range strings.SplitSeq(address, ":") {
		if err != nil || key == "" {
			continue
		}
		if n.IsNull() || n.Kind != yamltree.Map || n.Child(key) == nil {
			return nil, fault.Errorf(at, "%s has no node %q; add it there, or begin the file's name with IGNORE_", path, key)
		}
		if n = n.Child(key); n.IsNull() {
			n = nil
		}
	}
	return n, err
}

// literal keeps the name of the scenario's folder from being read as a pattern.
var literal = strings.NewReplacer("[", "[[]", "*", "[*]", "?", "[?]")

func (l *loader) match(pattern string, at fault.Place) ([]string, error) {
	levels := slices.DeleteFunc(strings.Split(filepath.ToSlash(pattern), "/"), func(level string) bool { return !strings.ContainsAny(level, "*?[") })
	if len(levels) > maxWildcards {
		return nil, fault.Errorf(at, "%q has wildcards in more than %d levels; name the folders", pattern, maxWildcards)
	}
	dir, glob := filepath.Dir(at.File), strings.ReplaceAll(pattern, "[!", "[^")
	if !filepath.IsAbs(pattern) {
		glob = filepath.Join(literal.Replace(dir), glob)
	}
	found, err := filepath.Glob(glob)
	if err != nil || len(found) > maxFiles {
		return nil, fault.Errorf(at, "%q is no valid pattern, or matches more than %d files; mend it", pattern, maxFiles)
	}
	if len(found) == 0 {
		l.notes.Addf(importer.LeftOut, pattern, "includes that match no file")
	}
	return slices.DeleteFunc(found, func(path string) bool {
		name := strings.TrimPrefix(path, dir+string(os.PathSeparator))
		if strings.Contains(name, "IGNORE_") {
			l.notes.Addf(importer.Remark, name, "files with IGNORE_ in their path are skipped, as fameio does")
			return true
		}
		// In Python, a wildcard matches no hidden file.
		return strings.HasPrefix(filepath.Base(path), ".") && !strings.HasPrefix(filepath.Base(pattern), ".")
	}), nil
}
