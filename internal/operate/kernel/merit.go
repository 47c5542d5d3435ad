package kernel

import (
	"cmp"
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/operate/dense"
	"github.com/pgep-model/pgep/internal/operate/model"
)

// A merit order lists, for each period, the steps of supply that have capacity,
// the cheapest first.
//
// Step 0 stands for no output at all. Its price is so low that nothing could
// gain by throwing power away at it, and so is a floor for all prices.
type merit struct {
	periods  []period
	periodOf []int32 // by hour
	steps    []step  // of all periods
	hours    int
	// terms lists, for each period, demand and then the capacities that change
	// within it, in the order of the steps.
	terms []dense.Term
	// spareMW holds rows of hourly supply less demand. A period's row r sums its
	// terms up to its rowTerms[r]. After them come scratchRows more for a sweep.
	spareMW  []float64
	rowTerms []int32
	rows     int
	hasGaps  bool // some steps have no row of their own

	supplies    []supply // by step of the year
	supplyTerms []dense.Term
	order       []int32 // of the supplies, in the period in hand
	// baseEUR is the cost of the supplies' baseMWh.
	baseEUR float64
}

const (
	// mostRows keeps the rows in the cache, however many costs and profiles there are.
	mostRows    = 32
	scratchRows = 2 * lanes
	// blockHours are worked on together, so that they stay in the fastest cache.
	blockHours = 512
)

// A period has the steps and the rowTerms from the first to before the end.
type period struct {
	model.Period
	firstStep, endStep int32
	firstRow, endRow   int32
}

// A supply is a step of the year with its capacity and the shadow prices.
type supply struct {
	steadyMW, levyEURPerMWh float64
	// Its terms up to flatTerm change only between periods.
	firstTerm, flatTerm, endTerm int
	// These are of the period in hand.
	costEURPerMWh, priceEURPerMWh float64
	// baseMWh runs whatever the stores do, in hours that list no step for it.
	baseMWh, outputMWh float64
}

