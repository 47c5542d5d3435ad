package worker

import (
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

// eachNumber visits every float64 of a year or an operation, in a fixed order
// if its maps have one entry.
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
		for _, key := range v.MapKeys() {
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
		if year, isYear := any(value).(*system.Year); isYear && x == 0 {
			year.Rules.PriceCapEURPerMWh = 0 // no cap, which is not sent
		}
		want := numbersOf(value)
		data, encodeErr := encode(value)
		got, err := decode(data)
		if err != nil || !reflect.DeepEqual(got, value) {
			t.Fatalf("got %+v, %v, %v\nwant %+v", got, encodeErr, err, value)
		}
		for i, number := range numbersOf(got) {
			if math.Float64bits(*number) != math.Float64bits(*want[i]) {
				t.Errorf("number %d: got %g, want %g", i, *number, x)
			}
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
	if got := fmt.Sprintf("%s %.4x", cappedYearRoute, sha256.Sum256([]byte(shape))); got != "/v2/year 5eff29aa" {
		t.Errorf("the messages changed to %q: check new fields in CheckYear, give them a new route, and update this test", got)
	}
}

func TestAYearWithoutACapIsSentAsInVersion1(t *testing.T) {
	year := testcase.SmallYear()
	body, err := encodeYear(year)
	if want := `"Rules":{"StorageStrategy":"","ForesightHours":0,"ScheduleHours":0}`; err != nil || routeOf(year) != "/v1/year" || !strings.Contains(string(body), want) {
		t.Errorf("got %s with %s, %v; want %s in it", routeOf(year), body, err, want)
	}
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
	for i := range numbersOf(testcase.SmallYear()) {
		for _, x := range []float64{math.NaN(), math.Inf(1), -1e300, 1e300, -1, 0, 5e-324, 1e-300, minEfficiency, maxMagnitude} {
			year := testcase.SmallYear()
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
		"has 3 hours":   func(y *system.Year) { y.Series["wind"] = y.Series["wind"][:3] },
		"has 0 hours":   func(y *system.Year) { y.Series = nil },
		"taken":         func(y *system.Year) { y.Plants[1].Name = "wind" },
		"UTF-8":         func(y *system.Year) { y.Plants[1].Fuel = strings.Repeat("x", 201) },
		"needs a Level": func(y *system.Year) { y.Plants[2].Level = "" },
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
