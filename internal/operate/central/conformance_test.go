package central

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/internal/operate/kernel"
	"github.com/pgep-model/pgep/internal/operate/lp"
	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/system"
)

var effort = flag.Int("effort", 1, "multiplies the number of random years")
var onlySeed = flag.Int("seed", -1, "picks one of the random years")

// An implementation gets more or fewer years, according to its speed.
type implementation struct {
	name     string
	new      func() model.Solver
	share    int
	hasBuses bool // its years do
}

var (
	theKernel  = implementation{"kernel", func() model.Solver { return new(kernel.Workspace) }, 1, false}
	theNetwork = implementation{"kernel", theKernel.new, 8, true}
	theLP      = implementation{"lp", func() model.Solver { return new(lp.Solver) }, 6, false}
)

// conform checks a property of every solver.
func conform(t *testing.T, count, mostHours int, check func(e *solved) error) {
	t.Helper()
	kernels(t, count, mostHours, check)
	t.Run("lp", func(t *testing.T) { theLP.forExamples(t, count/theLP.share, mostHours, check) })
}

// kernels checks a property of the kernel, on years without and with buses.
func kernels(t *testing.T, count, mostHours int, check func(e *solved) error) {
	t.Helper()
	t.Run("kernel", func(t *testing.T) { theKernel.forExamples(t, count, mostHours, check) })
	t.Run("buses", func(t *testing.T) { theNetwork.forExamples(t, count/theNetwork.share, mostHours, check) })
}

// forExamples checks a property on solved random years, with one solver.
func (i implementation) forExamples(t *testing.T, count, mostHours int, check func(e *solved) error) {
	t.Helper()
	solver, failures := i.new(), 0
	for seed := range count * *effort {
		if *onlySeed >= 0 && seed != *onlySeed {
			continue
		}
		e := &solved{ctx: t.Context(), implementation: i, solver: solver}
		e.dice, e.year, e.in = example(seed, mostHours)
		if i.hasBuses {
			e.addBuses(e.year, &e.in)
		}
		if i.name == "lp" {
			temperLosses(e.year, 0.1) // HiGHS keeps their hours only to its tolerance, though it finds their cost
		}
		err := e.solve(e.in, &e.out)
		if err == nil {
			err = check(e)
		}
		if err != nil {
			t.Errorf("seed %d, %d hours, %d stores, cyclic %v: %v", seed, len(e.year.DemandMW), len(e.in.StartMWh), e.in.Cyclic, err)
			if failures++; failures == 5 {
				return
			}
		}
	}
}

type solved struct {
	dice
	implementation
	ctx    context.Context
	solver model.Solver
	year   *system.Year
	in     model.Input
	out    model.Solution
}

func (e *solved) solve(in model.Input, out *model.Solution) error {
	return e.solver.Solve(e.ctx, model.Compile(e.year), in, out)
}

func totalEUR(s *model.Solution) float64 { return s.CostEUR + s.FutureEUR }

func near(got, want, tolerance float64) bool {
	return math.Abs(got-want) <= tolerance*(1+math.Abs(want))
}

func TestKernelAndLPAgree(t *testing.T) {
	kernels(t, 500, 60, func(e *solved) error {
		var want model.Solution
		if err := theLP.new().Solve(e.ctx, model.Compile(e.year), e.in, &want); err != nil || !near(totalEUR(&e.out), totalEUR(&want), 1e-8) {
			return errors.Join(err, fmt.Errorf("cost is %v, want %v", totalEUR(&e.out), totalEUR(&want)))
		}
		return nil
	})
}

func TestAYearThatTheKernelDoesNotSupportGoesToTheLP(t *testing.T) {
	c := &chooser{fast: kernel.Supports &^ model.HasCO2Cap}
	implementation{new: func() model.Solver { return c }}.forExamples(t, 30, 10, func(e *solved) error {
		if _, isLP := c.Solver.(*lp.Solver); isLP != (e.year.CO2CapT != nil) || !near(c.Operation().CostEUR, e.out.CostEUR, 1e-8) {
			return fmt.Errorf("%T gave the cost %v", c.Solver, c.Operation().CostEUR)
		}
		return nil
	})
}

// Solve proves each answer itself, so these years need no reference.
func TestLongYearsAreProven(t *testing.T) {
	kernels(t, 200, 1500, func(*solved) error { return nil })
}

