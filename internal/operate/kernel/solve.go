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
	"slices"

	"github.com/pgep-model/pgep/internal/operate/dense"
	"github.com/pgep-model/pgep/internal/operate/model"
)

// A Workspace is a model.Solver that keeps its memory between solves. Its zero
// value is ready.
type Workspace struct {
	year       *model.Year
	capacityMW []float64
	place      model.Place
	isRough    bool
	units      []unit // by store
	active     []*unit
	scaleMW    float64 // sets the tolerances
	noiseMW    float64 // power below this is a rounding error

	// The last dispatch and its duals.
	last           dispatch
	priceEURPerMWh []float64
	futureWeights  []float64

	blend    blend // is the answer if a cap binds
	isSolved bool

	merit     merit
	sweep     sweep
	induction induction
	network   network
	season    season
	grid      grid
	trials    trials
	appraiser model.Appraiser
	prices    model.Prices
	proven    model.Input // the input without the stores that are too small to count

	turns        []int     // the order in which the active units are swept
	endEURPerMWh []float64 // by store: what the network pays for the end levels
	loadMW       []float64 // the charge less the discharge of all stores
	ones         []float64
	zeros        []float64
	outputMW     []float64 // by step and hour, for an Operation
	scratch      []float64
}

// A dispatch is an optimal operation under some shadow prices. The stores' flows
// fix it, since the merit order serves the rest. Its totals leave out minimum output.
type dispatch struct {
	shadows            model.Shadows
	used               []float64 // by cap
	costEUR, futureEUR float64
	endMWh             []float64   // by store
	flows              []storeFlow // by active unit
	gridMW             []float64   // with buses: all flows, or none if the network still has them
	share              float64     // in a blend
}

type storeFlow struct{ chargeMW, dischargeMW []float64 }

// Supports holds the features that the kernel can operate.
const Supports = model.HasStores | model.HasCO2Cap | model.HasEnergyCaps | model.HasVaryingCosts | model.HasMinimum |
	model.HasUnequalPowers | model.HasStandingLoss | model.HasInflow | model.HasStartLevel | model.HasBuses

// Solve operates a year at least cost. A rough solve operates the stores in turn.
func (w *Workspace) Solve(ctx context.Context, y *model.Year, in model.Input, out *model.Solution) error {
	w.network.done = ctx.Done()
	err := w.solve(y, in, out)
	if err != nil && in.Warm != nil && ctx.Err() == nil { // a basis may only save time
		in.Warm = nil
		err = w.solve(y, in, out)
	}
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
	w.blend.shadows = dense.Zeroed(w.blend.shadows, len(y.Caps))
	if err := w.operateFirst(in); err != nil {
		return err
	}
	if err := w.meetCaps(in.Future); err != nil {
		return err
	}
	w.report(in.Future, out)
	return w.prove(in.Future, out)
}

func (w *Workspace) prepare(y *model.Year, in model.Input) {
	w.year, w.place, w.isRough = y, in.Place, in.Rough
	w.capacityMW = dense.Resize(w.capacityMW, len(in.CapacityMW))
	for i, capacityMW := range in.CapacityMW {
		w.capacityMW[i] = max(0, capacityMW)
	}
	if len(w.ones) != y.Hours {
		w.ones = dense.Resize(w.ones, y.Hours)
		dense.Fill(w.ones, 1)
		w.zeros = dense.Zeroed(w.zeros, y.Hours)
		w.loadMW = dense.Resize(w.loadMW, y.Hours)
		w.scratch = dense.Resize(w.scratch, y.Hours)
	}
	w.priceEURPerMWh = dense.Resize(w.priceEURPerMWh, y.Hours*y.BusCount())
	if w.prepareUnits(in); w.hasBuses() {
		w.grid.prepare(w, in.Warm)
	} else {
		w.prepareMerit()
	}
}

// operate finds the best dispatch, and its duals, under some shadow prices.
func (w *Workspace) operate(shadows model.Shadows, future []model.Cut) error {
	if w.network.isStopped() {
		return context.Canceled
	}
	d, y := &w.last, w.year
	w.reset(d, shadows)
	w.futureWeights = dense.Zeroed(w.futureWeights, len(future))
	if !w.hasBuses() {
		for _, u := range w.active {
			u.levy(y.Periods, shadows)
		}
		w.buildMerit(shadows)
		clear(w.loadMW)
	}

	switch {
	case w.hasBuses():
		if err := w.grid.operate(future); err != nil {
			return err
		}
	case len(w.active) == 0:
		w.merit.setFloors(w.priceEURPerMWh)
		w.weighHighest(future)
		w.serve(w.priceEURPerMWh)
	case w.isOneSweep() && slices.Min(w.active[0].priceEURPerMWh) >= 0:
		w.operateOne(future)
		w.serve(w.priceEURPerMWh)
	default:
		if err := w.operateSeveral(future); err != nil {
			return err
		}
	}
	w.snap(d.endMWh)
	for _, u := range w.active {
		d.costEUR += float64(y.HourWeight * y.LostLoadEURPerMWh * w.shortfallMWh(u, d))
	}
	_, d.futureEUR = model.HighestCut(future, d.endMWh)
	return nil
}

// isOneSweep reports whether a single sweep finds the flows and values of all stores.
func (w *Workspace) isOneSweep() bool {
	return len(w.active) == 1 && !w.hasBuses() && !w.place.Cyclic && w.canSweep(w.active[0])
}

// weighHighest gives all weight to the cut that binds at empty stores.
func (w *Workspace) weighHighest(future []model.Cut) {
	if j, _ := model.HighestCut(future, w.last.endMWh); j >= 0 {
		w.futureWeights[j] = 1
	}
}

// reset makes room for a new dispatch.
func (w *Workspace) reset(d *dispatch, shadows model.Shadows) {
	d.shadows, d.used, d.share = append(d.shadows[:0], shadows...), dense.Zeroed(d.used, len(shadows)), 0
	d.endMWh = dense.Zeroed(d.endMWh, len(w.units))
	if d.flows = dense.Resize(d.flows, len(w.active)); w.hasBuses() {
		d.flows = d.flows[:0]
	}
	for k := range d.flows {
		f := &d.flows[k]
		f.chargeMW, f.dischargeMW = dense.Resize(f.chargeMW, w.year.Hours), dense.Resize(f.dischargeMW, w.year.Hours)
	}
}
