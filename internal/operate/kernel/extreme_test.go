package kernel

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/system"
)

// germanHours returns some hours of the German year, from a random start.
func germanHours(d dice, whole *system.Year, hours int) *system.Year {
	y, from := *whole, d.IntN(len(whole.DemandMW)-hours+1)
	y.Plants, y.DemandMW, y.Series = slices.Clone(y.Plants), y.DemandMW[from:from+hours], map[string][]float64{}
	for name, series := range whole.Series {
		y.Series[name] = series[from : from+hours]
	}
	return &y
}

func (d dice) magnitude(least, most float64) float64 {
	return least * math.Pow(most/least, d.Float64())
}

// An optimiser asks for what rounding leaves of a store, and passes cuts that
// nearly repeat and whose values dwarf their differences. Solve must still be
// able to prove its answer.
func TestExtremeInputsAreProven(t *testing.T) {
	whole, base := germanYear(t)
	var w Workspace
	var out model.Solution
	for seed := range 200 * *effort {
		d := newDice(2 * seed)
		y := germanHours(d, whole, int(d.magnitude(24, 2000)))
		y.LostLoadEURPerMWh = []float64{4000, 4000, 1e6, 1e13}[d.IntN(4)]
		in := model.Input{CapacityMW: slices.Clone(base.CapacityMW), StartMWh: slices.Clone(base.StartMWh)}
		for i := range in.CapacityMW {
			in.CapacityMW[i] *= d.magnitude(0.3, 4)
		}
		for range d.IntN(4) {
			storage := []system.Storage{battery, battery, seasonal}[d.IntN(3)]
			storage.ChargeEfficiency -= []float64{0, 0, 1e-9, 1e-5, 0.01}[d.IntN(5)]
			addStore(y, &in, []float64{d.magnitude(1e-12, 1), d.magnitude(100, 1e5), d.magnitude(1, 1e8)}[d.IntN(3)], storage)
		}
		for k, plants := range y.Stores() {
			in.StartMWh[k] = d.upTo(1.2) * sumOf(in.CapacityMW, plants) * y.Plants[plants[0]].Storage.Hours
		}
		if !d.oneIn(4) {
			addFuture(y, &in)
			d.repeatCuts(&in)
		}
		if d.oneIn(3) {
			y.CO2CapT = new(d.upTo(1e4 * float64(len(y.DemandMW))))
		}
		in.Cyclic = d.oneIn(3)
		if seed%2 == 1 {
			d.complicate(y, &in)
		}
		if err := w.Solve(t.Context(), model.Compile(y), in, &out); err != nil {
			t.Errorf("seed %d: %v", seed, err)
		}
	}
}

// complicate adds what real cases have beyond plain generators and stores.
func (d dice) complicate(y *system.Year, in *model.Input) {
	if d.oneIn(2) {
		varyCosts(y, []int{1, 24, 300}[d.IntN(3)])
	}
	if d.oneIn(2) {
		addReservoir(y, in)
		y.Plants[len(y.Plants)-1].Storage.Hours = d.magnitude(10, 3000)
		in.IsFollowed = len(in.Future) > 0
		for j := range in.Future {
			in.Future[j].SlopeEURPerMWh = append(in.Future[j].SlopeEURPerMWh, -d.upTo(150))
		}
	}
	if stores := y.Stores(); d.oneIn(2) {
		loss := d.magnitude(1e-9, 0.1)
		for _, i := range stores[d.IntN(len(stores))] {
			y.Plants[i].Storage.StandingLoss = loss
		}
	}
	for _, technology := range []string{"biomass", "hard_coal", "wind_offshore"} {
		if d.oneIn(4) {
			limit(y, technology, d.upTo(3000*float64(len(y.DemandMW))))
		}
	}
}

func (d dice) repeatCuts(in *model.Input) {
	for _, cut := range in.Future {
		cut.ValueEUR += d.NormFloat64() * d.magnitude(1e-6, 1e3)
		cut.SlopeEURPerMWh = slices.Clone(cut.SlopeEURPerMWh)
		for k := range cut.SlopeEURPerMWh {
			cut.SlopeEURPerMWh[k] *= 1 + d.NormFloat64()*d.magnitude(1e-17, 1e-5)
		}
		in.Future = append(in.Future, cut)
	}
}

func TestGermanDaysEqualHiGHS(t *testing.T) {
	whole, base := germanYear(t)
	for seed, variant := range germanVariants {
		y := germanHours(newDice(seed), whole, 48)
		in := model.Input{CapacityMW: slices.Clone(base.CapacityMW), StartMWh: slices.Clone(base.StartMWh)}
		y.HourWeight = 8760 / 48.0
		variant.change(y, &in)
		var w Workspace
		var out model.Solution
		must(t, w.Solve(t.Context(), model.Compile(y), in, &out))
		if want := referenceEUR(t, y, in); !near(out.CostEUR+out.FutureEUR, want, 1e-9) {
			t.Errorf("%s costs %v, want %v", variant.name, out.CostEUR+out.FutureEUR, want)
		}
	}
}

