package kernel

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/pgep-model/pgep/casefile"
	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/system"
)

// europeanYear returns a year late in the bundled case, with the existing fleet
// and a third of what each candidate may reach.
func europeanYear(t testing.TB, outcome int) (*system.Year, model.Input) {
	t.Helper()
	file, err := casefile.Load("europe")
	must(t, err)
	c := file.Case
	in := model.Input{CapacityMW: c.CapacityMW(c.NewPlan(), c.Years-3), Place: model.Place{Cyclic: true}}
	for i := range c.Nodes {
		in.CapacityMW[i] += c.Nodes[i].MaxBuildMW / 3
	}
	return c.Year(c.Years-3, outcome, nil), in
}

// tile makes n copies of a year, each a day later than the one before, and joins their first and last buses in a ring.
func tile(y *system.Year, in *model.Input, n int) {
	buses, plants, series := y.Buses, y.Plants, y.Series
	y.Buses, y.Plants, y.Series, y.DemandMW = nil, nil, map[string][]float64{}, make([]float64, len(y.DemandMW))
	in.CapacityMW = slices.Repeat(in.CapacityMW, n)
	for k := range n {
		own := func(name string) string {
			if name == "" {
				return ""
			}
			return fmt.Sprint(name, "-", k)
		}
		later := func(values []float64) []float64 { return slices.Concat(values[24*k:], values[:24*k]) }
		for name, values := range series {
			y.Series[name], y.Series[own(name)] = values, later(values)
		}
		for _, bus := range buses {
			bus = system.BusDemand{Name: own(bus.Name), DemandMW: later(bus.DemandMW)}
			for h, demandMW := range bus.DemandMW {
				y.DemandMW[h] += demandMW
			}
			y.Buses = append(y.Buses, bus)
		}
		for _, p := range plants {
			p.Name, p.Bus, p.ToBus, p.Level, p.Availability.Series = own(p.Name), own(p.Bus), own(p.ToBus), own(p.Level), own(p.Availability.Series)
			y.Plants = append(y.Plants, p)
		}
	}
	link := plants[slices.IndexFunc(plants, func(p system.Plant) bool { return p.IsLink() })]
	for k := range n {
		for _, ends := range [][2]string{{"PL", "FR"}, {"IT", "ES"}} {
			link.Name, link.Bus, link.ToBus = fmt.Sprint(ends, k), fmt.Sprint(ends[0], "-", k), fmt.Sprint(ends[1], "-", (k+1)%n)
			y.Plants, in.CapacityMW = append(y.Plants, link), append(in.CapacityMW, 3000)
		}
	}
}

// moved returns an input whose capacities differ by up to a share.
func (d dice) moved(in model.Input, share float64) model.Input {
	in.CapacityMW = slices.Clone(in.CapacityMW)
	for i := range in.CapacityMW {
		in.CapacityMW[i] *= 1 + share*(2*d.Float64()-1)
	}
	return in
}

// addHydrogenBuses gives four countries a bus with an electrolyser, a cavern and a turbine.
func addHydrogenBuses(y *system.Year, in *model.Input, capacityMW ...float64) {
	always := system.Availability{Share: 1}
	for _, country := range []string{"DE", "ES", "FR", "NL"} {
		bus := country + " hydrogen"
		y.Buses = append(y.Buses, system.BusDemand{Name: bus, DemandMW: make([]float64, len(y.DemandMW))})
		y.Plants = append(y.Plants,
			system.Plant{Name: "electrolyser", Bus: country, ToBus: bus, OneWay: true, Efficiency: 0.7, Availability: always},
			system.Plant{Name: "cavern", Bus: bus, Level: bus, Efficiency: 1, Storage: system.Storage{Hours: 500, ChargeEfficiency: 0.98, DischargeEfficiency: 1}, Availability: always},
			system.Plant{Name: "turbine", Bus: bus, ToBus: country, OneWay: true, Efficiency: 0.55, Availability: always})
		in.CapacityMW = append(in.CapacityMW, capacityMW...)
	}
}

