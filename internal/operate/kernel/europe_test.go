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

func BenchmarkEuropeanYear(b *testing.B) {
	const cold = -1
	run := func(name string, tiles int, share float64, outcome int) {
		b.Run(name, func(b *testing.B) {
			year, in := europeanYear(b, 0)
			if tiles > 1 {
				tile(year, &in, tiles)
			}
			var w Workspace
			var out model.Solution
			y, d := model.Compile(year), newDice(1)
			if share != cold {
				first := y
				if outcome > 0 {
					year, _ = europeanYear(b, outcome)
					first = model.Compile(year)
				}
				must(b, w.Solve(b.Context(), first, in, &out))
				in.Warm = out.Basis
			}
			for b.Loop() {
				must(b, w.Solve(b.Context(), y, d.moved(in, max(0, share)), &out))
			}
			b.ReportMetric(float64(len(out.Basis)), "B/basis")
		})
	}
	run("cold", 1, cold, 0)
	run("warm from itself", 1, 0, 0)
	run("warm from 0.1% away", 1, 0.001, 0)
	run("warm from 1% away", 1, 0.01, 0)
	run("warm from 10% away", 1, 0.1, 0)
	run("warm from 50% away", 1, 0.5, 0)
	run("warm from another outcome", 1, 0, 2)
	run("120 buses cold", 10, cold, 0)
	run("120 buses warm from 1% away", 10, 0.01, 0)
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
