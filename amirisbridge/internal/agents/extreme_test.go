package agents_test

import (
	"errors"
	"reflect"
	"testing"

	"github.com/pgep-model/pgep/amirisbridge/internal/agents"
	"github.com/pgep-model/pgep/internal/remote/worker"
	"github.com/pgep-model/pgep/system"
)

func smallYear() *system.Year {
	always := system.Availability{Share: 1}
	return &system.Year{
		CalendarYear: 2030, Outcome: "cold", HourWeight: 8760.0 / 7, LostLoadEURPerMWh: 3000,
		DemandMW: []float64{10, 100.0 / 3, 80, 130}, Series: map[string][]float64{"wind": {1, 0.1, 0.7, 0}},
		Plants: []system.Plant{
			{Name: "wind", Technology: "wind", CapacityMW: 60, Efficiency: 1, Availability: system.Availability{Series: "wind"}},
			{Name: "gas", Technology: "gas", CapacityMW: 90, Efficiency: 0.4, Availability: always, FuelEURPerMWh: 21, Markup: system.Markup{HighEURPerMWh: 5}},
			{Name: "store", Technology: "store", CapacityMW: 20, Efficiency: 1, Availability: always, Level: "store",
				Storage: system.Storage{Hours: 2, ChargeEfficiency: 0.9, DischargeEfficiency: 0.9}},
		},
	}
}

func numbersOf(v reflect.Value) (numbers []reflect.Value) {
	switch v.Kind() {
	case reflect.Float64:
		return []reflect.Value{v}
	case reflect.Pointer:
		return numbersOf(v.Elem())
	case reflect.Struct:
		for i := range v.NumField() {
			numbers = append(numbers, numbersOf(v.Field(i))...)
		}
	case reflect.Slice:
		for i := range v.Len() {
			numbers = append(numbers, numbersOf(v.Index(i))...)
		}
	case reflect.Map:
		for _, key := range v.MapKeys() {
			numbers = append(numbers, numbersOf(v.MapIndex(key))...)
		}
	}
	return numbers
}

func FuzzYearsThatAWorkerAccepts(f *testing.F) {
	for i := range numbersOf(reflect.ValueOf(smallYear())) {
		for _, x := range []float64{-1, 0, 5e-324, 1e-300, 1e-6, 1e15} {
			f.Add(uint(i), x)
		}
	}
	f.Fuzz(func(t *testing.T, i uint, x float64) {
		year := smallYear()
		numbers := numbersOf(reflect.ValueOf(year))
		numbers[i%uint(len(numbers))].SetFloat(x)
		if worker.CheckYear(year) != nil {
			return
		}
		if _, err := agents.Lean(year); err != nil && !errors.Is(err, system.ErrBadInput) {
			t.Errorf("%v for %+v", err, year)
		}
	})
}