func BenchmarkEuropeanYear(b *testing.B) {
	const cold = -1
	// A warm row starts from the basis of an outcome, with capacities that differ by up to a share.
	run := func(name string, share float64, outcome int, change func(y *system.Year, in *model.Input)) {
		b.Run(name, func(b *testing.B) {
			year, in := europeanYear(b, 0)
			change(year, &in)
			var w Workspace
			var out model.Solution
			y, d := model.Compile(year), newDice(1)
			if share != cold {
				first, at := europeanYear(b, outcome)
				change(first, &at)
				must(b, w.Solve(b.Context(), model.Compile(first), at, &out))
				in.Warm = out.Basis
			}
			for b.Loop() {
				must(b, w.Solve(b.Context(), y, d.moved(in, max(0, share)), &out))
			}
			b.ReportMetric(float64(len(out.Basis)), "B/basis")
		})
	}
	plain := func(*system.Year, *model.Input) {}
	run("warm from itself", 0, 0, plain)
	run("warm from 10% away", 0.1, 0, plain)
	run("warm from 50% away", 0.5, 0, plain)
	run("warm from another outcome", 0, 2, plain)
	for _, row := range []struct {
		name   string
		change func(y *system.Year, in *model.Input)
	}{
		{"", plain},
		{"CO2 cap ", func(y *system.Year, _ *model.Input) { y.CO2CapT = new(1.2e8) }},
		{"hydrogen ", func(y *system.Year, in *model.Input) { addHydrogenBuses(y, in, 5000, 8000, 8000) }},
		{"unbuilt turbines ", func(y *system.Year, in *model.Input) { addHydrogenBuses(y, in, 5000, 8000, 0) }},
		{"unbuilt electrolysers ", func(y *system.Year, in *model.Input) { addHydrogenBuses(y, in, 0, 8000, 8000) }},
		{"future ", func(y *system.Year, in *model.Input) {
			in.Place = model.Place{IsFollowed: true}
			addFuture(y, in)
		}},
		{"120 buses ", func(y *system.Year, in *model.Input) { tile(y, in, 10) }},
	} {
		run(row.name+"cold", cold, 0, row.change)
		run(row.name+"warm from 1% away", 0.01, 0, row.change)
	}
}

// cut keeps the first hours of a year.
func cut(y *system.Year, hours int) {
	y.DemandMW, y.Buses, y.Series = y.DemandMW[:hours], slices.Clone(y.Buses), maps.Clone(y.Series)
	for b := range y.Buses {
		y.Buses[b].DemandMW = y.Buses[b].DemandMW[:hours]
	}
	for name, series := range y.Series {
		y.Series[name] = series[:hours]
	}
}

func TestEuropeanDaysCostWhatTheLPSays(t *testing.T) {
	year, in := europeanYear(t, 0)
	cut(year, 150)
	var w Workspace
	var out model.Solution
	for step, d := 0, newDice(1); step < 4; step++ {
		if in.Cyclic = step != 0; step >= 2 { // a cap binds, and then that of the basis does
			year.CO2CapT = new(0.9 * out.EmissionsT)
		}
		in = d.moved(in, 0.05)
		in.Warm = out.Basis
		must(t, w.Solve(t.Context(), model.Compile(year), in, &out))
		if want := referenceEUR(t, year, in); !near(out.CostEUR, want, 1e-8) || (step >= 2) != (out.Shadows.CO2EURPerT() > 0) {
			t.Errorf("step %d costs %v at the shadow prices %v, want %v", step, out.CostEUR, out.Shadows, want)
		}
	}
}

// Solve proves each answer itself.
func TestAEuropeanYearIsProvenAndStops(t *testing.T) {
	year, in := europeanYear(t, 0)
	var w Workspace
	var out model.Solution
	y := model.Compile(year)
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	if err := w.Solve(ctx, y, in, &out); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("a solve of 20 ms ended with %v", err)
	}
	must(t, w.Solve(t.Context(), y, in, &out))
	coldLooks := w.grid.Looks()
	in.Warm = out.Basis
	must(t, w.Solve(t.Context(), y, newDice(1).moved(in, 0.01), &out))
	if looks := w.grid.Looks(); looks > coldLooks/10 || len(out.Basis) > 1<<20 {
		t.Errorf("a warm year looks at %d nodes and a cold one at %d, and its basis has %d bytes", looks, coldLooks, len(out.Basis))
	}
}
