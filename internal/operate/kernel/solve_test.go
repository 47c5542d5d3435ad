package kernel

import (
	"flag"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/system"
)

var effort = flag.Int("effort", 1, "multiplies the number of random years")

// forExamples checks a property on solved random years, with one workspace.
func forExamples(t *testing.T, count, mostHours int, check func(e *solved) error) {
	t.Helper()
	var w Workspace
	for seed := range count * *effort {
		e := &solved{w: &w}
		e.dice, e.year, e.in = example(seed, mostHours)
		err := w.Solve(model.Compile(e.year), e.in, &e.out)
		if err == nil {
			err = check(e)
		}
		if err != nil {
			t.Fatalf("seed %d, %d hours, %d active stores: %v", seed, len(e.year.DemandMW), len(w.active), err)
		}
	}
}

type solved struct {
	dice
	w    *Workspace
	year *system.Year
	in   model.Input
	out  model.Solution
}

func (e *solved) totalEUR() float64 { return e.out.CostEUR + e.out.FutureEUR }

func isWithin(x, least, most float64) bool { return x >= least && x <= most }

func sumOf(values []float64, indices []int) float64 {
	return (&model.Source{Plants: indices}).CapacityMW(values)
}

func near(got, want, tolerance float64) bool {
	return math.Abs(got-want) <= tolerance*(1+math.Abs(want))
}

func TestCostEqualsHiGHS(t *testing.T) {
	forExamples(t, 600, 60, func(e *solved) error {
		if want := referenceEUR(t, e.year, e.in, nil); !near(e.totalEUR(), want, 1e-8) {
			return fmt.Errorf("cost is %v, want %v", e.totalEUR(), want)
		}
		return nil
	})
}

// Solve proves each answer itself, so these years need no reference.
func TestLongYearsAreProven(t *testing.T) {
	forExamples(t, 300, 1500, func(*solved) error { return nil })
}

func TestCutsNeverOverstateAnotherPoint(t *testing.T) {
	checked := 0
	forExamples(t, 400, 30, func(e *solved) error {
		for try := range 4 {
			other, endMWh := e.point(e.year), slices.Clone(e.out.EndMWh)
			// Points close by are the harder test, and the first is the solved one.
			step := []float64{0, 0.01, 0.1, 1}[try]
			boundEUR := e.out.CostEUR
			for i, at := range e.in.CapacityMW {
				other.CapacityMW[i] = at + step*(other.CapacityMW[i]-at)
				boundEUR -= e.out.RentEURPerMW[i] * (other.CapacityMW[i] - at)
			}
			for k, at := range e.in.StartMWh {
				other.StartMWh[k] = at + step*(other.StartMWh[k]-at)
				endMWh[k] += step * (e.upTo(40) - endMWh[k])
				boundEUR += e.out.EndValueEURPerMWh[k]*(endMWh[k]-e.out.EndMWh[k]) - e.out.StartValueEURPerMWh[k]*(other.StartMWh[k]-at)
			}
			costEUR := referenceEUR(t, e.year, other, endMWh)
			if !near(boundEUR, costEUR, 1e-7) && boundEUR > costEUR || try == 0 && !(math.Abs(costEUR-boundEUR) <= 1e-7*(100+math.Abs(boundEUR))) {
				return fmt.Errorf("at step %g the cut gives %v and the cost is %v", step, boundEUR, costEUR)
			}
			if !math.IsInf(costEUR, 1) {
				checked++
			}
		}
		return nil
	})
	if checked < 1000 {
		t.Errorf("only %d points were feasible", checked)
	}
}

func TestFutureWeightsMixBindingCuts(t *testing.T) {
	forExamples(t, 1000, 30, func(e *solved) error {
		total, values := 0.0, make([]float64, len(e.in.StartMWh))
		for j, weight := range e.out.FutureWeights {
			if weight < 0 || weight > 1e-6 && !near(e.in.Future[j].At(e.out.EndMWh), e.out.FutureEUR, 1e-8) {
				return fmt.Errorf("cut %d has the weight %g but does not bind", j, weight)
			}
			total += weight
			for k, slope := range e.in.Future[j].SlopeEURPerMWh {
				values[k] -= weight * slope
			}
		}
		isNear := func(a, b float64) bool { return near(a, b, 1e-12) }
		if len(e.in.Future) > 0 && !isNear(total, 1) || !slices.EqualFunc(values, e.out.EndValueEURPerMWh, isNear) {
			return fmt.Errorf("weights %v give end values %v", e.out.FutureWeights, e.out.EndValueEURPerMWh)
		}
		return nil
	})
}

