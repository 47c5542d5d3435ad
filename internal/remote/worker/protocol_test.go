package worker

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/casefile"
	"github.com/pgep-model/pgep/cases"
	"github.com/pgep-model/pgep/dispatch"
	"github.com/pgep-model/pgep/internal/testcase"
	"github.com/pgep-model/pgep/system"
)

// eachNumber visits every float64 of a year or an operation, in a fixed order.
func eachNumber(v reflect.Value, visit func(*float64)) {
	switch v.Kind() {
	case reflect.Float64:
		visit(v.Addr().Interface().(*float64))
	case reflect.Pointer:
		eachNumber(v.Elem(), visit)
	case reflect.Struct:
		for i := range v.NumField() {
			eachNumber(v.Field(i), visit)
		}
	case reflect.Slice:
		for i := range v.Len() {
			eachNumber(v.Index(i), visit)
		}
	case reflect.Map:
		for _, key := range slices.SortedFunc(slices.Values(v.MapKeys()), func(a, b reflect.Value) int { return strings.Compare(a.String(), b.String()) }) {
			eachNumber(v.MapIndex(key), visit)
		}
	}
}

func numbersOf(value any) (numbers []*float64) {
	eachNumber(reflect.ValueOf(value), func(x *float64) { numbers = append(numbers, x) })
	return numbers
}

func wantSameBits[T any](t *testing.T, value *T, encode func(*T) ([]byte, error), decode func([]byte) (*T, error)) {
	t.Helper()
	for _, x := range []float64{math.Copysign(0, -1), math.SmallestNonzeroFloat64, -math.MaxFloat64, 1.0 / 3, math.Nextafter(1e21, 0)} {
		for _, number := range numbersOf(value) {
			*number = x
		}
		data, encodeErr := encode(value)
		got, err := decode(data)
		if err != nil || !reflect.DeepEqual(got, value) {
			t.Fatalf("got %+v, %v, %v\nwant %+v", got, encodeErr, err, value)
		}
		// A field that is not sent where it is 0 loses the sign of that 0.
		again, _ := encode(got)
		if !bytes.Equal(again, data) || math.Float64bits(*numbersOf(got)[0]) != math.Float64bits(x) {
			t.Errorf("%s came back as %s", data, again)
		}
	}
}

func TestNumbersSurviveBitForBit(t *testing.T) {
	year := testcase.SmallYear()
	operation, err := dispatch.Builtin{}.Operate(t.Context(), year)
	if err != nil {
		t.Fatal(err)
	}
	year.CO2CapT, operation.Cached = new(float64), true
	wantSameBits(t, fullYear(), encodeYear, decodeYear)
	wantSameBits(t, year, encodeYear, decodeYear)
	wantSameBits(t, operation, encodeOperation, decodeOperation)
}

func shapeOf(t reflect.Type) string {
	shape := t.Kind().String()
	switch t.Kind() {
	case reflect.Pointer, reflect.Slice, reflect.Map:
		shape += " " + shapeOf(t.Elem())
	case reflect.Struct:
		for i := range t.NumField() {
			shape += fmt.Sprintf("(%s %s)", t.Field(i).Name, shapeOf(t.Field(i).Type))
		}
	}
	return shape
}

func TestTheProtocolsVersionFollowsItsMessages(t *testing.T) {
	shape := shapeOf(reflect.TypeFor[yearMessage]()) + shapeOf(reflect.TypeFor[operationMessage]())
	if got := fmt.Sprintf("%s %.4x", yearRoutes[len(yearRoutes)-1], sha256.Sum256([]byte(shape))); got != "/v4/year 0c29a5d9" {
		t.Errorf("the messages changed to %q: check new fields in CheckYear, give them a new route, and update this test", got)
	}
}

// The hashes are those of what the first release sends.
func TestVersion1KeepsItsBytes(t *testing.T) {
	year := testcase.SmallYear()
	year.EnergyCaps = []system.EnergyCap{{Name: "none", MaxMWh: math.Inf(1)}}
	request, err := encodeYear(year)
	if route, _ := routeOf(year); err != nil || route != "/v1/year" || fmt.Sprintf("%.4x", sha256.Sum256(request)) != "46ff01ed" {
		t.Errorf("got %s with %s, %v", route, request, err)
	}
	answer, err := encodeOperation(&system.Operation{
		CostEUR: 1, Plants: []system.PlantOperation{{EnergyMWh: 2}}, PriceEURPerMWh: []float64{3}, LostLoadMW: []float64{4},
		Technologies: []system.TechnologyOutput{{Name: "gas", OutputMW: []float64{5}}},
	})
	if err != nil || fmt.Sprintf("%.4x", sha256.Sum256(answer)) != "46042db5" {
		t.Errorf("got %s, %v", answer, err)
	}
}

// ofVersion3 changes the small year by each key that needs that route.
var ofVersion3 = map[string]func(*system.Year){
	"co2_price_profile":       func(y *system.Year) { y.CO2Profile = "wind" },
	"price_profile":           func(y *system.Year) { y.Plants[1].FuelProfile, y.Series["gas"] = "gas", []float64{-1, 2, 3, 40} },
	"variable_cost_profile":   func(y *system.Year) { y.Plants[1].VariableProfile = "wind" },
	"a range of efficiencies": func(y *system.Year) { y.Plants[1].EfficiencySpread = 0.2 },
	"min_output":              func(y *system.Year) { y.Plants[1].MinOutput.Value = 0.9 },
	"charge_share":            func(y *system.Year) { y.Plants[2].Storage.ExtraChargeShare = -1 },
	"standing_loss":           func(y *system.Year) { y.Plants[2].Storage.StandingLoss = 0.1 },
	"inflow_mw": func(y *system.Year) {
		y.Plants[2].Storage.InflowMW.Series, y.Series["river"] = "river", []float64{0, 3, 0, 0}
	},
	"start_level": func(y *system.Year) { y.Plants[2].Storage.StartLevel = 1 },
}