// boundEUR returns what a solution says of the cost of another.
func boundEUR(s *model.Solution, in model.Input, endMWh []float64) float64 {
	totalEUR := s.At(in.CapacityMW)
	for k, startMWh := range in.StartMWh {
		totalEUR += s.EndValueEURPerMWh[k]*endMWh[k] - s.StartValueEURPerMWh[k]*startMWh
	}
	return totalEUR
}

// towards returns an input that lies some share of the way to a random one.
func (e *solved) towards(share float64) model.Input {
	other := e.point(e.year)
	if other.Place = e.in.Place; !endsShort(e.year, other.Place) {
		other.Future = e.future(e.year)
	}
	for i, at := range e.in.CapacityMW {
		other.CapacityMW[i] = at + share*(other.CapacityMW[i]-at)
	}
	for k, at := range e.in.StartMWh {
		other.StartMWh[k] = at + share*(other.StartMWh[k]-at)
	}
	return other
}

// overdrawnEUR returns what a bound charges for minimum output beyond the caps, which a solve does not.
func (e *solved) overdrawnEUR(s *model.Solution, in model.Input) (totalEUR float64) {
	y := model.Compile(e.year)
	for limit, shadow := range s.Shadows {
		totalEUR += shadow * max(0, y.Committed(in.CapacityMW, limit)-y.Caps[limit])
	}
	return totalEUR
}

func TestBoundsTouchTheCostAndOverstateNoOther(t *testing.T) {
	conform(t, 900, 30, func(e *solved) error {
		if got := boundEUR(&e.out, e.in, e.out.EndMWh); math.Abs(got-e.out.CostEUR) > 1e-7*(100+math.Abs(e.out.ConstantEUR)+math.Abs(got)) {
			return fmt.Errorf("the bound is %v at the cost of %v", got, e.out.CostEUR)
		}
		var rough, out model.Solution
		in := e.in
		in.Rough = true
		if err := e.solve(in, &rough); err != nil {
			return err
		}
		for _, step := range []float64{0, 0.01, 0.1, 1} { // points close by are the harder test
			other := e.towards(step)
			if err := e.solve(other, &out); err != nil {
				return err
			}
			for _, s := range []*model.Solution{&e.out, &rough} {
				if got := boundEUR(s, other, out.EndMWh) - e.overdrawnEUR(s, other); got > out.CostEUR && !near(got, out.CostEUR, 1e-7) {
					return fmt.Errorf("at step %g the bound is %v and the cost %v", step, got, out.CostEUR)
				}
			}
		}
		return nil
	})
}

func TestFutureWeightsMixBindingCuts(t *testing.T) {
	conform(t, 900, 30, func(e *solved) error {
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
		isNear := func(a, b float64) bool { return near(a, b, 1e-10) }
		if len(e.in.Future) > 0 && !isNear(total, 1) || !e.in.Cyclic && !slices.EqualFunc(values, e.out.EndValueEURPerMWh, isNear) {
			return fmt.Errorf("weights %v give end values %v", e.out.FutureWeights, e.out.EndValueEURPerMWh)
		}
		return nil
	})
}

