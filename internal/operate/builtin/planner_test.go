package builtin

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/pgep-model/pgep/internal/operate/bids"
	"github.com/pgep-model/pgep/system"
)

// storeYear returns a year with one store, and negative prices for odd seeds.
func storeYear(seed uint64) *system.Year {
	r := rand.New(rand.NewPCG(seed, 1))
	y := &system.Year{DemandMW: make([]float64, 60), LostLoadEURPerMWh: 3000, Series: map[string][]float64{}}
	for h := range y.DemandMW {
		y.DemandMW[h] = 330 * r.Float64()
		y.Series["store"] = append(y.Series["store"], 0.5+0.5*r.Float64())
	}
	for range 6 {
		y.Plants = append(y.Plants, system.Plant{
			CapacityMW: 50, Availability: system.Availability{Share: 1}, Efficiency: 1,
			VariableEURPerMWh: 100*r.Float64() - 50*float64(seed%2),
		})
	}
	y.Plants = append(y.Plants, system.Plant{
		CapacityMW: 60, Availability: system.Availability{Series: "store"}, Efficiency: 1, VariableEURPerMWh: 3 * r.Float64(),
		Level: "store", Storage: system.Storage{Hours: 0.5 + 2*r.Float64(), ChargeEfficiency: 0.9, DischargeEfficiency: 0.8},
	})
	y.Rules = system.MarketRules{ForesightHours: 5 + r.IntN(20), ScheduleHours: 1 + r.IntN(5)}
	if seed%4 > 1 {
		y.Rules.StorageStrategy = system.MaxProfit
	}
	return y
}

// plainMoveCost values a move by going through all rungs, as AMIRIS defines it.
func plainMoveCost(order *meritOrder, book *bids.Book, h, steps int, multiplier float64) float64 {
	s := &book.Stores[0]
	tradeMW := float64(steps) * s.ResolutionMWh * s.DischargeEfficiency
	if steps > 0 {
		tradeMW = float64(steps) * s.ResolutionMWh / s.ChargeEfficiency
	}
	supply := order.in(h).supplyMW(h)
	from, to := order.demandMW[h], order.demandMW[h]+multiplier*tradeMW
	if math.Abs(tradeMW) > s.AvailableMW(h)*(1+1e-9) || to < 0 || to > supply[len(supply)-1] {
		return math.Inf(1)
	}
	costEUR := math.Abs(tradeMW) * s.ThroughputCostEURPerMWh()
	for rung, price := range order.in(h).priceEURPerMWh {
		low, high := below(supply, rung), supply[rung]
		if book.Rules.StorageStrategy == system.MinSystemCost {
			overlapMW := max(0, min(high, max(from, to))-max(low, min(from, to)))
			costEUR += price * math.Copysign(overlapMW/multiplier, tradeMW)
		} else if low < to && to <= high {
			costEUR += price * tradeMW
		}
	}
	return costEUR
}

// The planner's short cuts, merging slopes and reusing the previous plan, must
// choose moves as good as those of a dynamic programme without them.
func TestPlannerEqualsPlainDynamicProgramming(t *testing.T) {
	for seed := range uint64(12) {
		y := storeYear(seed)
		book, err := bids.New(y)
		if err != nil {
			t.Fatal(err)
		}
		order := newMeritOrder(book)
		p := newPlanner(&book.Stores[0], book.Rules, order)
		for start := 0; start < len(y.DemandMW); start += book.Rules.ScheduleHours {
			multiplier := []float64{1, 1.7, -0.6}[start/20]
			p.plan(start, 0, multiplier)
			checkPlan(t, p, book, start, multiplier)
		}
	}
}

func checkPlan(t *testing.T, p *planner, book *bids.Book, start int, multiplier float64) {
	t.Helper()
	top := p.store.Steps(p.store.SizeMWh)
	later := make([]float64, top+1)
	for h := min(start+book.Rules.ForesightHours, p.hours) - 1; h >= start; h-- {
		costs := make([]float64, 2*top+1)
		for k := range costs {
			costs[k] = plainMoveCost(p.forecast.order, book, h, k-top, multiplier)
		}
		sooner := make([]float64, top+1)
		for level := range sooner {
			sooner[level] = math.Inf(1)
			for next := range later {
				sooner[level] = min(sooner[level], costs[top+next-level]+later[next])
			}
			move := p.bestMove(h, level)
			if got := costs[top+move] + later[level+move]; got > sooner[level]+1e-4 {
				t.Fatalf("plan from hour %d: in hour %d at level %d, move %d costs %g, but the best costs %g", start, h, level, move, got, sooner[level])
			}
		}
		later = sooner
	}
}
