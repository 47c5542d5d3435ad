package casefile

import (
	"errors"
	"math"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/pgep-model/pgep/internal/input/fault"
	"github.com/pgep-model/pgep/internal/input/table"
	"github.com/pgep-model/pgep/internal/input/yamltree"
	"github.com/pgep-model/pgep/system"
)

var planColumns = []string{"node", "year", "built_mw", "retired_mw"}

// A PlanFile is a plan and where it came from.
type PlanFile struct {
	Plan  *system.Plan
	Input Input
	// Warnings are meant to be shown to the user, like those of a File.
	Warnings []string
}

// ReadPlan reads a plan for c from a table with the columns node, year,
// built_mw and retired_mw, and checks it with c.CheckPlan. A node and year
// without a row builds and retires nothing.
func ReadPlan(path string, c *system.Case) (*PlanFile, error) {
	file, _ := table.SplitSheet(path)
	data, err := readFile(file, table.MaxBytes)
	if err != nil {
		return nil, system.BadInputf("plan: %w", err)
	}
	t, err := table.Parse(path, data, planColumns...)
	if err != nil {
		return nil, err
	}
	r := &planReader{c: c, t: t, plan: c.NewPlan(), nodes: map[string]int{}, rows: map[decision]int{}}
	for i := range c.Nodes {
		r.nodes[c.Nodes[i].Name] = i
		r.names = append(r.names, c.Nodes[i].Name)
	}
	for _, name := range planColumns {
		column, err := t.Column(name)
		if err != nil {
			r.faults.Addf(t.Place(-1), "%v", err)
		}
		r.columns = append(r.columns, column)
	}
	if r.faults.Len() > 0 {
		return nil, r.faults.Err()
	}
	for row := range t.Len() {
		r.readRow(row)
	}
	r.checkLimits()
	if err := r.faults.Err(); err != nil {
		return nil, err
	}
	var warnings fault.List
	addNotes(&warnings, t)
	r.checkCapacities(&warnings)
	return &PlanFile{Plan: r.plan, Input: newInput(file, data), Warnings: warnings.Lines()}, nil
}

// A decision is the place of a node and a year in a plan.
type decision struct{ t, node int }

type planReader struct {
	c       *system.Case
	t       *table.Table
	plan    *system.Plan
	columns []int // in the order of planColumns
	names   []string
	nodes   map[string]int
	rows    map[decision]int
	faults  fault.List
}

func (r *planReader) readRow(row int) {
	before := r.faults.Len()
	d := decision{node: r.node(row)}
	d.t = int(r.number(row, 1, between(float64(r.c.FirstYear), float64(r.c.FirstYear+r.c.Years-1)))) - r.c.FirstYear
	builtMW, retiredMW := r.number(row, 2, anyNumber), r.number(row, 3, anyNumber)
	if r.faults.Len() > before {
		return
	}
	if first, repeated := r.rows[d]; repeated {
		r.faults.Addf(r.t.Place(row), "%s in %d is already given in line %d; keep one row", r.names[d.node], r.c.FirstYear+d.t, r.t.Place(first).Line)
		return
	}
	r.rows[d] = row
	r.plan.BuiltMW[d.t][d.node], r.plan.RetiredMW[d.t][d.node] = builtMW, retiredMW
}

func (r *planReader) node(row int) int {
	name := norm.NFC.String(r.t.Text(row, r.columns[0]))
	// An apostrophe keeps spreadsheets from taking a name for a formula.
	bare, guarded := strings.CutPrefix(name, "'")
	if i, ok := r.nodes[bare]; ok && guarded && strings.IndexAny(strings.TrimLeft(bare, "'"), "=+-@") == 0 {
		return i
	}
	for _, candidate := range []string{name, bare} {
		if i, ok := r.nodes[candidate]; ok {
			return i
		}
	}
	r.faults.Addf(r.t.Place(row), "node: the case has no node %q; %s", name, r.faults.Suggest(name, r.names))
	return 0
}

func (r *planReader) number(row, i int, s span) float64 {
	cell := &value{Kind: yamltree.Scalar, Text: r.t.Text(row, r.columns[i])}
	cell.Cell = func() (float64, error) { return r.t.Number(row, r.columns[i]) }
	x, err := decodeNumber(cell, s, planColumns[i] == "year")
	if err != nil {
		r.faults.Addf(r.t.Place(row), "%s: %v", planColumns[i], err)
	}
	return x
}

// checkLimits points each breach of the case at the row that causes it.
func (r *planReader) checkLimits() {
	unread := r.faults.Len() > 0
	var breaches interface{ Unwrap() []error }
	if !errors.As(r.c.CheckPlan(r.plan), &breaches) {
		return
	}
	for _, err := range breaches.Unwrap() {
		at := fault.Place{File: r.t.Name}
		var breach interface{ Decision() (t, node int) }
		if errors.As(err, &breach) {
			t, node := breach.Decision()
			if row, ok := r.rows[decision{t, node}]; ok {
				at = r.t.Place(row)
			}
		}
		// A shortfall has no row, and may only be due to the rows not read.
		if at.Line != 0 || !unread {
			r.faults.Addf(at, "%v", err)
		}
	}
}

// checkCapacities warns of the first capacity that the decisions do not lead
// to: the user has edited a column that is not read, or changed the case.
func (r *planReader) checkCapacities(warnings *fault.List) {
	column, err := r.t.Column("capacity_mw")
	if err != nil {
		return
	}
	for t := range r.c.Years {
		for node, capacityMW := range r.c.CapacityMW(r.plan, t) {
			row, ok := r.rows[decision{t, node}]
			if !ok {
				continue
			}
			// The margin allows for rounding to whole MW.
			if statedMW, err := r.t.Number(row, column); err == nil && math.Abs(statedMW-capacityMW) > 0.5+1e-6*capacityMW {
				warnings.Addf(r.t.Place(row), "capacity_mw is not read: %s has %.8g MW in %d, not %.8g; to change a plan, change built_mw or retired_mw",
					r.names[node], capacityMW, r.c.FirstYear+t, statedMW)
				return
			}
		}
	}
}
