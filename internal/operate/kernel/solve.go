// Package kernel finds the cheapest operation of one year exactly, with its
// prices and the slopes of its cost. docs/kernel.md describes the algorithms.
//
// Where several prices are optimal the lowest are taken, so that a generator's
// rent is what one more MW saves.
//
// Inside the package, money is counted per row of the series; the year's hour
// weight enters only with an input and a solution. Products are rounded by
// float64() as in package model.
package kernel

import (
	"cmp"
	"context"

	"github.com/pgep-model/pgep/internal/operate/dense"
	"github.com/pgep-model/pgep/internal/operate/model"
)

// A Workspace is a model.Solver that keeps its memory between solves. Its zero
// value is ready.
type Workspace struct {
	year              *model.Year
	capacityMW        []float64
	isCyclic, isRough bool
	units             []unit // by store
	active            []*unit
	scaleMW           float64 // sets the tolerances
	noiseMW           float64 // power below this is a rounding error

	// The last dispatch and its duals.
	last           dispatch
	priceEURPerMWh []float64
	futureWeights  []float64

	// Under a binding CO2 cap the answer is a blend of two dispatches.
	dirty, clean dispatch
	cleanShare   float64
	isCapped     bool
	isSolved     bool

	merit     merit
	sweep     sweep
	network   network
	season    season
	trials    trials
	appraiser model.Appraiser
	prices    model.Prices
	proven    model.Input // the input without the stores that are too small to count

	turns        []int     // the order in which the active units are swept
	endEURPerMWh []float64 // by store: what the network pays for the end levels
	loadMW       []float64 // the charge less the discharge of all stores
	ones         []float64
	zeros        []float64
	scratch      []float64
}