func TestHourlyCostsListOnlyTheStepsThatAStoreCanReach(t *testing.T) {
	y, in := germanYear(t)
	split(y, &in, 3, burnsFuel)
	varyCosts(y, 1)
	p := model.Compile(y)
	var w Workspace
	must(t, w.Solve(t.Context(), p, in, new(model.Solution)))
	if perHour := len(w.merit.steps) / p.Hours; perHour > len(p.Steps)/5 || w.merit.rows > 1 {
		t.Errorf("an hour lists %d of %d steps, in %d rows", perHour, len(p.Steps), w.merit.rows)
	}
}

// Each of many plants may give only most of what it would.
func TestTheMostEnergyLimitsAreMetTogether(t *testing.T) {
	whole, in := germanYear(t)
	y := germanHours(newDice(1), whole, 168)
	for i := range y.Plants {
		y.Plants[i].Technology = y.Plants[i].Name
	}
	var w Workspace
	var out model.Solution
	must(t, w.Solve(t.Context(), model.Compile(y), in, &out))
	for i, p := range w.Operation().Plants {
		if p.EnergyMWh > 0 && !y.Plants[i].Storage.IsStore() && len(y.EnergyCaps) < system.MaxEnergyLimits {
			limit(y, y.Plants[i].Name, 0.9*p.EnergyMWh)
		}
	}
	must(t, w.Solve(t.Context(), model.Compile(y), in, &out))
	binding := len(slices.DeleteFunc(out.Shadows, func(shadow float64) bool { return shadow == 0 }))
	if want := referenceEUR(t, y, in); binding < 30 || !near(out.CostEUR, want, 1e-9) {
		t.Errorf("the cost is %v with %d binding limits, want %v", out.CostEUR, binding, want)
	}
}

func TestWrongCostIsNotProven(t *testing.T) {
	y, in := germanYear(t)
	in.CapacityMW[0] += 1e6
	y.LostLoadEURPerMWh = 1e13 // which is unused, and must excuse nothing
	var w Workspace
	var out model.Solution
	must(t, w.Solve(t.Context(), model.Compile(y), in, &out))
	for _, factor := range []float64{1 + 1e-5, 1 - 1e-5} {
		wrong := out
		if wrong.CostEUR *= factor; w.prove(nil, &wrong) == nil {
			t.Errorf("%g times the cost passed", factor)
		}
	}
}

// Two long stores keep the simplex busy for seconds. Counting its visits to
// nodes shows that it stopped, on a machine of any speed.
func TestAYearStopsWhenItsContextEnds(t *testing.T) {
	y, in := germanYear(t)
	addHydrogen(y, &in)
	addStore(y, &in, 9000, system.Storage{Hours: 400, ChargeEfficiency: 0.8, DischargeEfficiency: 0.7})
	var w Workspace
	var out model.Solution
	in.Rough = true
	must(t, w.Solve(t.Context(), model.Compile(y), in, &out))
	if len(w.network.nodes) > 0 {
		t.Error("a rough solve used the simplex")
	}

	stop := make(chan struct{})
	w.network.done = stop
	w.buildNetwork()
	if w.network.optimise(slowVisits * len(w.network.nodes)) {
		t.Fatal("the year is too easy to test a stop")
	}
	close(stop)
	if w.network.optimise(math.MaxInt) || w.network.work > 0 {
		t.Errorf("the simplex visited %d nodes after the stop", w.network.work)
	}

	in.Rough = false
	ctx, cancel := context.WithTimeout(t.Context(), time.Millisecond)
	defer cancel()
	if err := w.Solve(ctx, model.Compile(y), in, &out); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v, want the context's error", err)
	}
}

// Rounding errors add up along a year's chain of hours. A peaker that just covers
// what was lost puts many hours at the edge of a price that stands for "never".
func TestUnusedLostLoadCostsNothingInALongYear(t *testing.T) {
	whole, base := germanYear(t)
	var w Workspace
	for seed := range 12 * *effort {
		d := newDice(seed)
		y := germanHours(d, whole, int(d.magnitude(500, 8760)))
		in := model.Input{CapacityMW: slices.Clone(base.CapacityMW), StartMWh: []float64{0}, Place: model.Place{Cyclic: d.oneIn(2)}}
		for i := range in.CapacityMW {
			in.CapacityMW[i] *= d.magnitude(0.4, 1)
		}
		for _, storage := range []system.Storage{battery, seasonal}[:d.IntN(3)] {
			addStore(y, &in, 5000, storage)
		}
		var want, got model.Solution
		must(t, w.Solve(t.Context(), model.Compile(y), in, &want))
		y.Series["lost"] = w.Operation().LostLoadMW
		peaker := system.Plant{Efficiency: 1, VariableEURPerMWh: y.LostLoadEURPerMWh, Availability: system.Availability{Series: "lost"}}
		y.Plants, in.CapacityMW, y.LostLoadEURPerMWh = append(y.Plants, peaker), append(in.CapacityMW, 1), 1e13
		must(t, w.Solve(t.Context(), model.Compile(y), in, &got))
		if op := w.Operation(); !near(got.CostEUR, want.CostEUR, 1e-10) || op.LostLoadMWh > 0 || slices.Max(op.PriceEURPerMWh) > 1e5 {
			t.Errorf("seed %d: the cost is %v with %g MWh lost and prices up to %g, want %v", seed, got.CostEUR, op.LostLoadMWh, slices.Max(op.PriceEURPerMWh), want.CostEUR)
		}
	}
}
