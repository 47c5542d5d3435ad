package kernel

import (
	"fmt"
	"math"

	"github.com/pgep-model/pgep/internal/operate/settle"
)

// A Cut says that the cost after the year is at least ValueEUR plus
// SlopeEURPerMWh times the stores' end levels. No slope is positive.
type Cut struct {
	ValueEUR       float64
	SlopeEURPerMWh []float64
}

// at returns the cut's value at the given end levels.
func (c *Cut) at(endMWh []float64) float64 {
	valueEUR := c.ValueEUR
	for k, slope := range c.SlopeEURPerMWh {
		valueEUR += float64(slope * endMWh[k])
	}
	return valueEUR
}

// An Input holds what varies between solves of one Problem. Stores are in the
// order of system.Year.Stores.
type Input struct {
	CapacityMW []float64 // by plant
	// StartMWh is nil for empty stores. A level may exceed the store's size,
	// which binds only at the end of each hour.
	StartMWh []float64
	// Future is the cost after the year: the largest of the cuts, or 0 without any.
	Future []Cut
}

// A Solution minimises CostEUR + FutureEUR. Totals include the hour weight.
//
// For all capacities x, start levels s and required end levels e, the year costs
// at least
//
//	CostEUR − Rent·(x − CapacityMW) − StartValue·(s − StartMWh) + EndValue·(e − EndMWh).
//
// Where several prices are optimal the lowest are taken, so that a generator's
// rent is what one more MW saves.
type Solution struct {
	CostEUR          float64 // of this year, without the shadow price of CO2
	FutureEUR        float64
	EmissionsT       float64
	CO2ShadowEURPerT float64

	EndMWh              []float64 // exactly 0 if empty and exactly the size if full
	RentEURPerMW        []float64 // by plant, built or not
	StartValueEURPerMWh []float64
	EndValueEURPerMWh   []float64 // −Σ FutureWeights × slopes
	FutureWeights       []float64 // one for each cut; they sum to 1
}

// A Workspace holds the memory of one goroutine's solves. Its zero value is
// ready, it serves any Problem, and no answer depends on earlier solves.
type Workspace struct {
	p          *Problem
	capacityMW []float64
	units      []unit // by store
	active     []*unit
	scaleMW    float64 // sets the tolerances
	noiseMW    float64 // power below this is a rounding error

	// The last dispatch and its duals.
	last           dispatch
	priceEURPerMWh []float64
	futureWeights  []float64

	// Under a binding CO2 cap the answer is a blend of two dispatches.
	dirty, clean dispatch
	cleanShare   float64
	isCapped     bool
	isSolved     bool

	merit   merit
	sweep   sweep
	network network
	season  season
	trials  trials
	trader  settle.Trader

	turns        []int     // the order in which the active units are swept
	endEURPerMWh []float64 // by store: what the network pays for the end levels
	loadMW       []float64 // the charge less the discharge of all stores
	ones         []float64
	zeros        []float64
	scratch      []float64
}

// A unit is a store with its capacity.
type unit struct {
	*store
	index                         int // in Problem.stores
	capacityMW, sizeMWh, startMWh float64
	isActive                      bool // has a capacity that can move prices

	// Set for active units only.
	powerMW        []float64
	valueEURPerMWh []float64 // of stored energy in each hour, and after the last
}

// A dispatch is an optimal operation under one shadow price of CO2. The stores'
// flows fix it, since the merit order serves the rest.
type dispatch struct {
	shadowEURPerT                  float64
	costEUR, futureEUR, emissionsT float64
	endMWh                         []float64 // by store
	flows                          []flow    // by active unit
}

type flow struct{ chargeMW, dischargeMW []float64 }

// negligible is the share of peak demand below which a capacity counts as none.
const negligible = 1e-10

// Solve operates a year at least cost. It reuses the slices of out, and checks
// the cost against the bound that its prices prove.
func (w *Workspace) Solve(p *Problem, in Input, out *Solution) error {
	w.isSolved = false
	if err := w.solve(p, in, out); err != nil {
		return fmt.Errorf("central dispatch of %d, outcome %q: %w", p.year.CalendarYear, p.year.Outcome, err)
	}
	w.isSolved = true
	return nil
}

func (w *Workspace) solve(p *Problem, in Input, out *Solution) error {
	if err := p.check(in); err != nil {
		return err
	}
	w.prepare(p, in)
	if err := w.operate(0, in.Future); err != nil {
		return err
	}
	if err := w.meetCap(in.Future); err != nil {
		return err
	}
	w.report(in.Future, out)
	return w.prove(in.Future, out)
}