// At a kink, the rent of a generator must be the slope towards more capacity.
func TestRentIsWhatOneMoreMWSaves(t *testing.T) {
	forExamples(t, 600, 30, func(e *solved) error {
		e.year.CO2CapT, e.in.Future = nil, nil
		p := model.Compile(e.year)
		must(t, e.w.Solve(p, e.in, &e.out))
		for i, rent := range e.out.RentEURPerMW {
			const stepMW = 1e-6
			if e.year.Plants[i].Storage.IsStore() && (e.isCoarse || slices.Contains(e.year.DemandMW, 0) || e.hasKinkedStores()) {
				continue // one set of prices cannot give a store's slope at a kink too
			}
			more, out := model.Input{CapacityMW: slices.Clone(e.in.CapacityMW), StartMWh: e.in.StartMWh}, model.Solution{}
			more.CapacityMW[i] += stepMW
			must(t, e.w.Solve(p, more, &out))
			if saved := (e.out.CostEUR - out.CostEUR) / stepMW; math.Abs(saved-rent) > 1e-3*(e.year.HourWeight+rent)+1e-8*math.Abs(out.CostEUR) {
				return fmt.Errorf("%s has the rent %v but saves %v", e.year.Plants[i].Name, rent, saved)
			}
		}
		return nil
	})
}

// hasKinkedStores reports whether some hour has no output to spare but lost load.
func (e *solved) hasKinkedStores() bool {
	for h := range e.year.DemandMW {
		totalMW := 0.0
		for i, capacityMW := range e.in.CapacityMW {
			if !e.year.Plants[i].Storage.IsStore() && e.year.CostEURPerMWh(i) <= e.year.LostLoadEURPerMWh {
				totalMW += capacityMW * availability(e.year, i, h)
			}
		}
		if totalMW == 0 {
			return true
		}
	}
	return false
}

func TestHourlyDispatchIsFeasible(t *testing.T) {
	forExamples(t, 2000, 60, func(e *solved) error {
		op := e.w.Operation()
		if !near(op.CostEUR, e.out.CostEUR, 1e-8) || !near(op.EmissionsT, e.out.EmissionsT, 1e-8) {
			return fmt.Errorf("the hours cost %v and emit %v, want %+v", op.CostEUR, op.EmissionsT, e.out)
		}
		if capT := e.year.CO2CapT; capT != nil && op.EmissionsT > *capT+1e-7 {
			return fmt.Errorf("emits %v, above the cap of %v", op.EmissionsT, *capT)
		}
		for h, demandMW := range e.year.DemandMW {
			totalMW := op.LostLoadMW[h]
			for _, technology := range op.Technologies {
				totalMW += technology.OutputMW[h]
			}
			if !near(totalMW, demandMW, 1e-8) || !isWithin(op.LostLoadMW[h], 0, demandMW+1e-9) {
				return fmt.Errorf("hour %d gets %v of %v MW, with %v lost", h, totalMW, demandMW, op.LostLoadMW[h])
			}
		}
		return e.checkGroups()
	})
}

func (e *solved) checkGroups() error {
	_, groups := e.w.groups()
	for _, g := range groups {
		for h, outputMW := range g.OutputMW {
			mostMW := 1e-9
			for _, i := range g.Plants {
				mostMW += e.in.CapacityMW[i] * availability(e.year, i, h)
			}
			if !isWithin(outputMW, 0, mostMW) || g.ChargeMW != nil && !isWithin(g.ChargeMW[h], 0, mostMW) {
				return fmt.Errorf("plants %v exceed their %v MW in hour %d", g.Plants, mostMW, h)
			}
		}
	}
	for k, g := range groups[len(groups)-len(e.w.active):] {
		u := e.w.active[k]
		levelMWh := e.in.StartMWh[u.index]
		for h, chargeMW := range g.ChargeMW {
			levelMWh = min(u.sizeMWh, levelMWh+chargeMW*u.ChargeEfficiency-g.OutputMW[h]/u.DischargeEfficiency)
			if levelMWh < -1e-8 || u.CostEURPerMWh >= 0 && min(chargeMW, g.OutputMW[h]) > 0 {
				return fmt.Errorf("store %d charges %v, gives %v and holds %v in hour %d", u.index, chargeMW, g.OutputMW[h], levelMWh, h)
			}
		}
		endMWh := e.out.EndMWh[u.index]
		isSnapped := endMWh == 0 || endMWh == u.sizeMWh || isWithin(endMWh, 1e-12*u.sizeMWh, (1-1e-13)*u.sizeMWh)
		if endMWh > levelMWh+1e-8 || !isSnapped {
			return fmt.Errorf("store %d of %v MWh holds %v but ends at %v", u.index, u.sizeMWh, levelMWh, endMWh)
		}
	}
	return nil
}

