package kernel

import (
	"cmp"
	"slices"

	"github.com/pgep-model/pgep/internal/operate/dense"
	"github.com/pgep-model/pgep/internal/operate/model"
)

// A merit order lists the steps of supply that have capacity, the cheapest first.
//
// Step 0 stands for no output at all. Its price is so low that nothing could
// gain by throwing power away at it, and so is a floor for all prices.
type merit struct {
	steps []step
	hours int
	// terms lists demand and then the capacities that change by the hour, in
	// the order of the steps.
	terms []dense.Term
	// spareMW holds rows of hourly supply less demand: row r sums the first
	// rowTerms[r] terms. After them come scratchRows more for a sweep.
	spareMW  []float64
	rowTerms []int
	hasGaps  bool // some steps have no row of their own

	order []int // of all steps of supply
}

const (
	// mostRows keeps the rows in the cache, however many costs and profiles there are.
	mostRows    = 32
	scratchRows = 2 * lanes
	// blockHours are worked on together, so that they stay in the fastest cache.
	blockHours = 512
)

// A step of the merit order is a step of supply under a shadow price of CO2.
type step struct {
	model.Rate
	reach
	priceEURPerMWh float64
}

// A reach gives, for each hour h, the power by which a step and all cheaper
// ones exceed demand: spareMW[row+h], plus the terms that the row lacks, plus
// steadyMW. Always adding in this order gives the same bits by any route.
type reach struct {
	row              int
	fromTerm, toTerm int32
	steadyMW         float64
}

func (r *reach) hasRow() bool { return r.fromTerm == r.toTerm }

func (m *merit) spareAt(step, h int) float64 {
	r := &m.steps[step].reach
	spareMW := m.spareMW[r.row+h]
	for i := r.fromTerm; i < r.toTerm; i++ {
		spareMW += float64(m.terms[i].Factor * m.terms[i].Series[h])
	}
	return spareMW + r.steadyMW
}

// lendRow gives a reach one of the scratch rows, valid for some hours.
func (m *merit) lendRow(r *reach, scratch, from, to int) {
	if r.hasRow() {
		return
	}
	from, to = from&^(dense.AccumulateHours-1), min((to+dense.AccumulateHours-1)&^(dense.AccumulateHours-1), m.hours)
	row := (len(m.rowTerms) + scratch) * m.hours
	dense.AccumulateFrom(from, m.spareMW[row+from:row+to], m.spareMW[r.row+from:r.row+to], m.terms[r.fromTerm:r.toTerm])
	r.row, r.fromTerm = row, r.toTerm
}

func (m *merit) sort(supply []model.Step, shadowEURPerT float64) {
	m.order = dense.Resize(m.order, len(supply))
	for i := range m.order {
		m.order[i] = i
	}
	if shadowEURPerT > 0 {
		slices.SortFunc(m.order, func(a, b int) int {
			return cmp.Or(cmp.Compare(supply[a].At(model.Shadows{shadowEURPerT}), supply[b].At(model.Shadows{shadowEURPerT})), a-b)
		})
	}
}

func (w *Workspace) buildMerit(shadowEURPerT float64) {
	m, y := &w.merit, w.year
	m.sort(y.Steps, shadowEURPerT)
	floorEURPerMWh := y.Steps[m.order[0]].At(model.Shadows{shadowEURPerT})
	for _, u := range w.active {
		floorEURPerMWh = min(floorEURPerMWh, u.At(model.Shadows{shadowEURPerT}))
	}
	r := reach{toTerm: 1}
	m.hours, m.terms = y.Hours, append(m.terms[:0], dense.Term{Series: y.DemandMW, Factor: -1})
	m.steps = append(m.steps[:0], step{reach: r, priceEURPerMWh: floorEURPerMWh})
	hourlySteps := 0
	for _, i := range m.order {
		c := &y.Steps[i]
		var steadyMW float64
		if steadyMW, m.terms = y.Supply(c, w.capacityMW, m.terms); len(m.terms) > int(r.toTerm) {
			hourlySteps++
		} else if steadyMW == 0 {
			continue
		}
		r.toTerm, r.steadyMW = int32(len(m.terms)), r.steadyMW+steadyMW
		m.steps = append(m.steps, step{c.Rate, r, c.At(model.Shadows{shadowEURPerT})})
	}
	m.hasGaps = hourlySteps > mostRows
	m.placeRows()
	m.sumRows(w.zeros)
}

