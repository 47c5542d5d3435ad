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
	// spareMW holds rows of hourly supply less demand. Only a class whose
	// capacity changes by the hour adds a row.
	spareMW []float64

	order []int // of all classes
	terms []term
}

// A step of the merit order is a class under a shadow price of CO2.
type step struct {
	rate
	reach
	priceEURPerMWh float64
}

// A reach gives, for each hour h, the power by which a step and all cheaper
// ones exceed demand: spareMW[row+h] + steadyMW.
type reach struct {
	row      int
	steadyMW float64
}

func (m *merit) spareAt(step, h int) float64 {
	r := &m.steps[step].reach
	return m.spareMW[r.row+h] + r.steadyMW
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
	m.steps = append(m.steps[:0], step{priceEURPerMWh: floorEURPerMWh})
	m.spareMW = resize(m.spareMW, p.hours)
	accumulate(m.spareMW, w.zeros, []term{{p.year.DemandMW, -1}})

	var r reach
	for _, i := range m.order {
		c := &p.classes[i]
		steadyMW := c.steadyMW(w.capacityMW)
		m.terms = c.appendTerms(m.terms[:0], w.capacityMW, p.year.DemandMW)
		if len(m.terms) > 0 {
			r.row += p.hours
			m.spareMW = resize(m.spareMW, r.row+p.hours)
			accumulate(m.spareMW[r.row:], m.spareMW[r.row-p.hours:r.row], m.terms)
		} else if steadyMW == 0 {
			continue
		}
		r.steadyMW += steadyMW
		m.steps = append(m.steps, step{c.rate, r, c.at(shadowEURPerT)})
	}
}

// serveHours is the number of hours that serve keeps in the fastest cache.
const serveHours = 512

// serve meets demand and the stores' load by merit order. It totals cost and
// emissions, and raises each price to that of the dearest step that runs.
func (w *Workspace) serve(priceEURPerMWh []float64) {
	m, d := &w.merit, &w.last
	var costEUR, emissionsT float64
	for from := 0; from < w.p.hours; from += serveHours {
		to := min(from+serveHours, w.p.hours)
		unserved := func(step int) float64 { // by the steps below, so this step must run
			below := &m.steps[step-1]
			return shortfall(priceEURPerMWh[from:to], w.loadMW[from:to], m.spareMW[below.row+from:below.row+to],
				below.steadyMW, w.noiseMW, m.steps[step].priceEURPerMWh)
		}
		for i, leftMWh := 1, unserved(1); leftMWh > 0; i++ {
			outputMWh := leftMWh
			if leftMWh = 0; i+1 < len(m.steps) {
				leftMWh = unserved(i + 1)
			}
			outputMWh -= leftMWh
			costEUR += float64(outputMWh * m.steps[i].costEURPerMWh)
			emissionsT += float64(outputMWh * m.steps[i].co2TPerMWh)
		}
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
