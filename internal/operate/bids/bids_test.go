package bids_test

import (
	"errors"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/internal/operate/bids"
	"github.com/pgep-model/pgep/system"
)

func plant(name, technology string, capacityMW, costEURPerMWh float64) system.Plant {
	return system.Plant{
		Name: name, Technology: technology, CapacityMW: capacityMW,
		Availability: system.Availability{Share: 1}, Efficiency: 1, VariableEURPerMWh: costEURPerMWh,
	}
}

func markedUp(p system.Plant, low, high float64) system.Plant {
	p.Markup = system.Markup{LowEURPerMWh: low, HighEURPerMWh: high}
	return p
}

func store(name string, capacityMW, hours, charge, discharge float64) system.Plant {
	p := plant(name, "store", capacityMW, 0)
	p.Level, p.Storage = "store", system.Storage{Hours: hours, ChargeEfficiency: charge, DischargeEfficiency: discharge}
	return p
}

func year(hours int, plants ...system.Plant) *system.Year {
	return &system.Year{DemandMW: make([]float64, hours), LostLoadEURPerMWh: 3000, Plants: plants}
}

func bookOf(t *testing.T, y *system.Year) *bids.Book {
	t.Helper()
	book, err := bids.New(y)
	if err != nil {
		t.Fatal(err)
	}
	return book
}

