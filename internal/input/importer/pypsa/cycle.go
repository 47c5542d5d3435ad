package pypsa

import (
	"slices"

	"github.com/pgep-model/pgep/internal/input/importer"
)

// levelFiles holds the results with the stores' levels, by kind of component.
var levelFiles = map[string]string{"storage_units": "storage_units-state_of_charge.csv", "stores": "stores-e.csv"}

// openCycle turns the series so that it begins where PyPSA left all cyclic
// stores empty. PyPSA's solution is then open to stores that begin empty, and
// these never beat cyclic ones, so the optima are equal.
func (n *network) openCycle() {
	if len(n.cyclic) == 0 {
		return
	}
	last := n.lastEmptyRow()
	if last < 0 {
		for _, c := range n.cyclic {
			c.notef(importer.Approximated, "cyclic stores begin empty instead, which can only raise the cost; "+
				"this is avoided if all stores are cyclic and the folder has results with an hour in which all are empty")
		}
		return
	}
	turn := func(values []float64) []float64 {
		if len(values) != len(n.time.rows) {
			return values
		}
		return slices.Concat(values[last+1:], values[:last+1])
	}
	n.c.DemandMW = turn(n.c.DemandMW)
	for i := range n.c.Nodes {
		n.c.Nodes[i].Availability = turn(n.c.Nodes[i].Availability)
	}
	n.notes.Addf(importer.Remark, "", "the series begins after snapshot %s and wraps round, because the folder's results have all cyclic stores "+
		"empty there; this keeps the optimum if the network was not changed after solving", n.time.labels[n.time.rows[last]])
}

// lastEmptyRow returns the last row after which all stores are empty, or -1.
func (n *network) lastEmptyRow() int {
	const emptyMWh = 1e-6
	t, stores := n.time, 0
	for _, node := range n.c.Nodes {
		if node.Storage.IsStore() {
			stores++
		}
	}
	if stores != len(n.cyclic) {
		return -1
	}
	levelMWh, sheets := make([]float64, len(t.labels)), map[string]*sheet{}
	for _, c := range n.cyclic {
		if sheets[c.kind] == nil {
			sheets[c.kind] = n.sheet(levelFiles[c.kind])
		}
		s := sheets[c.kind]
		if s == nil || !t.fits(s, &n.faults) {
			return -1
		}
		// PyPSA may leave out a column that is 0 throughout.
		for row := 0; s.columns[c.name] > 0 && row < s.Len(); row++ {
			if !isUnset(s.cell(row, c.name)) {
				levelMWh[row] += n.finite(s, row, s.columns[c.name])
			}
		}
	}
	for row, snapshot := range slices.Backward(t.rows) {
		if levelMWh[snapshot] < emptyMWh {
			return row
		}
	}
	return -1
}
