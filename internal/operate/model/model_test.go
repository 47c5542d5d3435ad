package model_test

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/internal/testcase"
	"github.com/pgep-model/pgep/system"
)

// smallCase has two years of two hours, and a second outcome that doubles the price of gas.
func smallCase(nodes ...system.Node) *system.Case {
	plain := system.Outcome{Probability: 0.5, CO2PriceFactor: 1, DemandFactor: 1}
	dear := plain
	dear.FuelPriceFactor = map[string]float64{"gas": 2}
	for i := range nodes {
		nodes[i].Name, nodes[i].Efficiency = fmt.Sprint("node", i), 1
	}
	return &system.Case{
		Years: 2, HoursPerYear: 2, LostLoadEURPerMWh: 1000, Nodes: nodes,
		Series: map[string][]float64{"load": {1, 2}, "sun": {0, 1}}, DemandSeries: "load", DemandScale: system.Yearly{2, 2},
		Fuels:    map[string]system.Fuel{"gas": {PriceEURPerMWh: system.Yearly{10, 10}}},
		Outcomes: [][]system.Outcome{{plain}, {plain, dear}},
	}
}

func TestClassesHoldInEveryYearAndOutcome(t *testing.T) {
	minusZero := system.Yearly{math.Copysign(0, -1), 0}
	battery := system.Storage{Hours: 4, ChargeEfficiency: 1, DischargeEfficiency: 1}
	c := model.NewCase(smallCase(
		system.Node{VariableEURPerMWh: system.Yearly{10, 10}},
		system.Node{Fuel: "gas"},                              // differs in the last outcome
		system.Node{VariableEURPerMWh: system.Yearly{10, 11}}, // and this in the last year
		system.Node{VariableEURPerMWh: system.Yearly{10, 10}, Technology: "other"},
		system.Node{Storage: battery},
		system.Node{Storage: battery, VariableEURPerMWh: minusZero},
		system.Node{Storage: battery, Technology: "other"},
		system.Node{Availability: system.Availability{Series: "sun"}},
		system.Node{Availability: system.Availability{Series: "sun"}, VariableEURPerMWh: minusZero},
		system.Node{},
	))
	if got, want := c.Classes(), [][]int{{0, 3}, {1}, {2}, {4, 5}, {6}, {7, 8}, {9}}; !reflect.DeepEqual(got, want) {
		t.Errorf("the classes are %v, want %v", got, want)
	}
	if want := [][]int{{4, 5}, {6}}; !reflect.DeepEqual(c.Stores, want) {
		t.Errorf("the stores are %v, want %v", c.Stores, want)
	}
}

func TestAllYearsAgreeOnStoresAndClasses(t *testing.T) {
	for seed := range uint64(100) {
		c := model.NewCase(testcase.Mixed(seed))
		classes := c.Classes()
		for y := range c.Years {
			year := c.Year(y, len(c.Outcomes[y])-1)
			if year.Err != nil || !reflect.DeepEqual(year.Year.Stores(), c.Stores) {
				t.Fatalf("seed %d: stores %v and %v, error %v", seed, year.Year.Stores(), c.Stores, year.Err)
			}
			var prices []float64
			for bus := range year.BusCount() {
				prices = append(prices, year.DemandAt(bus)...) // any numbers will do
			}
			rents := year.Bound(prices, nil).RentEURPerMW
			for _, class := range classes {
				if slices.ContainsFunc(class, func(i int) bool { return rents[i] != rents[class[0]] }) {
					t.Fatalf("seed %d: class %v of the rents %v", seed, class, rents)
				}
			}
		}
	}
}

func TestUnlikeStoresCannotShareALevel(t *testing.T) {
	store := system.Node{Storage: system.Storage{Hours: 4, ChargeEfficiency: 1, DischargeEfficiency: 1}}
	year := smallCase(store, store).Year(0, 0, nil)
	year.Plants[1].FuelEURPerMWh = 1
	if err := model.Compile(year).Err; !errors.Is(err, system.ErrBadInput) {
		t.Errorf("got %v, want bad input", err)
	}
}

func TestOnePriceGivesTheBoundOfThatPriceInEveryHour(t *testing.T) {
	var appraiser model.Appraiser
	for seed := range uint64(100) {
		year := model.NewCase(testcase.Random(seed)).Year(1, 0)
		for _, price := range append(year.ClearingPrices(), 0, -5, 1e4) {
			var got model.Bound
			appraiser.Bound(year, model.Prices{EURPerMWh: []float64{price}}, &got)
			want := year.Bound(slices.Repeat([]float64{price}, year.Hours), nil)
			isNear := func(a, b float64) bool { return math.Abs(a-b) <= 1e-9*(1+math.Abs(b)) }
			if !isNear(got.ConstantEUR, want.ConstantEUR) || !slices.EqualFunc(got.RentEURPerMW, want.RentEURPerMW, isNear) {
				t.Fatalf("seed %d at %g EUR/MWh: got %v, want %v", seed, price, got, *want)
			}
		}
	}
}

func TestYearsShareDemandAndFitABudget(t *testing.T) {
	c := smallCase(make([]system.Node, 200)...)
	c.Series["load"] = slices.Repeat([]float64{1}, 8760)
	for o := range 5000 { // 350 MB of demand and 200 MB of plants
		c.Outcomes[1] = append(c.Outcomes[1], system.Outcome{DemandFactor: 2 + float64(o)})
	}
	compiled := model.NewCase(c)
	if &compiled.Year(0, 0).DemandMW[0] != &compiled.Year(1, 1).DemandMW[0] {
		t.Error("two years have copies of one demand")
	}
	for o, outcome := range c.Outcomes[1] {
		if got := compiled.Year(1, o).DemandMW[0]; got != 2*outcome.DemandFactor {
			t.Fatalf("outcome %d has a demand of %g MW", o, got)
		}
	}
	var memory runtime.MemStats
	runtime.GC()
	if runtime.ReadMemStats(&memory); memory.HeapAlloc > 300<<20 {
		t.Errorf("the years hold %d MB", memory.HeapAlloc>>20)
	}
	runtime.KeepAlive(compiled)
}
