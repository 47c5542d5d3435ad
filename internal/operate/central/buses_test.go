package central

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/system"
)

// addBuses spreads a year over some buses, of which some have no demand, and
// joins them: in a ring, at random, or not at all.
func (d dice) addBuses(y *system.Year, in *model.Input) {
	hours, buses := len(y.DemandMW), 2+d.IntN(5)
	isEmpty := slices.Max(y.DemandMW) == 0
	clear(y.DemandMW)
	for b := range buses {
		demandMW := d.series(hours, 200/float64(buses))
		if isEmpty || d.oneIn(4) {
			clear(demandMW)
		}
		for h := range demandMW {
			y.DemandMW[h] += demandMW[h]
		}
		y.Buses = append(y.Buses, system.BusDemand{Name: fmt.Sprint("bus", b), DemandMW: demandMW})
	}
	busOf := map[string]string{} // the plants of a store share a technology
	for i := range y.Plants {
		p := &y.Plants[i]
		if busOf[p.Technology] == "" {
			busOf[p.Technology] = y.Buses[d.IntN(buses)].Name
		}
		p.Bus = busOf[p.Technology]
	}
	ring, isIdeal := buses*d.IntN(2), d.oneIn(4)
	for k := range ring + d.IntN(2*buses) {
		from, step := k, 1
		if k >= ring {
			from, step = d.IntN(buses), 1+d.IntN(buses-1)
		}
		p := d.plant(fmt.Sprint("link", k))
		if p.Bus, p.ToBus = y.Buses[from].Name, y.Buses[(from+step)%buses].Name; !isIdeal {
			p.Efficiency, p.OneWay = d.efficiency(), d.oneIn(3)
			if d.oneIn(3) {
				p.VariableEURPerMWh = d.upTo(10)
			}
			if series := y.Series["variable"]; series != nil && slices.Min(series) >= 0 && d.oneIn(2) {
				p.VariableProfile = "variable"
			}
		}
		capacityMW := d.upTo(40)
		if d.oneIn(8) {
			capacityMW = 1e9
		}
		y.Plants, in.CapacityMW = append(y.Plants, p), append(in.CapacityMW, capacityMW)
	}
}

// checkLinks holds the links' flows against their capacities and, where no loss can pay, against circles.
func (e *solved) checkLinks(op *system.Operation) error {
	isPaid := model.Compile(e.year).LowestCostEURPerMWh() < 0
	for h := range e.year.DemandMW {
		importMW, feeds := make([]float64, len(e.year.Buses)), make([][]int, len(e.year.Buses))
		for _, link := range op.Links {
			i := slices.IndexFunc(e.year.Plants, func(p system.Plant) bool { return p.Name == link.Name })
			p, sentMW := &e.year.Plants[i], link.SentMW[h]
			from, to := e.year.BusIndex(p.Bus), e.year.BusIndex(p.ToBus)
			if math.Abs(sentMW) > e.availableMW(i, h)+1e-8 || p.OneWay && sentMW < 0 {
				return fmt.Errorf("%s sends %v of its %v MW in hour %d", p.Name, sentMW, e.availableMW(i, h), h)
			}
			if sentMW < 0 {
				from, to, sentMW = to, from, -sentMW
			}
			importMW[from] -= sentMW
			if importMW[to] += sentMW * p.Efficiency; sentMW > 1e-6 {
				feeds[from] = append(feeds[from], to)
			}
		}
		if isPaid || e.name != "kernel" {
			continue
		}
		for bus, own := range op.Buses {
			if !near(own.NetImportMW[h], importMW[bus], 1e-7) {
				return fmt.Errorf("bus %d imports %v MW in hour %d, but its links bring %v", bus, own.NetImportMW[h], h, importMW[bus])
			}
			reached := slices.Clone(feeds[bus])
			for i := 0; i < len(reached) && len(reached) < 1000; i++ {
				reached = append(reached, feeds[reached[i]]...)
			}
			if slices.Contains(reached, bus) {
				return fmt.Errorf("power goes in a circle from bus %d in hour %d", bus, h)
			}
		}
	}
	return nil
}

func TestTwoBusesWithAnUnlimitedLinkAreOne(t *testing.T) {
	theKernel.forExamples(t, 150, 100, func(e *solved) error {
		east, west := slices.Clone(e.year.DemandMW), slices.Clone(e.year.DemandMW)
		for h := range east {
			east[h] *= e.upTo(1)
			west[h] -= east[h]
		}
		e.year.Buses = []system.BusDemand{{Name: "east", DemandMW: east}, {Name: "west", DemandMW: west}}
		for i := range e.year.Plants {
			p := &e.year.Plants[i]
			p.Bus = e.year.Buses[p.Technology[len(p.Technology)-1]%2].Name
		}
		e.add(1e9, system.Plant{Name: "link", Bus: "east", ToBus: "west", Availability: system.Availability{Share: 1}})
		out, err := e.stillCosts(1)
		if err == nil && out.RentEURPerMW[len(e.year.Plants)-1] != 0 {
			return fmt.Errorf("the link has the rent %v", out.RentEURPerMW[len(e.year.Plants)-1])
		}
		return err
	})
}

