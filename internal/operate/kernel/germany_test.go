package kernel

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/pgep-model/pgep/casefile"
	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/system"
)

// germanYear returns a year late in the bundled case, with the existing fleet
// and 2 GW of each candidate, so that all profiles count.
func germanYear(t testing.TB) (*system.Year, model.Input) {
	t.Helper()
	file, err := casefile.Load("germany")
	must(t, err)
	c := file.Case
	in := model.Input{CapacityMW: c.CapacityMW(c.NewPlan(), c.Years-1)}
	y := c.Year(c.Years-1, 0, nil)
	for i := range y.Plants {
		if c.Nodes[i].MaxBuildMW > 0 && !y.Plants[i].Storage.IsStore() {
			in.CapacityMW[i] += 2000
		}
	}
	in.StartMWh = make([]float64, len(y.Stores()))
	return y, in
}

func addStore(y *system.Year, in *model.Input, capacityMW float64, storage system.Storage) {
	name := fmt.Sprint("store", len(y.Plants))
	y.Plants = append(y.Plants, system.Plant{
		Name: name, Technology: name, Level: name, Efficiency: 1, Storage: storage, Availability: system.Availability{Share: 1},
	})
	in.CapacityMW, in.StartMWh = append(in.CapacityMW, capacityMW), append(in.StartMWh, 0)
}

var (
	battery  = system.Storage{Hours: 4, ChargeEfficiency: 0.95, DischargeEfficiency: 0.95}
	seasonal = system.Storage{Hours: 500, ChargeEfficiency: 0.7, DischargeEfficiency: 0.55}
)

// addFuture adds cuts whose value of energy falls from 200 to 20 EUR/MWh as the stores fill.
func addFuture(y *system.Year, in *model.Input) {
	for j := range 40 {
		cut := model.Cut{ValueEUR: 2e11}
		for k, plants := range y.Stores() {
			share := math.Mod(float64(j*(2*k+1))*0.618, 1)
			cut.SlopeEURPerMWh = append(cut.SlopeEURPerMWh, 180*share-200)
			cut.ValueEUR -= 90 * share * share * sumOf(in.CapacityMW, plants) * y.Plants[plants[0]].Storage.Hours
		}
		in.Future = append(in.Future, cut)
	}
}

// split makes n plants of each, and gives the chosen ones costs of their own.
func split(y *system.Year, in *model.Input, n int, isDistinct func(p *system.Plant) bool) {
	y.Plants, in.CapacityMW = slices.Repeat(y.Plants, n), slices.Repeat(in.CapacityMW, n)
	for i := range y.Plants {
		in.CapacityMW[i] /= float64(n)
		if p := &y.Plants[i]; !p.Storage.IsStore() && isDistinct(p) {
			p.VariableEURPerMWh += 5 * math.Mod(float64(i)*0.618034, 1)
		}
	}
}

func burnsFuel(p *system.Plant) bool { return p.Fuel != "" }

var germanVariants = []struct {
	name   string
	change func(y *system.Year, in *model.Input)
}{
	{"plain", func(*system.Year, *model.Input) {}},
	{"future", addFuture},
	{"cap", func(y *system.Year, _ *model.Input) { y.CO2CapT = new(1.1e8) }},
	{"unbuilt_battery", func(y *system.Year, in *model.Input) { addStore(y, in, 0, battery) }},
	{"battery", func(y *system.Year, in *model.Input) { addStore(y, in, 8000, battery) }},
	{"battery_future", func(y *system.Year, in *model.Input) { addStore(y, in, 8000, battery); addFuture(y, in) }},
	{"battery_cap", func(y *system.Year, in *model.Input) { addStore(y, in, 8000, battery); y.CO2CapT = new(1.1e8) }},
	{"battery_seasonal_future", func(y *system.Year, in *model.Input) {
		addStore(y, in, 8000, battery)
		addStore(y, in, 5000, seasonal)
		addFuture(y, in)
	}},
	{"cyclic", func(_ *system.Year, in *model.Input) { in.Cyclic = true }},
	{"cyclic_unbuilt_battery", func(y *system.Year, in *model.Input) { addStore(y, in, 0, battery); in.Cyclic = true }},
	{"cyclic_battery", func(y *system.Year, in *model.Input) { addStore(y, in, 8000, battery); in.Cyclic = true }},
	{"cyclic_hydrogen", func(y *system.Year, in *model.Input) { addHydrogen(y, in); in.Cyclic = true }},
	{"hydrogen", addHydrogen},
	{"hydrogen_future", func(y *system.Year, in *model.Input) { addHydrogen(y, in); addFuture(y, in) }},
	{"nodes_x10", func(y *system.Year, in *model.Input) { split(y, in, 10, func(*system.Plant) bool { return false }) }},
	{"nodes_x10_distinct_fuel_costs", func(y *system.Year, in *model.Input) { split(y, in, 10, burnsFuel) }},
	{"distinct_costs", func(y *system.Year, in *model.Input) { split(y, in, 1, func(*system.Plant) bool { return true }) }},
	{"distinct_costs_x10", func(y *system.Year, in *model.Input) { split(y, in, 10, func(*system.Plant) bool { return true }) }},
}

func BenchmarkGermanYear(b *testing.B) {
	for _, variant := range germanVariants {
		b.Run(variant.name, func(b *testing.B) {
			y, in := germanYear(b)
			variant.change(y, &in)
			p := model.Compile(y)
			var w Workspace
			var out model.Solution
			must(b, w.Solve(b.Context(), p, in, &out))
			b.ReportAllocs()
			for b.Loop() {
				must(b, w.Solve(b.Context(), p, in, &out))
			}
		})
	}
}

// BenchmarkGermanYearAgainstHiGHS reports how many times faster the kernel is
// than HiGHS on the pooled LP.
func BenchmarkGermanYearAgainstHiGHS(b *testing.B) {
	for _, stores := range []string{"plain", "battery"} {
		b.Run(stores, func(b *testing.B) {
			y, in := germanYear(b)
			if stores == "battery" {
				addStore(y, &in, 8000, battery)
			}
			start := time.Now()
			wantEUR := referenceEUR(b, y, in)
			peer := time.Since(start)
			p := model.Compile(y)
			var w Workspace
			var out model.Solution
			for b.Loop() {
				must(b, w.Solve(b.Context(), p, in, &out))
			}
			if !near(out.CostEUR, wantEUR, 1e-10) {
				b.Fatalf("cost is %v, want %v", out.CostEUR, wantEUR)
			}
			b.ReportMetric(peer.Seconds()/b.Elapsed().Seconds()*float64(b.N), "times-faster")
		})
	}
}
