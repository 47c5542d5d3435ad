package worker

import (
	"errors"
	"math"
	"net/http"
	"net/http/httptest"
	"reflect"
	"slices"
	"testing"

	"github.com/pgep-model/pgep/dispatch"
	"github.com/pgep-model/pgep/internal/testcase"
	"github.com/pgep-model/pgep/system"
)

// yearWithBuses has the small year's plants at one bus, and a quarter of its demand at another.
func yearWithBuses() *system.Year {
	year := testcase.SmallYear()
	year.Buses = []system.BusDemand{{Name: "here"}, {Name: "there"}}
	for _, mw := range year.DemandMW {
		year.Buses[0].DemandMW, year.Buses[1].DemandMW = append(year.Buses[0].DemandMW, 0.75*mw), append(year.Buses[1].DemandMW, 0.25*mw)
	}
	for i := range year.Plants {
		year.Plants[i].Bus = "here"
	}
	year.Plants = append(year.Plants, system.Plant{
		Name: "cable", Technology: "dc", Bus: "here", ToBus: "there", OneWay: true,
		CapacityMW: 20, Availability: system.Availability{Share: 1}, Efficiency: 0.9,
	})
	return year
}

func mustOperate(t *testing.T, year *system.Year) *system.Operation {
	t.Helper()
	operation, err := dispatch.Central{}.Operate(t.Context(), year)
	if err != nil {
		t.Fatal(err)
	}
	return operation
}

func TestBusesSurviveBitForBit(t *testing.T) {
	wantSameBits(t, mustOperate(t, yearWithBuses()), encodeOperation, decodeOperation)
	wantSameBits(t, yearWithBuses(), encodeYear, decodeYear)
}

func TestAWorkerAnswersYearsWithBuses(t *testing.T) {
	pool, _ := mustDial(t, quick, startWorker(t, dispatch.Central{}, testInfo, ServerOptions{}).url)
	for seed := range uint64(12) {
		c := testcase.RandomWithBuses(seed)
		year := c.Year(0, 0, slices.Repeat([]float64{90}, len(c.Nodes)))
		year.CO2CapT, year.EnergyCaps = nil, nil
		for i := range year.Plants {
			if p := &year.Plants[i]; p.Storage.IsStore() {
				p.VariableProfile, p.FuelEURPerMWh, p.FuelCO2TPerMWh, p.FuelProfile = "", 0, 0, "" // a market takes no cost that varies
			}
		}
		if got, err := pool.Operate(t.Context(), year); err != nil || !reflect.DeepEqual(got, mustOperate(t, year)) {
			t.Errorf("seed %d: got %+v, %v", seed, got, err)
		}
	}
}

func TestBusesNeedTheirRoute(t *testing.T) {
	current := newHandler(dispatch.Builtin{}, testInfo, "", 1, func(string) {})
	old := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == busesYearRoute {
			http.NotFound(w, r)
		} else {
			current.ServeHTTP(w, r)
		}
	}))
	defer old.Close()
	pool, _ := mustDial(t, quick, old.URL)
	_, err := pool.Operate(t.Context(), yearWithBuses())
	if wantError(t, err, "too old for buses"); !errors.Is(err, system.ErrBadInput) {
		t.Errorf("%v is not bad input", err)
	}
	wantLocalAnswer(t, pool, fullYear())
	body, _ := encodeYear(yearWithBuses())
	_, err = current.operate(t.Context(), body, plantsYearRoute, "client")
	wantError(t, err, "buses needs the route /v4/year")
}

func TestBusesThatDoNotFitAreRefused(t *testing.T) {
	for part, change := range map[string]func(y *system.Year, link *system.Plant){
		"has 3 hours":      func(y *system.Year, _ *system.Plant) { y.Buses[1].DemandMW = y.Buses[1].DemandMW[:3] },
		"is NaN":           func(y *system.Year, _ *system.Plant) { y.Buses[1].DemandMW[0] = math.NaN() },
		"not the sum":      func(y *system.Year, _ *system.Plant) { y.Buses[1].DemandMW[0]++ },
		"empty or taken":   func(y *system.Year, _ *system.Plant) { y.Buses[1].Name = "here" },
		"number of buses":  func(y *system.Year, _ *system.Plant) { y.Buses = slices.Repeat(y.Buses, maxBuses) },
		"has no Buses":     func(y *system.Year, _ *system.Plant) { y.Buses = nil },
		"only a link":      func(y *system.Year, _ *system.Plant) { y.Plants[0].OneWay = true },
		"not among":        func(_ *system.Year, link *system.Plant) { link.ToBus = "nowhere" },
		"needs two buses":  func(_ *system.Year, link *system.Plant) { link.ToBus = "here" },
		"cost of at least": func(_ *system.Year, link *system.Plant) { link.VariableEURPerMWh = -1 },
		"neither Markup":   func(_ *system.Year, link *system.Plant) { link.PremiumEURPerMWh = 1 },
		"3 x buses": func(y *system.Year, _ *system.Plant) {
			y.DemandMW, y.Series, y.Buses = make([]float64, maxHours), nil, slices.Repeat(y.Buses, 40)
		},
	} {
		year := yearWithBuses()
		change(year, &year.Plants[len(year.Plants)-1])
		wantError(t, CheckYear(year), part)
	}
}

func TestAnAnswerMustHaveTheYearsBusesAndLinks(t *testing.T) {
	year := yearWithBuses()
	for i, change := range []func(*system.Operation){
		func(o *system.Operation) { o.Buses = o.Buses[:1] },
		func(o *system.Operation) { o.Buses[1].NetImportMW = nil },
		func(o *system.Operation) { o.Buses[0].Technologies = o.Buses[0].Technologies[1:] },
		func(o *system.Operation) { o.Links = nil },
		func(o *system.Operation) { o.Links[0].SentMW = o.Links[0].SentMW[1:] },
	} {
		operation := mustOperate(t, year)
		if err := checkOperation(operation, year); err != nil {
			t.Fatal(err)
		}
		if change(operation); checkOperation(operation, year) == nil {
			t.Errorf("change %d goes unnoticed", i)
		}
	}
}