// foreignBasis returns that of a year which has only the numbers of hours and buses in common.
func (e *solved) foreignBasis() (model.Basis, error) {
	for {
		year := e.dice.year(len(e.year.DemandMW), e.IntN(4))
		in := e.point(year)
		in.Cyclic = e.in.Cyclic
		if e.addBuses(year, &in); len(year.Buses) == len(e.year.Buses) {
			var out model.Solution
			err := e.solver.Solve(e.ctx, model.Compile(year), in, &out)
			return out.Basis, err
		}
	}
}

func TestAnyWarmStartGivesTheSameCost(t *testing.T) {
	theNetwork.forExamples(t, 80, 50, func(e *solved) error {
		damaged := slices.Clone(e.out.Basis)
		damaged[e.IntN(len(damaged))]++
		foreign, err := e.foreignBasis()
		if err != nil {
			return err
		}
		starts := []model.Basis{e.out.Basis, foreign, damaged, e.out.Basis[:e.IntN(len(damaged))]}
		for _, step := range []float64{0.01, 1} {
			var out model.Solution
			other := e.towards(step)
			other.Rough = e.oneIn(10)
			year := *e.year
			if e.oneIn(2) { // another outcome
				year.CO2EURPerT, year.Series = e.upTo(40), map[string][]float64{}
				for name, series := range e.year.Series {
					year.Series[name] = series
				}
				year.Series["wind"] = e.series(len(year.DemandMW), 1)
			}
			if err := e.solver.Solve(e.ctx, model.Compile(&year), other, &out); err != nil {
				return err
			}
			starts = append(starts, out.Basis)
		}
		for i, start := range starts {
			e.in.Warm = start
			if _, err := e.stillCosts(1); err != nil {
				return errors.Join(fmt.Errorf("from start %d", i), err)
			}
		}
		return nil
	})
}

func TestItsOwnBasisGivesTheSameAnswer(t *testing.T) {
	theNetwork.forExamples(t, 200, 60, func(e *solved) error {
		if e.isCoarse || slices.Max(e.out.Shadows) > 0 || len(e.in.Future) > 1 {
			return nil // the searches for a mix may end at another of several optima
		}
		temperLosses(e.year, 0.1)
		must(t, e.solve(e.in, &e.out))
		e.in.Warm = e.out.Basis
		out, err := e.stillCosts(1)
		if err == nil && !slices.EqualFunc(out.RentEURPerMW, e.out.RentEURPerMW, func(a, b float64) bool { return near(a, b, 1e-7) }) {
			return fmt.Errorf("the rents are %v, and were %v", out.RentEURPerMW, e.out.RentEURPerMW)
		}
		return err
	})
}

// Power costs 10 EUR/MWh in 21 hours, and 100 in three.
func TestRentsAtBusesWithoutDemandOrGenerators(t *testing.T) {
	always, none := system.Availability{Share: 1}, make([]float64, 24)
	demandMW := append(slices.Repeat([]float64{50}, 21), 150, 150, 150)
	year := &system.Year{
		DemandMW: demandMW, HourWeight: 1, LostLoadEURPerMWh: 3000,
		Buses: []system.BusDemand{{Name: "power", DemandMW: demandMW}, {Name: "hydrogen", DemandMW: none}, {Name: "islet", DemandMW: none}, {Name: "rock", DemandMW: none}},
		Plants: []system.Plant{
			{Name: "base", Bus: "power", Efficiency: 1, VariableEURPerMWh: 10, Availability: always},
			{Name: "peak", Bus: "power", Efficiency: 1, VariableEURPerMWh: 100, Availability: always},
			{Name: "electrolyser", Bus: "power", ToBus: "hydrogen", OneWay: true, Efficiency: 0.5, Availability: always},
			{Name: "cavern", Bus: "hydrogen", Efficiency: 1, Storage: system.Storage{Hours: 100, ChargeEfficiency: 1, DischargeEfficiency: 1}, Availability: always},
			{Name: "turbine", Bus: "hydrogen", ToBus: "power", OneWay: true, Efficiency: 0.5, Availability: always},
			{Name: "cable", Bus: "power", ToBus: "islet", Efficiency: 0.9, Availability: always},
		},
	}
	// Hydrogen costs 20 EUR/MWh to make, so a MW of turbine gains 3 × (50 − 20), and nothing leads anywhere from the islet.
	for _, builtMW := range [][]float64{{0, 0, 0}, {10, 0, 0}, {10, 10, 0}} {
		solver, out := theKernel.new(), model.Solution{}
		in := model.Input{CapacityMW: slices.Concat([]float64{100, 100}, builtMW, []float64{0}), Place: model.Place{Cyclic: true}}
		must(t, solver.Solve(t.Context(), model.Compile(year), in, &out))
		if want := []float64{0, 0, 90, 0}; !slices.EqualFunc(out.RentEURPerMW[2:], want, func(a, b float64) bool { return math.Abs(a-b) < 0.5 }) {
			t.Errorf("with %v MW the rents are %v, want %v", builtMW, out.RentEURPerMW[2:], want)
		}
		if got := solver.Operation().Buses[3].PriceEURPerMWh; !slices.Equal(got, none) {
			t.Errorf("a bus with nothing attached has the prices %v", got)
		}
	}
}

// In this year a store keeps 1 % an hour, at prices of 0, so a search meets factors of 1e100.
func TestAChainOfExtremeLossesSettles(t *testing.T) {
	d, year, in := example(264, 1500)
	d.addBuses(year, &in)
	must(t, theKernel.new().Solve(t.Context(), model.Compile(year), in, new(model.Solution)))
}