// placeRows chooses the steps that get a row. Steps with the same terms share one.
func (m *merit) placeRows() {
	stride := 1
	if m.hasGaps {
		stride += len(m.steps) / mostRows
	}
	m.rowTerms = m.rowTerms[:0]
	for first, due := 0, 0; first < len(m.steps); {
		terms, end := m.steps[first].toTerm, first+1
		for end < len(m.steps) && m.steps[end].toTerm == terms {
			end++
		}
		if end > due {
			m.rowTerms, due = append(m.rowTerms, int(terms)), end+stride-1
		}
		for last := len(m.rowTerms) - 1; first < end; first++ {
			m.steps[first].row, m.steps[first].fromTerm = last*m.hours, int32(m.rowTerms[last])
		}
	}
}

func (m *merit) sumRows(zeros []float64) {
	rows, block := len(m.rowTerms), m.hours
	if m.hasGaps { // each series is read many times
		rows, block = rows+scratchRows, 2*blockHours
	}
	m.spareMW = dense.Resize(m.spareMW, rows*m.hours)
	for from := 0; from < m.hours; from += block {
		to := min(from+block, m.hours)
		base, done := zeros[from:to], 0
		for r, terms := range m.rowTerms {
			row := m.spareMW[r*m.hours:][from:to]
			dense.AccumulateFrom(from, row, base, m.terms[done:terms])
			base, done = row, terms
		}
	}
}

// serve meets demand and the stores' load by merit order. It totals cost and
// emissions, and raises each price to that of the dearest step that runs.
func (w *Workspace) serve(priceEURPerMWh []float64) {
	d := &w.last
	var costEUR, emissionsT float64
	for from := 0; from < w.year.Hours; from += blockHours {
		to := min(from+blockHours, w.year.Hours)
		blockEUR, blockT := w.merit.serveBlock(from, w.loadMW[from:to], priceEURPerMWh[from:to], w.noiseMW)
		costEUR, emissionsT = costEUR+blockEUR, emissionsT+blockT
	}
	for k, u := range w.active {
		if u.Rate != (model.Rate{}) {
			dischargedMWh := dense.Margin(w.ones, d.flows[k].dischargeMW, 0)
			costEUR += float64(dischargedMWh * u.CostEURPerMWh)
			emissionsT += float64(dischargedMWh * u.CO2TPerMWh)
		}
	}
	d.costEUR, d.emissionsT = costEUR*w.year.HourWeight, emissionsT*w.year.HourWeight
}

// serveBlock climbs the merit order until it leaves nothing unserved.
func (m *merit) serveBlock(from int, loadMW, priceEURPerMWh []float64, noiseMW float64) (costEUR, emissionsT float64) {
	var spareMW []float64
	leftMWh := 0.0
	for i := range m.steps {
		s := &m.steps[i]
		if s.hasRow() {
			spareMW = m.spareMW[s.row+from:][:len(loadMW)]
		} else if done := m.steps[i-1].toTerm; done < s.toTerm {
			next := m.spareMW[len(m.rowTerms)*m.hours:][:len(loadMW)]
			dense.AccumulateFrom(from, next, spareMW, m.terms[done:s.toTerm])
			spareMW = next
		}
		outputMWh := leftMWh
		if leftMWh = 0; i+1 < len(m.steps) {
			leftMWh = dense.Shortfall(priceEURPerMWh, loadMW, spareMW, s.steadyMW, noiseMW, m.steps[i+1].priceEURPerMWh)
		}
		outputMWh -= leftMWh // step 0 has no rate, so its output does not count
		costEUR += float64(outputMWh * s.CostEURPerMWh)
		emissionsT += float64(outputMWh * s.CO2TPerMWh)
		if leftMWh == 0 {
			break
		}
	}
	return costEUR, emissionsT
}