// A step of the merit order is a supply in one period.
type step struct {
	reach
	costEURPerMWh, priceEURPerMWh float64 // without and with the shadow prices
	supply                        int32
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

func (m *merit) stepsOf(p *period) []step { return m.steps[p.firstStep:p.endStep] }

func (m *merit) periodAt(h int) *period { return &m.periods[m.periodOf[h]] }

func (m *merit) spareAt(step int32, h int) float64 {
	r := &m.steps[step].reach
	spareMW := m.spareMW[r.row+h]
	for i := r.fromTerm; i < r.toTerm; i++ {
		spareMW += float64(m.terms[i].Factor * m.terms[i].Series[h])
	}
	return spareMW + r.steadyMW
}

// lendRow gives a reach one of the scratch rows, valid for some hours of its period.
func (m *merit) lendRow(r *reach, scratch, from, to int) {
	if r.hasRow() {
		return
	}
	from, to = from&^(dense.AccumulateHours-1), min((to+dense.AccumulateHours-1)&^(dense.AccumulateHours-1), m.hours)
	row := (m.rows + scratch) * m.hours
	dense.AccumulateFrom(from, m.spareMW[row+from:row+to], m.spareMW[r.row+from:r.row+to], m.terms[r.fromTerm:r.toTerm])
	r.row, r.fromTerm = row, r.toTerm
}

// prepareMerit notes what is the same under all shadow prices.
func (w *Workspace) prepareMerit() {
	m, y := &w.merit, w.year
	m.hours, m.periodOf = y.Hours, dense.Zeroed(m.periodOf, y.Hours)
	for i, p := range y.Periods[1:] {
		for h := p.From; h < p.To; h++ {
			m.periodOf[h] = int32(i + 1)
		}
	}
	m.supplies, m.supplyTerms = dense.Resize(m.supplies, len(y.Steps)), m.supplyTerms[:0]
	for i := range m.supplies {
		s := &m.supplies[i]
		s.firstTerm = len(m.supplyTerms)
		s.steadyMW, m.supplyTerms = y.Supply(&y.Steps[i], w.capacityMW, m.supplyTerms)
		s.flatTerm, s.endTerm = s.firstTerm, len(m.supplyTerms)
		for j := s.firstTerm; j < s.endTerm; j++ {
			if terms := m.supplyTerms; y.IsFlat(terms[j].Series) {
				terms[s.flatTerm], terms[j] = terms[j], terms[s.flatTerm]
				s.flatTerm++
			}
		}
	}
}

// levy starts a pass over the periods under some shadow prices.
func (m *merit) levy(steps []model.Step, shadows model.Shadows) {
	m.order = dense.Resize(m.order, len(steps))
	for i := range steps {
		m.order[i], m.supplies[i].levyEURPerMWh = int32(i), steps[i].Levy(shadows)
	}
}

// sort orders the supplies by their prices in hour h.
func (m *merit) sort(steps []model.Step, h int) {
	for i := range steps {
		s := &m.supplies[i]
		s.costEURPerMWh = steps[i].In(h).CostEURPerMWh
		s.priceEURPerMWh = s.costEURPerMWh + s.levyEURPerMWh
	}
	compare := func(a, b int32) int {
		if order := cmp.Compare(m.supplies[a].priceEURPerMWh, m.supplies[b].priceEURPerMWh); order != 0 {
			return order
		}
		return cmp.Or(cmp.Compare(m.supplies[a].costEURPerMWh, m.supplies[b].costEURPerMWh), cmp.Compare(steps[a].Rank(), steps[b].Rank()), int(a-b))
	}
	// The last period's order is nearly right, unless it takes many swaps.
	order, swaps := m.order, 0
	for i := 1; i < len(order); i++ {
		for j := i; j > 0 && m.supplies[order[j-1]].priceEURPerMWh >= m.supplies[order[j]].priceEURPerMWh && compare(order[j-1], order[j]) > 0; j-- {
			order[j-1], order[j] = order[j], order[j-1]
			swaps++
		}
		if swaps > 8*len(order) {
			slices.SortFunc(order, compare)
			return
		}
	}
}

func (w *Workspace) buildMerit(shadows model.Shadows) {
	m, y := &w.merit, w.year
	m.periods, m.steps, m.terms, m.rowTerms = m.periods[:0], m.steps[:0], m.terms[:0], m.rowTerms[:0]
	m.rows, m.hasGaps, m.baseEUR = 0, false, 0
	for i := range m.supplies {
		m.supplies[i].baseMWh = 0
	}
	m.levy(y.Steps, shadows)
	for i, hours := range y.Periods {
		m.sort(y.Steps, hours.From)
		floorEURPerMWh := m.supplies[m.order[0]].priceEURPerMWh
		for _, u := range w.active {
			floorEURPerMWh = min(floorEURPerMWh, u.priceEURPerMWh[i])
		}
		p := period{Period: hours, firstStep: int32(len(m.steps)), firstRow: int32(len(m.rowTerms))}
		m.terms = append(m.terms, dense.Term{Series: y.DemandMW, Factor: -1})
		m.steps = append(m.steps, step{reach: reach{toTerm: int32(len(m.terms))}, priceEURPerMWh: floorEURPerMWh})
		hourlySteps := 0
		if p.To == p.From+1 && len(y.Periods) > 1 {
			leastMW, mostMW := w.loadRange(p.From)
			m.listHour(p.From, leastMW, mostMW)
		} else {
			hourlySteps = m.listPeriod(p.From)
		}
		p.endStep = int32(len(m.steps))
		m.placeRows(&p, hourlySteps > mostRows)
		m.periods = append(m.periods, p)
	}
	m.sumRows(w.zeros)
}

// listPeriod adds the steps of the period that begins in hour h, and returns how many have terms.
func (m *merit) listPeriod(h int) (hourlySteps int) {
	r := m.steps[len(m.steps)-1].reach
	for _, i := range m.order {
		s := &m.supplies[i]
		steadyMW := m.supplyMW(s, s.flatTerm, h)
		if s.flatTerm < s.endTerm {
			m.terms = append(m.terms, m.supplyTerms[s.flatTerm:s.endTerm]...)
			hourlySteps++
		} else if steadyMW == 0 {
			continue
		}
		r.toTerm, r.steadyMW = int32(len(m.terms)), r.steadyMW+steadyMW
		m.steps = append(m.steps, step{r, s.costEURPerMWh, s.priceEURPerMWh, i})
	}
	return hourlySteps
}

// listHour adds the steps of a period of one hour, but only those in which the
// load can end. So hourly costs take no memory for the others.
func (m *merit) listHour(h int, leastMW, mostMW float64) {
	floor := len(m.steps) - 1
	r := m.steps[floor].reach
	for _, i := range m.order {
		s := &m.supplies[i]
		availableMW := m.supplyMW(s, s.endTerm, h)
		if availableMW == 0 {
			continue
		}
		if r.steadyMW += availableMW; r.steadyMW < leastMW {
			s.baseMWh += availableMW
			m.baseEUR += float64(availableMW * s.costEURPerMWh)
			m.steps[floor].steadyMW = r.steadyMW
			continue
		}
		if m.steps = append(m.steps, step{r, s.costEURPerMWh, s.priceEURPerMWh, i}); r.steadyMW > mostMW {
			return
		}
	}
}

// loadRange returns limits that demand and the stores' load stay well within.
func (w *Workspace) loadRange(h int) (leastMW, mostMW float64) {
	marginMW := float64(1e3 * w.noiseMW)
	leastMW, mostMW = w.year.DemandMW[h]-marginMW, w.year.DemandMW[h]+marginMW
	for _, u := range w.active {
		leastMW, mostMW = leastMW-u.powerMW[h], mostMW+float64(u.chargeShare*u.powerMW[h])
	}
	return leastMW, mostMW
}

// supplyMW returns a supply's steady power plus its terms before endTerm in hour h.
func (m *merit) supplyMW(s *supply, endTerm, h int) float64 {
	totalMW := s.steadyMW
	for _, t := range m.supplyTerms[s.firstTerm:endTerm] {
		totalMW += float64(t.Factor * t.Series[h])
	}
	return totalMW
}

// placeRows chooses the steps that get a row. Steps with the same terms share one.
func (m *merit) placeRows(p *period, hasGaps bool) {
	steps, stride := m.stepsOf(p), 1
	if hasGaps {
		m.hasGaps, stride = true, 1+len(steps)/mostRows
	}
	for first, due := 0, 0; first < len(steps); {
		terms, end := steps[first].toTerm, first+1
		for end < len(steps) && steps[end].toTerm == terms {
			end++
		}
		if end > due {
			m.rowTerms, due = append(m.rowTerms, terms), end+stride-1
		}
		for last := len(m.rowTerms) - 1; first < end; first++ {
			steps[first].row, steps[first].fromTerm = (last-int(p.firstRow))*m.hours, m.rowTerms[last]
		}
	}
	p.endRow = int32(len(m.rowTerms))
	m.rows = max(m.rows, int(p.endRow-p.firstRow))
}

func (m *merit) sumRows(zeros []float64) {
	rows, block := m.rows, m.hours
	if m.hasGaps { // each series is read many times
		rows, block = rows+scratchRows, 2*blockHours
	}
	m.spareMW = dense.Resize(m.spareMW, rows*m.hours)
	for _, p := range m.periods {
		for from := p.From; from < p.To; from += block {
			to := min(from+block, p.To)
			base, done := zeros[from:to], m.rowTerms[p.firstRow]-1
			for r, terms := range m.rowTerms[p.firstRow:p.endRow] {
				row := m.spareMW[r*m.hours:][from:to]
				dense.AccumulateFrom(from, row, base, m.terms[done:terms])
				base, done = row, terms
			}
		}
	}
}

// floorEURPerMWh returns the lowest floor of all periods.
func (m *merit) floorEURPerMWh() float64 {
	floor := math.Inf(1)
	for i := range m.periods {
		floor = min(floor, m.steps[m.periods[i].firstStep].priceEURPerMWh)
	}
	return floor
}

// setFloors sets each price to the floor of its period.
func (m *merit) setFloors(priceEURPerMWh []float64) {
	for _, p := range m.periods {
		dense.Fill(priceEURPerMWh[p.From:p.To], m.steps[p.firstStep].priceEURPerMWh)
	}
}
