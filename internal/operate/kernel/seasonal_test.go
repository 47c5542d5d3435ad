package kernel

import (
	"slices"
	"testing"

	"github.com/pgep-model/pgep/internal/operate/dense"
	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/system"
)

var hydrogen = system.Storage{Hours: 1500, ChargeEfficiency: 0.7, DischargeEfficiency: 0.55}

// addHydrogen adds a store for months, half full, and the wind and sun to use it.
func addHydrogen(y *system.Year, in *model.Input) {
	for i := range y.Plants {
		if y.Plants[i].Availability.Series != "" && y.CostEURPerMWh(i) < 10 {
			in.CapacityMW[i] *= 1.5
		}
	}
	addStore(y, in, 9600, hydrogen)
	in.StartMWh[len(in.StartMWh)-1] = 9600 * hydrogen.Hours / 2
}

// payForTheEnd makes each MWh that a store keeps worth the same.
func payForTheEnd(in *model.Input, valueEURPerMWh float64) {
	in.Future = []model.Cut{{SlopeEURPerMWh: make([]float64, len(in.StartMWh))}}
	dense.Fill(in.Future[0].SlopeEURPerMWh, -valueEURPerMWh)
}

// Counting visits to nodes, not seconds, gives the same on every machine. From
// the sweeps alone, each of these years takes about a hundred visits a node.
func TestASeasonalStoreLeavesTheSimplexLittleToDo(t *testing.T) {
	y, in := germanYear(t)
	addHydrogen(y, &in)
	for _, stores := range []string{"pumped hydro", "a battery too"} {
		var w Workspace
		var out model.Solution
		p := model.Compile(y)
		for _, endEURPerMWh := range []float64{0, 60, 100} {
			payForTheEnd(&in, endEURPerMWh)
			must(t, w.Solve(t.Context(), p, in, &out))
			if visits := w.network.work / len(w.network.nodes); visits > 5 {
				t.Errorf("with %s and an end value of %g EUR/MWh: %d visits a node", stores, endEURPerMWh, visits)
			}
		}
		addStore(y, &in, 8000, battery)
	}
}

func TestAReservoirLeavesTheSimplexLittleToDo(t *testing.T) {
	for _, periodHours := range []int{8760, 730, 1} {
		for _, place := range []model.Place{{}, {Cyclic: true}, {Follows: true, IsFollowed: true}} {
			y, in := germanYear(t)
			addReservoir(y, &in)
			varyCosts(y, periodHours)
			in.Place = place
			var w Workspace
			must(t, w.Solve(t.Context(), model.Compile(y), in, new(model.Solution)))
			if visits := w.network.work / len(w.network.nodes); visits > 10 || len(w.season.done) == 0 {
				t.Errorf("with periods of %d hours and %+v: %d visits a node after %d spans", periodHours, place, visits, len(w.season.done))
			}
		}
	}
}

func TestASeasonalStoreEqualsHiGHS(t *testing.T) {
	whole, base := germanYear(t)
	for seed := range 6 * *effort {
		d := newDice(2 * seed)
		y := germanHours(d, whole, 240)
		in := model.Input{CapacityMW: slices.Clone(base.CapacityMW), StartMWh: []float64{0}, Place: model.Place{Cyclic: seed%2 == 1}}
		for i := range in.CapacityMW {
			in.CapacityMW[i] *= d.magnitude(0.7, 3)
		}
		addStore(y, &in, 9600, system.Storage{Hours: longHours, ChargeEfficiency: 0.8, DischargeEfficiency: 0.7})
		in.StartMWh[1] = d.upTo(9600 * longHours)
		addFuture(y, &in)
		var w Workspace
		var out model.Solution
		must(t, w.Solve(t.Context(), model.Compile(y), in, &out))
		for j := range in.Future { // a constant would hide errors
			in.Future[j].ValueEUR -= out.FutureEUR
		}
		if want := referenceEUR(t, y, in); len(w.season.done) == 0 || !near(out.CostEUR, want, 1e-8) {
			t.Errorf("seed %d: cost is %v from %d spans, want %v", seed, out.CostEUR, len(w.season.done), want)
		}
	}
}