func want(t *testing.T, what string, got []float64, want ...float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func TestPlantsThatBidAlikeArePooled(t *testing.T) {
	y := year(2, plant("gas", "gas", 10, 50), plant("wind", "wind", 100, 0), plant("hydro", "hydro", 20, 0),
		plant("unbuilt", "gas", 0, 7), plant("dark", "pv", 10, 8))
	y.Series = map[string][]float64{"wind": {0.5, 0}, "dark": {0, 0}}
	y.Plants[1].Availability.Series, y.Plants[4].Availability.Series = "wind", "dark"
	y.Plants[2].Availability.Share = 0.5
	offers := bookOf(t, y).Offers
	if len(offers) != 2 || !slices.Equal(offers[0].Plants, []int{2, 1}) {
		t.Fatalf("got %+v, want hydro with wind, then gas", offers)
	}
	want(t, "pooled power", offers[0].HourlyMW, 60, 10)
}

func TestMarkupIsDividedByCapacity(t *testing.T) {
	subsidised := markedUp(plant("subsidised", "gas", 10, 60), 2, 2)
	subsidised.PremiumEURPerMWh = 70
	offers := bookOf(t, year(1,
		markedUp(plant("old", "gas", 30, 70), -10, 10),
		markedUp(plant("new a", "gas", 35, 50), -10, 10),
		markedUp(plant("new b", "gas", 35, 50), -10, 10),
		subsidised,
		markedUp(plant("oil", "oil", 1, 90), -10, 10),
	)).Offers
	if len(offers) != 4 {
		t.Fatalf("got %+v, want 4 offers", offers)
	}
	want(t, "the cheaper 70 % of gas", offers[0].BidsIn(0), 40, 40+7./3, 40+14./3, 47, 47+7./3, 47+14./3, 54)
	want(t, "a node with its own mark-up", offers[1].BidsIn(0), -8)
	want(t, "the dearer 30 % of gas", offers[2].BidsIn(0), 74, 77, 80)
	oil := offers[3].BidsIn(0)
	want(t, "another technology", []float64{oil[0], oil[len(oil)-1], float64(len(oil))}, 80, 100, 10)
}

func TestTinyPlantBarelyMovesTheBids(t *testing.T) {
	large, tiny := markedUp(plant("large", "gas", 100, 50), 0, 9), markedUp(plant("tiny", "gas", 1e-12, 40), 0, 9)
	want(t, "bids", bookOf(t, year(1, large, tiny)).Offers[1].BidsIn(0), 50, 51, 52, 53, 54, 55, 56, 57, 58, 59)
}

func TestStoresOfOneLevelArePooled(t *testing.T) {
	y := year(8760, store("a", 30, 4, 0.9, 0.8), store("unbuilt", 0, 4, 0.9, 0.8), store("b", 70, 4, 0.9, 0.8))
	for i := range y.Plants {
		y.Plants[i].VariableEURPerMWh = 3
	}
	stores := bookOf(t, y).Stores
	if len(stores) != 1 {
		t.Fatalf("got %+v, want one store", stores)
	}
	s := &stores[0]
	want(t, "power and size", []float64{s.AvailableMW(0), s.SizeMWh}, 100, 400)
	want(t, "cost of buying 100 MWh and selling 72", []float64{172 * s.ThroughputCostEURPerMWh()}, 72*3)
}

func TestResolutionLeavesLittleOfAStoreUnused(t *testing.T) {
	for _, hours := range []float64{0.25, 1, 2, 4, 6, 8, 24, 168, 1e9} {
		for _, efficiency := range []float64{0.4, 0.6, 0.866, 0.92, 0.95, 1} {
			s := bookOf(t, year(8760, store("a", 100, hours, efficiency, efficiency))).Stores[0]
			for _, wholeMWh := range []float64{s.SizeMWh, min(s.SizeMWh, 100*efficiency), min(s.SizeMWh, 100/efficiency)} {
				if unused := 1 - float64(s.Steps(wholeMWh))*s.ResolutionMWh/wholeMWh; unused > 0.06 {
					t.Errorf("%g hours at efficiency %g: steps of %g MWh leave %.3f of %g MWh unused", hours, efficiency, s.ResolutionMWh, unused, wholeMWh)
				}
			}
			larger := bookOf(t, year(8760, store("a", 100_000, hours, efficiency, efficiency))).Stores[0]
			want(t, "resolution of a larger store", []float64{larger.ResolutionMWh / 1000}, s.ResolutionMWh)
		}
	}
}

func TestSeasonalStoreKeepsOnlyTheRoomItCanUse(t *testing.T) {
	y := year(8760, plant("wind", "wind", 1, 0), store("cavern", 10, 1e6, 0.5, 0.5))
	want(t, "size: a week of discharge", []float64{bookOf(t, y).Stores[0].SizeMWh}, 168*20)
	y.Plants[0].PremiumEURPerMWh = 1
	want(t, "size at negative prices: a year of charge", []float64{bookOf(t, y).Stores[0].SizeMWh}, 8760*5)
}

func TestRefusals(t *testing.T) {
	newBook := func(y *system.Year) error { _, err := bids.New(y); return err }
	for _, c := range []struct {
		mention string
		check   func(*system.Year) error
		spoil   func(*system.Year)
	}{
		{"markup", newBook, func(y *system.Year) { y.Plants[1].Markup.HighEURPerMWh = 1 }},
		{"support_premium", newBook, func(y *system.Year) { y.Plants[1].PremiumEURPerMWh = 1 }},
		{"lower value first", newBook, func(y *system.Year) { y.Plants[0].Markup.LowEURPerMWh = 1 }},
		{"series", newBook, func(y *system.Year) { y.Plants[0].Availability.Series = "missing" }},
		{"schedule_hours", newBook, func(y *system.Year) { y.Rules.ScheduleHours = 169 }},
		{"storage_strategy", newBook, func(y *system.Year) { y.Rules.StorageStrategy = "guess" }},
		{"no hours", newBook, func(y *system.Year) { y.DemandMW = nil }},
		{"value_of_lost_load", bids.CheckLimits, func(y *system.Year) { y.LostLoadEURPerMWh = 4001 }},
		{"bid -501", bids.CheckLimits, func(y *system.Year) { y.Plants[0].PremiumEURPerMWh = 551 }},
		{"bid 4050", bids.CheckLimits, func(y *system.Year) { y.Plants[0].Markup.HighEURPerMWh = 4000 }},
	} {
		y := year(3, plant("gas", "gas", 0, 50), store("unbuilt", 0, 4, 1, 1))
		if err := c.check(y); err != nil {
			t.Fatalf("a sound year is refused: %v", err)
		}
		c.spoil(y)
		if err := c.check(y); !errors.Is(err, system.ErrBadInput) || !strings.Contains(err.Error(), c.mention) {
			t.Errorf("got %v, want bad input that mentions %q", err, c.mention)
		}
	}
}

// rungs returns plants of rising cost with the given mark-ups.
func rungs(name string, lowestEURPerMWh float64, markups ...float64) (plants []system.Plant) {
	for k, markup := range markups {
		plants = append(plants, markedUp(plant(name+string(rune('a'+k)), "gas", 10, lowestEURPerMWh+float64(k)), markup, markup))
	}
	return plants
}

func TestEvenlyRisingMarkupsFormLadders(t *testing.T) {
	changed := func(change func(*system.Plant)) []system.Plant {
		plants := rungs("x", 50, 0.1, 0.2, 0.3)
		change(&plants[2])
		return plants
	}
	for name, test := range map[string]struct {
		plants []system.Plant
		sizes  []int
	}{
		"even steps":           {rungs("x", 50, 0.1, 0.2, 0.3, 0.4), []int{4}},
		"two that overlap":     {append(rungs("x", 50, -2, 0, 2, 4), rungs("y", 50.5, -2, -0.5, 1)...), []int{3, 4}},
		"uneven steps":         {rungs("x", 50, 1, 2, 3.000001), nil},
		"falling":              {rungs("x", 50, 3, 2, 1), nil},
		"no fewer traders":     {rungs("x", 50, 1, 1, 1, 2, 2, 2, 3, 3, 3), nil},
		"at the price limit":   {rungs("x", 3995, 1, 2, 3), nil},
		"another fuel":         {changed(func(p *system.Plant) { p.Fuel = "oil" }), nil},
		"a premium":            {changed(func(p *system.Plant) { p.PremiumEURPerMWh = 1 }), nil},
		"one is off at times":  {changed(func(p *system.Plant) { p.Availability.Series = "day" }), nil},
		"equal cost and size":  {changed(func(p *system.Plant) { p.VariableEURPerMWh = 51 }), []int{3}},
		"equal cost, not size": {changed(func(p *system.Plant) { p.VariableEURPerMWh, p.CapacityMW = 51, 3 }), nil},
	} {
		y := year(2, test.plants...)
		y.Series = map[string][]float64{"day": {0, 1}}
		members := map[*bids.Ladder]int{}
		for _, o := range bookOf(t, y).Offers {
			p := y.Plants[o.Plants[0]]
			want(t, name, o.BidsIn(0), p.VariableEURPerMWh+p.Markup.LowEURPerMWh-p.PremiumEURPerMWh)
			members[o.Ladder]++
		}
		delete(members, nil)
		if got := slices.Sorted(maps.Values(members)); !slices.Equal(got, test.sizes) {
			t.Errorf("%s: got ladders of %v offers, want %v", name, got, test.sizes)
		}
	}
}
