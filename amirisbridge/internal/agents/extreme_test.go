package agents_test

import (
	"errors"
	"reflect"
	"testing"

	"github.com/pgep-model/pgep/amirisbridge/internal/agents"
	"github.com/pgep-model/pgep/internal/remote/worker"
	"github.com/pgep-model/pgep/internal/testcase"
	"github.com/pgep-model/pgep/system"
)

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
	for i := range numbersOf(reflect.ValueOf(testcase.SmallYear())) {
		for _, x := range []float64{-1, 0, 5e-324, 1e-300, 1e-6, 1e15} {
			f.Add(uint(i), x)
		}
	}
	f.Fuzz(func(t *testing.T, i uint, x float64) {
		year := testcase.SmallYear()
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
