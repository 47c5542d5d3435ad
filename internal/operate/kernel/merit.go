package kernel

import (
	"cmp"
	"slices"
)

// A merit order lists the classes that have capacity, the cheapest first.
//
// Step 0 stands for no output at all. Its price is so low that nothing could
// gain by throwing power away at it, and so is a floor for all prices.
type merit struct {
	steps []step
	hours int
	// terms lists demand and then the capacities that change by the hour, in
	// the order of the steps.
	terms []term
	// spareMW holds rows of hourly supply less demand: row r sums the first
	// rowTerms[r] terms. After them come scratchRows more for a sweep.
	spareMW  []float64
	rowTerms []int
	hasGaps  bool // some steps have no row of their own

	order []int // of all classes
}

const (
	// mostRows keeps the rows in the cache, however many costs and profiles there are.
	mostRows    = 32
	scratchRows = 2 * lanes
	// blockHours are worked on together, so that they stay in the fastest cache.
	blockHours = 512
)

// A step of the merit order is a class under a shadow price of CO2.
type step struct {
	rate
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
		spareMW += float64(m.terms[i].factor * m.terms[i].series[h])
	}
	return spareMW + r.steadyMW
}

// lendRow gives a reach one of the scratch rows, valid for some hours.
func (m *merit) lendRow(r *reach, scratch, from, to int) {
	if r.hasRow() {
		return
	}
	from, to = from&^(accumulateHours-1), min((to+accumulateHours-1)&^(accumulateHours-1), m.hours)
	row := (len(m.rowTerms) + scratch) * m.hours
	accumulateFrom(from, m.spareMW[row+from:row+to], m.spareMW[r.row+from:r.row+to], m.terms[r.fromTerm:r.toTerm])
	r.row, r.fromTerm = row, r.toTerm
}

func (m *merit) sort(classes []class, shadowEURPerT float64) {
	m.order = resize(m.order, len(classes))
	for i := range m.order {
		m.order[i] = i
	}
	if shadowEURPerT > 0 {
		slices.SortFunc(m.order, func(a, b int) int {
			return cmp.Or(cmp.Compare(classes[a].at(shadowEURPerT), classes[b].at(shadowEURPerT)), a-b)
		})
	}
}

func (w *Workspace) buildMerit(shadowEURPerT float64) {
	m, p := &w.merit, w.p
	m.sort(p.classes, shadowEURPerT)
	floorEURPerMWh := p.classes[m.order[0]].at(shadowEURPerT)
	for _, u := range w.active {
		floorEURPerMWh = min(floorEURPerMWh, u.at(shadowEURPerT))
	}
	r := reach{toTerm: 1}
	m.hours, m.terms = p.hours, append(m.terms[:0], term{p.year.DemandMW, -1})
	m.steps = append(m.steps[:0], step{reach: r, priceEURPerMWh: floorEURPerMWh})
	hourlySteps := 0
	for _, i := range m.order {
		c := &p.classes[i]
		steadyMW := c.steadyMW(w.capacityMW)
		if m.terms = c.appendTerms(m.terms, w.capacityMW, p.year.DemandMW); len(m.terms) > int(r.toTerm) {
			hourlySteps++
		} else if steadyMW == 0 {
			continue
		}
		r.toTerm, r.steadyMW = int32(len(m.terms)), r.steadyMW+steadyMW
		m.steps = append(m.steps, step{c.rate, r, c.at(shadowEURPerT)})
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
	m.spareMW = resize(m.spareMW, rows*m.hours)
	for from := 0; from < m.hours; from += block {
		to := min(from+block, m.hours)
		base, done := zeros[from:to], 0
		for r, terms := range m.rowTerms {
			row := m.spareMW[r*m.hours:][from:to]
			accumulateFrom(from, row, base, m.terms[done:terms])
			base, done = row, terms
		}
	}
}

// serve meets demand and the stores' load by merit order. It totals cost and
// emissions, and raises each price to that of the dearest step that runs.
func (w *Workspace) serve(priceEURPerMWh []float64) {
	d := &w.last
	var costEUR, emissionsT float64
	for from := 0; from < w.p.hours; from += blockHours {
		to := min(from+blockHours, w.p.hours)
		blockEUR, blockT := w.merit.serveBlock(from, w.loadMW[from:to], priceEURPerMWh[from:to], w.noiseMW)
		costEUR, emissionsT = costEUR+blockEUR, emissionsT+blockT
	}
	for k, u := range w.active {
		if u.rate != (rate{}) {
			dischargedMWh := margin(w.ones, d.flows[k].dischargeMW, 0)
			costEUR += float64(dischargedMWh * u.costEURPerMWh)
			emissionsT += float64(dischargedMWh * u.co2TPerMWh)
		}
	}
	d.costEUR, d.emissionsT = costEUR*w.p.year.HourWeight, emissionsT*w.p.year.HourWeight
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
			accumulateFrom(from, next, spareMW, m.terms[done:s.toTerm])
			spareMW = next
		}
		outputMWh := leftMWh
		if leftMWh = 0; i+1 < len(m.steps) {
			leftMWh = shortfall(priceEURPerMWh, loadMW, spareMW, s.steadyMW, noiseMW, m.steps[i+1].priceEURPerMWh)
		}
		outputMWh -= leftMWh // step 0 has no rate, so its output does not count
		costEUR += float64(outputMWh * s.costEURPerMWh)
		emissionsT += float64(outputMWh * s.co2TPerMWh)
		if leftMWh == 0 {
			break
		}
	}
	return costEUR, emissionsT
}
