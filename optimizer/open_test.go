package optimizer_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pgep-model/pgep/dispatch"
	"github.com/pgep-model/pgep/internal/operate/bids"
	"github.com/pgep-model/pgep/internal/operate/margin"
	"github.com/pgep-model/pgep/internal/testcase"
	"github.com/pgep-model/pgep/optimizer"
	"github.com/pgep-model/pgep/system"
)

func simulated(t *testing.T, year *system.Year, market system.Market) optimizer.YearResult {
	t.Helper()
	result, err := optimizer.Simulate(t.Context(), year, market)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func hasRanges(t *testing.T, result optimizer.YearResult, want ...optimizer.Range) {
	t.Helper()
	ranges := make([]optimizer.Range, len(want))
	if result.OpenEURPerMW != nil {
		ranges = *result.OpenEURPerMW
	}
	for i, got := range ranges {
		if math.Abs(got.Low-want[i].Low)+math.Abs(got.High-want[i].High) > 1e-3 {
			t.Errorf("plant %d has the range %v, want %v", i, got, want[i])
		}
	}
}

// The hour of 185 MW is open from 20 to 80 EUR/MWh, and that of 215 MW from there up.
func TestWholeUnitsLeaveTwoHoursOpen(t *testing.T) {
	c, _ := known(t, "open-peak-price", "value_of_lost_load=3000", "market.price_cap=1000")
	c.Nodes[0].UnitMW, c.Nodes[1].UnitMW = 5, 5
	result := solve(t, c, exactly(optimizer.SDDP))
	if result.PricesSupportPlan {
		t.Error("the prices of whole units are said to support the plan")
	}
	hasRanges(t, result.Central.Years[0][0], optimizer.Range{High: 365 * 2980}, optimizer.Range{High: 365 * 2920})

	// The market takes the middle of each range.
	market, err := optimizer.Evaluate(t.Context(), c, result.Plan, optimizer.EvaluateOptions{Market: dispatch.Builtin{}})
	if err != nil {
		t.Fatal(err)
	}
	hasRanges(t, market.Years[0][0], optimizer.Range{Low: -365 * 490, High: 365 * 490}, optimizer.Range{Low: -365 * 460, High: 365 * 460})

	for _, market := range []system.Market{nil, dispatch.Builtin{}} {
		if open := simulated(t, c.Year(0, 0, []float64{186, 31}), market).OpenEURPerMW; open != nil {
			t.Errorf("with a MW to spare the ranges are %v", *open)
		}
	}
}

func TestAnHourIsOpenOnlyIfNoStoreSetsItsPrice(t *testing.T) {
	always := system.Availability{Share: 1}
	year := &system.Year{HourWeight: 1, LostLoadEURPerMWh: 3000, DemandMW: []float64{50, 110}, Plants: []system.Plant{
		{Name: "gas", Technology: "gas", CapacityMW: 100, Efficiency: 1, Availability: always, VariableEURPerMWh: 40},
		{Name: "store", Technology: "store", CapacityMW: 30, Efficiency: 1, Availability: always, Level: "store",
			Storage: system.Storage{Hours: 4, ChargeEfficiency: 0.8, DischargeEfficiency: 1}},
	}}
	if open := simulated(t, year, nil).OpenEURPerMW; open != nil {
		t.Errorf("gas ends at its capacity, but the store can give more at 50 EUR/MWh; yet the ranges are %v", *open)
	}
	// Now it gives all that it could charge.
	year.Plants[1].CapacityMW = 12.5
	hasRanges(t, simulated(t, year, nil), optimizer.Range{High: 2950}, optimizer.Range{High: 0.8 * 2950})
}

// A little less demand brings the low end of every open hour, and a little more the high one.
func TestAMarketsRangesAreWhatALittleDemandChanges(t *testing.T) {
	for seed := range seeds() {
		c, random := testcase.Random(seed), rand.New(rand.NewPCG(seed, 1))
		if seed%4 > 1 {
			c = testcase.RandomWithPlants(seed)
		}
		c.Nodes = slices.DeleteFunc(c.Nodes, func(n system.Node) bool { return n.Storage.IsStore() })
		c.Limits.CO2CapT, c.Limits.Energy, c.Market.PriceCapEURPerMWh = nil, nil, []float64{0, 200}[seed%2]
		year := c.Year(0, 0, c.CapacityMW(c.NewPlan(), 0))
		year.DemandMW = slices.Clone(year.DemandMW)
		offers := bids.Offers(bids.Compile(year))
		for h := 0; h < len(year.DemandMW); h += 2 {
			last := offers[random.IntN(len(offers))].BidsIn(h)
			if supplyMW := offeredMW(offers, h, last[random.IntN(len(last))]); supplyMW > 0 {
				year.DemandMW[h] = supplyMW
			}
		}
		result := simulated(t, year, dispatch.Builtin{})
		now, want := margin.Of(year, result.Operation, nil), make([]optimizer.Range, len(year.Plants))
		for _, factor := range []float64{1 - 1e-13, 1 + 1e-13} {
			moved := *year
			moved.DemandMW = slices.Clone(year.DemandMW)
			for h := range moved.DemandMW {
				moved.DemandMW[h] *= factor
			}
			for i, then := range margin.Of(&moved, simulated(t, &moved, dispatch.Builtin{}).Operation, nil) {
				want[i] = optimizer.Range{Low: min(want[i].Low, then-now[i]), High: max(want[i].High, then-now[i])}
			}
		}
		hasRanges(t, result, want...)
	}
}

func offeredMW(offers []bids.Offer, h int, priceEURPerMWh float64) (totalMW float64) {
	for _, offer := range offers {
		for _, bid := range offer.BidsIn(h) {
			if bid <= priceEURPerMWh {
				totalMW += offer.AvailableMW(h) / float64(offer.Blocks)
			}
		}
	}
	return totalMW
}