func TestSizeOfTheSystemDoesNotMatter(t *testing.T) {
	forExamples(t, 500, 60, func(e *solved) error {
		factor := []float64{0x1p-10, 0x1p10, 1e-3, 1e3}[e.IntN(4)]
		for _, values := range [][]float64{e.year.DemandMW, e.in.CapacityMW, e.in.StartMWh} {
			for i := range values {
				values[i] *= factor
			}
		}
		for j := range e.in.Future {
			e.in.Future[j].ValueEUR *= factor
		}
		if e.year.CO2CapT != nil {
			*e.year.CO2CapT *= factor
		}
		var out model.Solution
		must(t, e.w.Solve(model.Compile(e.year), e.in, &out))
		isExact := factor == 0x1p-10 || factor == 0x1p10
		if !near((out.CostEUR+out.FutureEUR)/factor, e.totalEUR(), 1e-9) || isExact && !slices.Equal(out.RentEURPerMW, e.out.RentEURPerMW) {
			return fmt.Errorf("times %g gives %+v, want %+v scaled", factor, out, e.out)
		}
		return nil
	})
}

func TestAnswerDoesNotDependOnEarlierSolves(t *testing.T) {
	forExamples(t, 500, 60, func(e *solved) error {
		var fresh Workspace
		var out model.Solution
		must(t, fresh.Solve(model.Compile(e.year), e.in, &out))
		if !reflect.DeepEqual(out, e.out) || !reflect.DeepEqual(fresh.Operation(), e.w.Operation()) {
			return fmt.Errorf("got %+v, and %+v from a new workspace", e.out, out)
		}
		return nil
	})
}

func TestSolveAllocatesNothingOnceWarm(t *testing.T) {
	forExamples(t, 100, 60, func(e *solved) error {
		p := model.Compile(e.year)
		solve := func() { must(t, e.w.Solve(p, e.in, &e.out)) }
		for range 3 { // a cap passes three dispatches round
			solve()
		}
		if n := testing.AllocsPerRun(3, solve); n > 0 {
			return fmt.Errorf("%g allocations", n)
		}
		return nil
	})
}

func TestBadInputIsAnError(t *testing.T) {
	spoilers := map[string]func(*system.Year, *model.Input){
		"capacities":     func(_ *system.Year, in *model.Input) { in.CapacityMW = in.CapacityMW[1:] },
		"capacity of Na": func(_ *system.Year, in *model.Input) { in.CapacityMW[0] = math.NaN() },
		"capacity of -1": func(_ *system.Year, in *model.Input) { in.CapacityMW[0] = -1 },
		"starts at":      func(_ *system.Year, in *model.Input) { in.StartMWh[0] = math.Inf(1) },
		"cut 0":          func(_ *system.Year, in *model.Input) { in.Future = []model.Cut{{SlopeEURPerMWh: []float64{1}}} },
		`series "tide"`:  func(y *system.Year, _ *model.Input) { y.Plants[0].Availability.Series = "tide" },
		"no hours":       func(y *system.Year, _ *model.Input) { y.DemandMW = nil },
	}
	for want, spoil := range spoilers {
		d := newDice(2)
		y := d.year(24, 1)
		in := d.point(y)
		spoil(y, &in)
		var w Workspace
		if err := w.Solve(model.Compile(y), in, new(model.Solution)); err == nil || !strings.Contains(err.Error(), want) || w.Operation() != nil {
			t.Errorf("got %v, want an error about %s and no operation", err, want)
		}
	}
}

func TestWrongCostIsNotProven(t *testing.T) {
	forExamples(t, 100, 60, func(e *solved) error {
		e.out.CostEUR += 1e-4 * (1e3*e.year.HourWeight + math.Abs(e.out.CostEUR))
		if e.w.prove(e.in.Future, &e.out) == nil {
			return fmt.Errorf("the cost of %v passed", e.out.CostEUR)
		}
		return nil
	})
}