func fullYear() *system.Year {
	year := testcase.SmallYear()
	for _, change := range ofVersion3 {
		change(year)
	}
	return year
}

// operateAsAWorker fails the test if a year that passes the check cannot be
// answered.
func operateAsAWorker(t *testing.T, year *system.Year) {
	t.Helper()
	if err := CheckYear(year); err != nil {
		if !errors.Is(err, system.ErrBadInput) {
			t.Errorf("%v is not bad input", err)
		}
		return
	}
	operation, err := dispatch.Builtin{}.Operate(t.Context(), year)
	if err == nil {
		_, err = encodeOperation(operation)
	}
	if err != nil && !errors.Is(err, system.ErrBadInput) {
		t.Errorf("%v for %+v", err, year)
	}
}

func TestEveryNumberIsChecked(t *testing.T) {
	for i := range numbersOf(fullYear()) {
		for _, x := range []float64{math.NaN(), math.Inf(1), -1e300, 1e300, -1, 0, 5e-324, 1e-300, minEfficiency, maxMagnitude} {
			year := fullYear()
			*numbersOf(year)[i] = x
			if isSane := math.Abs(x) <= maxMagnitude; !isSane && CheckYear(year) == nil {
				t.Errorf("number %d may be %g", i, x)
			}
			operateAsAWorker(t, year)
		}
	}
}

func TestYearsThatDoNotFitAreRefused(t *testing.T) {
	lengthen := func(y *system.Year, hours int) {
		y.DemandMW, y.Series["wind"] = make([]float64, hours), make([]float64, hours)
	}
	for part, change := range map[string]func(*system.Year){
		"has 3 hours":            func(y *system.Year) { y.Series["wind"] = y.Series["wind"][:3] },
		"the year lacks":         func(y *system.Year) { y.Series = nil },
		"FuelProfile names":      func(y *system.Year) { y.Plants[1].FuelProfile = "gas" },
		"series of Availability": func(y *system.Year) { y.Series["wind"][0] = 2 },
		"series of MinOutput":    func(y *system.Year) { y.Plants[1].MinOutput.Series, y.Series["MW"] = "MW", y.DemandMW },
		"series of CO2Profile":   func(y *system.Year) { y.CO2Profile, y.Series["CO2"] = "CO2", []float64{1, 1, -1, 1} },
		"EfficiencySpread is":    func(y *system.Year) { y.Plants[1].EfficiencySpread = 0.9 },
		"a store has neither":    func(y *system.Year) { y.Plants[2].MinOutput.Value = 0.5 },
		"a generator has no":     func(y *system.Year) { y.Plants[1].Storage.StartLevel = 0.5 },
		"StandingLoss is":        func(y *system.Year) { y.Plants[2].Storage.StandingLoss = 1 },
		"taken":                  func(y *system.Year) { y.Plants[1].Name = "wind" },
		"UTF-8":                  func(y *system.Year) { y.Plants[1].Fuel = strings.Repeat("x", 201) },
		"needs a Level":          func(y *system.Year) { y.Plants[2].Level = "" },
		"of another kind": func(y *system.Year) {
			y.Plants = append(y.Plants, y.Plants[2])
			y.Plants[2].Name, y.Plants[2].FuelEURPerMWh = "burns fuel", 7
		},
		"storage_strategy":  func(y *system.Year) { y.Rules.StorageStrategy = "hoard" },
		"schedule_hours":    func(y *system.Year) { y.Rules.ScheduleHours = -1 },
		"number of hours":   func(y *system.Year) { lengthen(y, maxHours+1) },
		"nodes times hours": func(y *system.Year) { lengthen(y, maxHours); y.Plants = slices.Repeat(y.Plants, 100) },
		"levels times": func(y *system.Year) {
			lengthen(y, 8760)
			y.Plants[2].Storage.Hours, y.Rules.ForesightHours = 8760, 8760
		},
		"moves to weigh": func(y *system.Year) {
			lengthen(y, maxHours)
			y.Rules = system.MarketRules{ForesightHours: maxHours, ScheduleHours: 1}
		},
	} {
		year := testcase.SmallYear()
		change(year)
		wantError(t, CheckYear(year), part)
	}
}

func TestBundledCasesLieWellWithinTheLimits(t *testing.T) {
	for _, name := range cases.Names() {
		file, err := casefile.Load(name)
		if err != nil {
			t.Fatal(err)
		}
		c := file.Case
		task, err := new(Pool).newTask(c.Year(c.Years-1, 0, slices.Repeat([]float64{1000}, len(c.Nodes))))
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if len(task.body) > maxRequestBytes/10 {
			t.Errorf("a year of %s has %d bytes", name, len(task.body))
		}
	}
}

func FuzzRequest(f *testing.F) {
	f.Add([]byte(smallBody(f)))
	f.Add([]byte(`{"CalendarYear":1,"HourWeight":1,"DemandMW":"AAAAAAAAAAA=","Plants":null,"Series":[]}`))
	f.Fuzz(func(t *testing.T, body []byte) {
		if year, err := decodeYear(body); err == nil {
			operateAsAWorker(t, year)
		}
	})
}