// A unit is a store with its capacity.
type unit struct {
	*model.Store
	index                         int // in Year.Stores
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

// Supports holds the features that the kernel can operate.
const Supports = model.HasStores | model.HasCO2Cap

// Solve operates a year at least cost. A rough solve operates the stores in turn.
func (w *Workspace) Solve(ctx context.Context, y *model.Year, in model.Input, out *model.Solution) error {
	w.network.done = ctx.Done()
	err := w.solve(y, in, out)
	if w.isSolved = err == nil; w.isSolved {
		return nil
	}
	return y.Blame(cmp.Or(ctx.Err(), err))
}

func (w *Workspace) solve(y *model.Year, in model.Input, out *model.Solution) error {
	if err := y.Check(in); err != nil {
		return err
	}
	w.prepare(y, in)
	if err := w.operate(0, in.Future); err != nil {
		return err
	}
	if err := w.meetCap(in.Future); err != nil {
		return err
	}
	w.report(in.Future, out)
	return w.prove(in.Future, out)
}

func (w *Workspace) prepare(y *model.Year, in model.Input) {
	w.year, w.isCyclic, w.isRough = y, in.Cyclic, in.Rough
	w.capacityMW = dense.Resize(w.capacityMW, len(in.CapacityMW))
	for i, capacityMW := range in.CapacityMW {
		w.capacityMW[i] = max(0, capacityMW)
	}
	if len(w.ones) != y.Hours {
		w.ones = dense.Resize(w.ones, y.Hours)
		dense.Fill(w.ones, 1)
		w.zeros = dense.Zeroed(w.zeros, y.Hours)
		w.priceEURPerMWh = dense.Resize(w.priceEURPerMWh, y.Hours)
		w.loadMW = dense.Resize(w.loadMW, y.Hours)
		w.scratch = dense.Resize(w.scratch, y.Hours)
	}
	w.units, w.active = dense.Resize(w.units, len(y.Stores)), w.active[:0]
	storageMW := 0.0
	for k := range w.units {
		u := &w.units[k]
		u.Store, u.index, u.startMWh = &y.Stores[k], k, 0
		u.capacityMW = w.usefulMW(u, in)
		u.sizeMWh = u.capacityMW * u.Hours
		if len(in.StartMWh) > 0 && !in.Cyclic {
			u.startMWh = max(0, in.StartMWh[k])
		}
		if u.isActive = u.capacityMW > negligible*y.PeakMW; u.isActive {
			w.activate(u)
			storageMW += u.capacityMW
		}
	}
	if w.scaleMW = y.PeakMW; w.scaleMW == 0 {
		w.scaleMW = storageMW
	}
	w.noiseMW = float64(1e-12*w.scaleMW) + float64(1e-14*storageMW)
}

// usefulMW returns a store's capacity, or less if that is far more than it could
// use: all demand, all stored energy and all that it is paid to buy. The rounding
// errors of a store of 1e12 MW would otherwise swamp the year.
func (w *Workspace) usefulMW(u *unit, in model.Input) float64 {
	y, capacityMW := w.year, u.CapacityMW(w.capacityMW)
	mostMWh, paidEURPerMWh := y.DemandMWh, 0.0
	if mostMWh >= capacityMW || u.CostEURPerMWh < 0 {
		return capacityMW
	}
	for _, startMWh := range in.StartMWh {
		mostMWh += startMWh
	}
	for _, cut := range in.Future {
		paidEURPerMWh = max(paidEURPerMWh, -cut.SlopeEURPerMWh[u.index]/y.HourWeight)
	}
	for i, plantMW := range w.capacityMW {
		if cost := y.CostEURPerMWh(i); cost < 0 || cost < paidEURPerMWh && !y.Plants[i].Storage.IsStore() {
			mostMWh += float64(plantMW * float64(y.Hours))
		}
	}
	if mostMWh == 0 {
		return capacityMW
	}
	return min(capacityMW, 1000*mostMWh/min(1, u.Hours))
}

func (w *Workspace) activate(u *unit) {
	w.active = append(w.active, u)
	u.valueEURPerMWh = dense.Resize(u.valueEURPerMWh, w.year.Hours+1)
	u.powerMW = dense.Resize(u.powerMW, w.year.Hours)
	if u.Available.Series == nil {
		dense.Fill(u.powerMW, u.capacityMW*u.Available.Share)
	} else {
		dense.Accumulate(u.powerMW, w.zeros, []dense.Term{{Series: u.Available.Series, Factor: u.capacityMW}})
	}
}

// operate finds the best dispatch, and its duals, under a shadow price of CO2.
func (w *Workspace) operate(shadowEURPerT float64, future []model.Cut) error {
	if w.network.isStopped() {
		return context.Canceled
	}
	d := &w.last
	w.reset(d, shadowEURPerT)
	w.futureWeights = dense.Zeroed(w.futureWeights, len(future))
	w.buildMerit(shadowEURPerT)
	clear(w.loadMW)

	switch {
	case len(w.active) == 0:
		dense.Fill(w.priceEURPerMWh, w.merit.steps[0].priceEURPerMWh)
		w.weighHighest(future)
		w.serve(w.priceEURPerMWh)
	case len(w.active) == 1 && !w.isCyclic && w.active[0].At(model.Shadows{shadowEURPerT}) >= 0:
		w.operateOne(future)
		w.serve(w.priceEURPerMWh)
	default:
		if err := w.operateSeveral(future); err != nil {
			return err
		}
	}
	w.snap(d.endMWh)
	_, d.futureEUR = model.HighestCut(future, d.endMWh)
	return nil
}

// weighHighest gives all weight to the cut that binds at empty stores.
func (w *Workspace) weighHighest(future []model.Cut) {
	if j, _ := model.HighestCut(future, w.last.endMWh); j >= 0 {
		w.futureWeights[j] = 1
	}
}

// reset makes room for a new dispatch.
func (w *Workspace) reset(d *dispatch, shadowEURPerT float64) {
	d.shadowEURPerT = shadowEURPerT
	d.endMWh = dense.Zeroed(d.endMWh, len(w.units))
	d.flows = dense.Resize(d.flows, len(w.active))
	for k := range d.flows {
		f := &d.flows[k]
		f.chargeMW, f.dischargeMW = dense.Resize(f.chargeMW, w.year.Hours), dense.Resize(f.dischargeMW, w.year.Hours)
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