func (p *Problem) check(in Input) error {
	if p.hours == 0 || len(in.CapacityMW) != len(p.year.Plants) || (len(in.StartMWh) != 0 && len(in.StartMWh) != len(p.stores)) {
		return fmt.Errorf("got %d hours, %d capacities for %d plants and %d start levels for %d stores",
			p.hours, len(in.CapacityMW), len(p.year.Plants), len(in.StartMWh), len(p.stores))
	}
	if p.oddSeries != "" {
		return fmt.Errorf("series %q does not have the %d hours of demand", p.oddSeries, p.hours)
	}
	// An LP solver may return a little less than zero.
	least := -1e-6 * max(1, p.peakMW)
	for i, capacityMW := range in.CapacityMW {
		if !isWithin(capacityMW, least, math.MaxFloat64) {
			return fmt.Errorf("plant %s has a capacity of %g MW", p.year.Plants[i].Name, capacityMW)
		}
	}
	for k, startMWh := range in.StartMWh {
		if !isWithin(startMWh, least, math.MaxFloat64) {
			return fmt.Errorf("store %d starts at %g MWh", k, startMWh)
		}
	}
	for j, cut := range in.Future {
		isSound := len(cut.SlopeEURPerMWh) == len(p.stores) && isWithin(cut.ValueEUR, -math.MaxFloat64, math.MaxFloat64)
		for _, slope := range cut.SlopeEURPerMWh {
			isSound = isSound && isWithin(slope, -math.MaxFloat64, 0)
		}
		if !isSound {
			return fmt.Errorf("cut %d is %v; want a finite value and %d slopes of at most 0", j, cut, len(p.stores))
		}
	}
	return nil
}

// isWithin is false for NaN.
func isWithin(x, least, most float64) bool { return x >= least && x <= most }

func (w *Workspace) prepare(p *Problem, in Input) {
	w.p = p
	w.capacityMW = resize(w.capacityMW, len(in.CapacityMW))
	for i, capacityMW := range in.CapacityMW {
		w.capacityMW[i] = max(0, capacityMW)
	}
	if len(w.ones) != p.hours {
		w.ones = resize(w.ones, p.hours)
		fill(w.ones, 1)
		w.zeros = zeroed(w.zeros, p.hours)
		w.priceEURPerMWh = resize(w.priceEURPerMWh, p.hours)
		w.loadMW = resize(w.loadMW, p.hours)
		w.scratch = resize(w.scratch, p.hours)
	}
	w.units, w.active = resize(w.units, len(p.stores)), w.active[:0]
	storageMW := 0.0
	for k := range w.units {
		u := &w.units[k]
		u.store, u.index, u.startMWh = &p.stores[k], k, 0
		u.capacityMW = sumOf(w.capacityMW, u.plants)
		u.sizeMWh = u.capacityMW * u.Hours
		if len(in.StartMWh) > 0 {
			u.startMWh = max(0, in.StartMWh[k])
		}
		if u.isActive = u.capacityMW > negligible*p.peakMW; u.isActive {
			w.activate(u)
			storageMW += u.capacityMW
		}
	}
	if w.scaleMW = p.peakMW; w.scaleMW == 0 {
		w.scaleMW = storageMW
	}
	w.noiseMW = float64(1e-12*w.scaleMW) + float64(1e-14*storageMW)
}

func (w *Workspace) activate(u *unit) {
	w.active = append(w.active, u)
	u.valueEURPerMWh = resize(u.valueEURPerMWh, w.p.hours+1)
	u.powerMW = resize(u.powerMW, w.p.hours)
	if u.available.Series == nil {
		fill(u.powerMW, u.capacityMW*u.available.Share)
	} else {
		accumulate(u.powerMW, w.zeros, []term{{u.available.Series, u.capacityMW}})
	}
}

// operate finds the best dispatch, and its duals, under a shadow price of CO2.
func (w *Workspace) operate(shadowEURPerT float64, future []Cut) error {
	d := &w.last
	w.reset(d, shadowEURPerT)
	w.futureWeights = zeroed(w.futureWeights, len(future))
	w.buildMerit(shadowEURPerT)
	clear(w.loadMW)

	switch {
	case len(w.active) == 0:
		fill(w.priceEURPerMWh, w.merit.steps[0].priceEURPerMWh)
		if j, _ := highestCut(future, d.endMWh); j >= 0 {
			w.futureWeights[j] = 1
		}
		w.serve(w.priceEURPerMWh)
	case len(w.active) == 1 && w.active[0].at(shadowEURPerT) >= 0:
		w.operateOne(future)
		w.serve(w.priceEURPerMWh)
	default:
		if err := w.operateSeveral(future); err != nil {
			return err
		}
	}
	w.snap(d.endMWh)
	_, d.futureEUR = highestCut(future, d.endMWh)
	return nil
}

// reset makes room for a new dispatch.
func (w *Workspace) reset(d *dispatch, shadowEURPerT float64) {
	d.shadowEURPerT = shadowEURPerT
	d.endMWh = zeroed(d.endMWh, len(w.units))
	d.flows = resize(d.flows, len(w.active))
	for k := range d.flows {
		f := &d.flows[k]
		f.chargeMW, f.dischargeMW = resize(f.chargeMW, w.p.hours), resize(f.dischargeMW, w.p.hours)
	}
}

// snap removes the rounding errors of levels that are empty or full.
func (w *Workspace) snap(levelMWh []float64) {
	for _, u := range w.active {
		noiseMWh := float64(1e-11 * min(u.sizeMWh, 100*w.scaleMW))
		if level := &levelMWh[u.index]; *level <= noiseMWh {
			*level = 0
		} else if *level >= u.sizeMWh-noiseMWh {
			*level = u.sizeMWh
		}
	}
}
