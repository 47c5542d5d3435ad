package rents

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/pgep-model/pgep/amirisbridge/internal/fame"
	"github.com/pgep-model/pgep/internal/platform/lists"
)

// attributes reads a block, and notes the first attribute that is missing.
type attributes struct {
	block fame.Block
	err   *error
}

func find[T any](a attributes, name string) (T, bool) {
	for _, f := range a.block {
		if value, ok := f.Value.(T); ok && f.Name == name {
			return value, true
		}
	}
	var zero T
	return zero, false
}

func need[T any](a attributes, name string) T {
	value, ok := find[T](a, name)
	if !ok {
		a.fail("it has no attribute %s", name)
	}
	return value
}

func (a attributes) fail(format string, args ...any) {
	*a.err = cmp.Or(*a.err, fmt.Errorf(format, args...))
}

func (a attributes) group(name string) attributes {
	block, _ := find[fame.Block](a, name)
	return attributes{block, a.err}
}

func (a attributes) list(name string) []attributes {
	return lists.Map(need[fame.List](a, name), func(block fame.Block) attributes { return attributes{block, a.err} })
}

// A curve gives a value for any time.
type curve func(time int64) float64

// linear reads a series as AMIRIS reads most: straight between its points, and
// flat outside them.
func (a attributes) linear(name string) curve {
	return a.curve(name, func(s *fame.Series, next int, time int64) float64 {
		before, after := float64(s.Times[next-1]), float64(s.Times[next])
		return s.Values[next-1] + (s.Values[next]-s.Values[next-1])*(float64(time)-before)/(after-before)
	})
}

// stepwise reads a series whose values hold until the next point.
func (a attributes) stepwise(name string) curve {
	return a.curve(name, func(s *fame.Series, next int, _ int64) float64 { return s.Values[next-1] })
}

func (a attributes) curve(name string, between func(s *fame.Series, next int, time int64) float64) curve {
	s := need[*fame.Series](a, name)
	if s == nil || len(s.Times) == 0 || !slices.IsSorted(s.Times) {
		a.fail("its %s is not a series with rising times", name)
		return func(int64) float64 { return 0 }
	}
	return func(time int64) float64 {
		next, exact := slices.BinarySearch(s.Times, time)
		if exact || next == 0 || next == len(s.Times) {
			return s.Values[min(next, len(s.Times)-1)]
		}
		return between(s, next, time)
	}
}