// At a kink, the kernel's rent of a generator must be the slope towards more capacity.
func TestRentIsWhatOneMoreMWSaves(t *testing.T) {
	kernels(t, 600, 30, func(e *solved) error {
		e.year.CO2CapT, e.year.EnergyCaps, e.in.Future = nil, nil, nil
		isSeasonal := func(s model.Store) bool { return s.Hours >= 48 }
		if y := model.Compile(e.year); e.hasBuses && (y.LowestCostEURPerMWh() < 0 || slices.ContainsFunc(y.Stores, isSeasonal)) {
			return nil // the lowest price may lie below the floor, or need a split of a span
		}
		temperLosses(e.year, 0.1) // they would put kinks within the step
		must(t, e.solve(e.in, &e.out))
		for i, rent := range e.out.RentEURPerMW {
			const stepMW = 1e-6
			if p := &e.year.Plants[i]; !p.IsGenerator() && (e.hasBuses || e.isCoarse || slices.Contains(e.year.DemandMW, 0) || e.hasKinkedStores()) {
				continue // one set of prices cannot give a store's slope at a kink too
			}
			more, out := e.in, model.Solution{}
			more.CapacityMW = slices.Clone(more.CapacityMW)
			more.CapacityMW[i] += stepMW
			must(t, e.solve(more, &out))
			if saved := (e.out.CostEUR - out.CostEUR) / stepMW; math.Abs(saved-rent) > 1e-3*(10*e.year.HourWeight+math.Abs(rent))+1e-8*math.Abs(out.CostEUR) {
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
		for i := range e.in.CapacityMW {
			if !e.year.Plants[i].Storage.IsStore() && e.year.CostEURPerMWh(i) <= e.year.LostLoadEURPerMWh {
				totalMW += e.availableMW(i, h)
			}
		}
		if totalMW == 0 {
			return true
		}
	}
	return false
}

func (e *solved) availableMW(plant, h int) float64 {
	a := e.year.Plants[plant].Availability
	if a.Series == "" {
		return e.in.CapacityMW[plant] * a.Share
	}
	return e.in.CapacityMW[plant] * e.year.Series[a.Series][h]
}

func TestHourlyDispatchIsFeasible(t *testing.T) {
	conform(t, 1200, 60, func(e *solved) error {
		if err := e.checkHours(); err != nil {
			return err
		}
		bestEUR := totalEUR(&e.out)
		e.in.Rough = true
		if err := e.solve(e.in, &e.out); err != nil || totalEUR(&e.out) < bestEUR && !near(totalEUR(&e.out), bestEUR, 1e-8) {
			return errors.Join(err, fmt.Errorf("a rough solve costs %v, and the best %v", totalEUR(&e.out), bestEUR))
		}
		return e.checkHours()
	})
}

func (e *solved) checkHours() error {
	op := e.solver.Operation()
	if !near(op.CostEUR, e.out.CostEUR, 1e-8) && !e.in.Rough || op.CostEUR > e.out.CostEUR && !near(op.CostEUR, e.out.CostEUR, 1e-8) {
		return fmt.Errorf("the hours cost %v, want %v", op.CostEUR, e.out.CostEUR)
	}
	if capT := e.year.CO2CapT; capT != nil && op.EmissionsT > *capT+1e-7 || op.EmissionsT > e.out.EmissionsT+1e-7 {
		return fmt.Errorf("the hours emit %v, want %v", op.EmissionsT, e.out.EmissionsT)
	}
	for k, used := range model.Used(e.year, op)[1:] {
		if most := e.year.EnergyCaps[k].MaxMWh; used > most+1e-7 || !e.in.Rough && e.out.Shadows[1+k]*(most-used) > 1e-8*(100+math.Abs(op.CostEUR)) {
			return fmt.Errorf("the hours use %v of the %v MWh of limit %d, at a shadow price of %v", used, most, k, e.out.Shadows[1+k])
		}
	}
	for bus, own := range op.ByBus() {
		if err := e.checkBus(bus, &own); err != nil {
			return fmt.Errorf("bus %d: %w", bus, err)
		}
	}
	outputMW := outputsOf(op.Technologies)
	for k, store := range model.Compile(e.year).Stores {
		if err := e.checkLevels(k, &store, op, outputMW[e.year.Plants[store.Plants[0]].Technology]); err != nil {
			return fmt.Errorf("store %d: %w", k, err)
		}
	}
	return e.checkLinks(op)
}

func outputsOf(technologies []system.TechnologyOutput) map[string][]float64 {
	outputMW := map[string][]float64{}
	for _, technology := range technologies {
		outputMW[technology.Name] = technology.OutputMW
	}
	return outputMW
}

func (e *solved) checkBus(bus int, op *system.BusOperation) error {
	outputMW := outputsOf(op.Technologies)
	for h, demandMW := range e.year.Demands()[bus].DemandMW {
		totalMW, leastMW, mostMW := op.LostLoadMW[h], map[string]float64{}, map[string]float64{}
		if e.hasBuses {
			totalMW += op.NetImportMW[h]
		}
		for i, p := range e.year.Plants {
			mostMW[p.Technology] += e.availableMW(i, h)
			leastMW[p.Technology] -= e.availableMW(i, h) * p.Storage.ChargeShare() * math.Ceil(min(1, p.Storage.Hours))
		}
		for name, output := range outputMW {
			if totalMW += output[h]; output[h] > mostMW[name]+1e-8 || output[h] < leastMW[name]*(1+1e-8) {
				return fmt.Errorf("%s gives %v of its %v MW in hour %d", name, output[h], mostMW[name], h)
			}
		}
		if !near(totalMW, demandMW, 1e-8) || op.LostLoadMW[h] < 0 || op.LostLoadMW[h] > demandMW+1e-9 {
			return fmt.Errorf("hour %d gets %v of %v MW, with %v lost", h, totalMW, demandMW, op.LostLoadMW[h])
		}
	}
	return nil
}

// checkLevels follows a store from its start. A cycle that is feasible at all is
// so from full, for any number of rounds, and without a loss settles within two.
func (e *solved) checkLevels(k int, s *model.Store, op *system.Operation, outputMW []float64) error {
	capacityMW := s.CapacityMW(e.in.CapacityMW)
	sizeMWh := capacityMW * s.Hours
	levelMWh, endMWh, rounds := e.in.StartMWh[k]+capacityMW*e.in.StartHours(s), e.out.EndMWh[k], 1
	if e.in.Cyclic {
		levelMWh, rounds = sizeMWh, 20
	}
	for round := range rounds {
		if round == 1 && s.StandingLoss == 0 {
			endMWh = levelMWh
		}
		for h, output := range outputMW {
			levelMWh = levelMWh*s.Kept() + s.Inflow.At(h) - min(0, output)*s.ChargeEfficiency - max(0, output)/s.DischargeEfficiency
			if levelMWh = min(sizeMWh, levelMWh); levelMWh < -1e-5 {
				return fmt.Errorf("it holds %v MWh in hour %d", levelMWh, h)
			}
		}
	}
	shortMWh := 0.0
	for _, i := range s.Plants {
		shortMWh += op.Plants[i].ShortfallMWh / e.year.HourWeight
	}
	if targetMWh := capacityMW * e.in.EndHours(s); levelMWh+shortMWh < targetMWh-1e-5 {
		return fmt.Errorf("it ends with %v of %v MWh, but is only %v short", levelMWh, targetMWh, shortMWh)
	}
	if endMWh > levelMWh+1e-7 || e.in.Cyclic && e.out.EndMWh[k] != 0 {
		return fmt.Errorf("it holds %v MWh but is to end at %v, and hands on %v", levelMWh, endMWh, e.out.EndMWh[k])
	}
	if end := e.out.EndMWh[k]; end != 0 && end != sizeMWh && (end < 1e-13*sizeMWh || end > (1-1e-13)*sizeMWh) {
		return fmt.Errorf("it ends at %v of %v MWh", end, sizeMWh)
	}
	return nil
}

func TestAnswerDoesNotDependOnEarlierSolves(t *testing.T) {
	conform(t, 400, 60, func(e *solved) error {
		fresh, out := e.new(), model.Solution{}
		must(t, fresh.Solve(e.ctx, model.Compile(e.year), e.in, &out))
		if fmt.Sprint(out) != fmt.Sprint(e.out) || !reflect.DeepEqual(fresh.Operation(), e.solver.Operation()) {
			return fmt.Errorf("got %+v, and %+v from a new solver", e.out, out)
		}
		return nil
	})
}

func TestTheKernelAllocatesNothingOnceWarm(t *testing.T) {
	theKernel.forExamples(t, 100, 60, func(e *solved) error {
		y := model.Compile(e.year)
		solve := func() { must(t, e.solver.Solve(e.ctx, y, e.in, &e.out)) }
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
	spoilers := map[string]func(*solved){
		"capacities":     func(e *solved) { e.in.CapacityMW = e.in.CapacityMW[1:] },
		"capacity of Na": func(e *solved) { e.in.CapacityMW[0] = math.NaN() },
		"capacity of -1": func(e *solved) { e.in.CapacityMW[0] = -1 },
		"starts at":      func(e *solved) { e.in.StartMWh[0] = math.Inf(1) },
		"cut 0":          func(e *solved) { e.in.Future = []model.Cut{{SlopeEURPerMWh: []float64{1}}} },
		`series "tide"`:  func(e *solved) { e.year.Plants[0].Availability.Series = "tide" },
		"no hours":       func(e *solved) { e.year.DemandMW = nil },
		"raise the cap":  func(e *solved) { e.year.CO2CapT = new(-1.0) },
		"canceled": func(e *solved) {
			var cancel func()
			e.ctx, cancel = context.WithCancel(e.ctx)
			cancel()
		},
	}
	for _, i := range []implementation{theKernel, theLP} {
		for want, spoil := range spoilers {
			e := &solved{ctx: t.Context(), solver: i.new(), year: newDice(2).year(24, 1)}
			e.in = newDice(2).point(e.year)
			must(t, e.solve(e.in, &e.out))
			spoil(e)
			if err := e.solve(e.in, &e.out); err == nil || !strings.Contains(err.Error(), want) || e.solver.Operation() != nil {
				t.Errorf("%s: got %v, want an error about %s and no operation", i.name, err, want)
			}
		}
	}
}

func must(t testing.TB, err error) {
	if err != nil {
		t.Helper()
		t.Fatal(err)
	}
}
