package casefile

import (
	"regexp"
	"strings"

	"github.com/pgep-model/pgep/internal/input/fault"
	"github.com/pgep-model/pgep/internal/input/table"
	"github.com/pgep-model/pgep/internal/input/yamltree"
)

// remarkColumn matches the columns of a table of nodes that may be ignored.
// Any other could be a misspelt key.
var remarkColumn = regexp.MustCompile(`^(?i)(index|(comment|note|remark|source)s?|kommentar|bemerkung(en)?|quelle)$`)

// readTable returns the table that a key names, or reports why not and
// returns nil. The columns expected help to find its header.
func (l *loader) readTable(at fault.Place, path, name string, expected ...string) *table.Table {
	file, _ := table.SplitSheet(name)
	data, err := l.folder.read(file, table.MaxBytes)
	if err != nil {
		l.faults.Addf(at, "%s: %v", path, err)
		return nil
	}
	t, err := table.Parse(l.folder.path(file)+name[len(file):], data, expected...)
	l.faults.Add(err)
	return t
}

func addNotes(warnings *fault.List, t *table.Table) {
	for _, note := range t.Notes {
		warnings.Addf(fault.Place{File: t.Name}, "%s", note)
	}
}

// expandNodeTable replaces the name of a table of nodes by the list that it
// stands for, and reports whether the nodes can be used.
func (l *loader) expandNodeTable(tree *value) bool {
	nodes := tree.Child("nodes")
	if nodes == nil || nodes.Kind != yamltree.Scalar {
		return nodes == nil || nodes != l.brokenNodes
	}
	nodes.Kind, l.brokenNodes = yamltree.List, nodes
	t := l.readTable(nodes.At, "nodes", nodes.Text, "name", "technology")
	if t == nil {
		return false
	}
	if t.Len() > maxNodes {
		l.faults.Addf(t.Place(maxNodes), "%d nodes exceed the limit of %d; merge similar ones", t.Len(), maxNodes)
		return false
	}
	keys, complete := l.nodeColumns(t)
	if !complete {
		return false
	}
	for row := range t.Len() {
		node := &value{At: t.Place(row), Kind: yamltree.Map}
		for column, k := range keys {
			if k == nil || t.Text(row, column) == "" {
				continue
			}
			if cell := l.nodeCell(t, row, column, k); cell != nil {
				cell.Key = k.name
				node.Children = append(node.Children, cell)
			}
		}
		nodes.Children = append(nodes.Children, node)
	}
	l.nodeTable, l.brokenNodes = t, nil
	return true
}

// nodeColumns returns the key of each column, and whether all required ones
// are there.
func (l *loader) nodeColumns(t *table.Table) (keys []*key, complete bool) {
	keys, complete = make([]*key, len(t.Header)), true
	for i := range nodeKeys {
		k := &nodeKeys[i]
		if column, err := t.Column(k.name); err == nil {
			keys[column] = k
		} else if k.required || t.Has(k.name) {
			l.faults.Addf(t.Place(-1), "%v", err)
			complete = false
		}
	}
	for column, name := range t.Header {
		if keys[column] != nil || name == "" || remarkColumn.MatchString(name) {
			continue
		}
		remedy := keyRemedy(&value{Key: name, Kind: yamltree.Scalar}, nodeKeys)
		if nearest := fault.Nearest(name, keyNames(nodeKeys)); strings.EqualFold(nearest, name) {
			remedy = "it is there twice, so keep one"
		} else if !complete && nearest != "" && findKey(nodeKeys, nearest).required {
			continue // reported as missing
		}
		l.faults.Addf(t.Place(-1), "cannot use the column %q (one called comment is ignored); %s", name, remedy)
	}
	return keys, complete
}

func (l *loader) nodeCell(t *table.Table, row, column int, k *key) *value {
	text := t.Text(row, column)
	isList := text[0] == '[' && (k.kind == kindHourly || k.kind == kindProfile) && strings.HasSuffix(text, "]") && strings.ContainsAny(text, ",;")
	if isList || (k.kind == kindYearly || k.kind == kindRange) && (text[0] == '[' || text[0] == '{') {
		v, err := l.parse(text, t.Place(row))
		l.faults.Add(err)
		return v
	}
	return &value{At: t.Place(row), Kind: yamltree.Scalar, Text: text, Cell: func() (float64, error) { return t.Number(row, column) }}
}
