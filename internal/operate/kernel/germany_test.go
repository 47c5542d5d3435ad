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

// varyCosts gives the prices of fuels and CO2 profiles that change every so many hours.
func varyCosts(y *system.Year, periodHours int) {
	profile := func(name string) string {
		if d := newDice(len(y.Series)); y.Series[name] == nil {
			for len(y.Series[name]) < len(y.DemandMW) {
				y.Series[name] = append(y.Series[name], slices.Repeat([]float64{0.8 + 0.4*d.Float64()}, periodHours)...)
			}
			y.Series[name] = y.Series[name][:len(y.DemandMW)]
		}
		return name
	}
	y.CO2Profile = profile("co2 price")
	for i := range y.Plants {
		if p := &y.Plants[i]; burnsFuel(p) {
			p.FuelProfile = profile(p.Fuel + " price")
		}
	}
}

// addReservoir adds a store of 1,500 hours or more that cannot charge. Its inflow peaks in summer.
func addReservoir(y *system.Year, in *model.Input) {
	y.Series["melt"] = make([]float64, len(y.DemandMW))
	for h := range y.DemandMW {
		y.Series["melt"][h] = 2000 - 1500*math.Cos(2*math.Pi*float64(h)/8760)
	}
	addStore(y, in, 6000, system.Storage{
		Hours: 1500 * float64(len(in.StartMWh)), ChargeEfficiency: 1, DischargeEfficiency: 0.9, ExtraChargeShare: -1, InflowMW: system.Hourly{Series: "melt"}, StartLevel: 0.6,
	})
}

// lose gives the last plant a standing loss.
func lose(y *system.Year, share float64) { y.Plants[len(y.Plants)-1].Storage.StandingLoss = share }

// limit caps the output of a technology.
func limit(y *system.Year, technology string, mostMWh float64) {
	y.EnergyCaps = append(y.EnergyCaps, system.EnergyCap{Name: technology, Technologies: []string{technology}, MaxMWh: mostMWh})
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
	{"monthly_costs", func(y *system.Year, _ *model.Input) { varyCosts(y, 730) }},
	{"monthly_costs_battery", func(y *system.Year, in *model.Input) { varyCosts(y, 730); addStore(y, in, 8000, battery) }},
	{"daily_costs", func(y *system.Year, _ *model.Input) { varyCosts(y, 24) }},
	{"hourly_costs", func(y *system.Year, _ *model.Input) { varyCosts(y, 1) }},
	{"hourly_costs_battery", func(y *system.Year, in *model.Input) { varyCosts(y, 1); addStore(y, in, 8000, battery) }},
	{"standing_loss", func(y *system.Year, in *model.Input) { addStore(y, in, 8000, battery); lose(y, 1e-3) }},
	{"reservoir", addReservoir},
	{"reservoir_future", func(y *system.Year, in *model.Input) { addReservoir(y, in); addFuture(y, in); in.IsFollowed = true }},
	{"reservoir_cyclic", func(y *system.Year, in *model.Input) { addReservoir(y, in); in.Cyclic = true }},
	{"reservoir_monthly_costs", func(y *system.Year, in *model.Input) { addReservoir(y, in); varyCosts(y, 730) }},
	{"reservoir_hourly_costs", func(y *system.Year, in *model.Input) { addReservoir(y, in); varyCosts(y, 1) }},
	{"reservoir_standing_loss", func(y *system.Year, in *model.Input) { addReservoir(y, in); lose(y, 1e-5) }},
	{"reservoirs", func(y *system.Year, in *model.Input) { addReservoir(y, in); addReservoir(y, in); varyCosts(y, 730) }},
	{"hydrogen_standing_loss", func(y *system.Year, in *model.Input) { addHydrogen(y, in); lose(y, 1e-4) }},
	{"energy_limit", func(y *system.Year, _ *model.Input) { limit(y, "biomass", 2e7) }},
	{"two_caps", func(y *system.Year, _ *model.Input) { limit(y, "biomass", 2e7); y.CO2CapT = new(1.1e8) }},
	{"four_caps", func(y *system.Year, _ *model.Input) {
		limit(y, "hydro", 1e7)
		limit(y, "biomass", 2e7)
		limit(y, "wind_offshore", 2e7)
		y.CO2CapT = new(1.1e8)
	}},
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
