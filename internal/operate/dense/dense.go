// Package dense holds the loops over all hours. Each has a twin in assembly that
// does the same operations in the same order, so both give the same bits.
package dense

import "math"

const (
	sumLanes = 16 // hour h goes to partial sum h mod sumLanes
	// AccumulateHours are added in one turn of the assembly loop.
	AccumulateHours = 32
)

type partialSums [sumLanes]float64

func (s *partialSums) total() float64 {
	var quarter [4]float64
	for i := range quarter {
		quarter[i] = (s[i] + s[i+4]) + (s[i+8] + s[i+12])
	}
	return (quarter[0] + quarter[1]) + (quarter[2] + quarter[3])
}

// A Term is an hourly series times a factor.
type Term struct {
	Series []float64
	Factor float64
}

// Accumulate sets sum to base plus the terms, of which there is at least one.
func Accumulate(sum, base []float64, terms []Term) { AccumulateFrom(0, sum, base, terms) }

// AccumulateFrom is Accumulate for a sum and a base that begin at hour from.
func AccumulateFrom(from int, sum, base []float64, terms []Term) {
	done := accumulateVector(from, sum, base, terms)
	if done == len(sum) {
		return
	}
	sum, base = sum[done:], base[done:len(sum)]
	for _, t := range terms {
		for h, x := range t.Series[from+done:][:len(sum)] {
			sum[h] = base[h] + float64(t.Factor*x)
		}
		base = sum
	}
}

// Margin returns Σ weight × max(0, price − cost).
func Margin(weight, price []float64, cost float64) float64 {
	var sums partialSums
	weight = weight[:len(price)]
	for h := marginVector(&sums, weight, price, cost); h < len(price); h++ {
		sums[h%sumLanes] += float64(weight[h] * max(price[h]-cost, 0))
	}
	return sums.total()
}

// Shortfall sums the load beyond spare + steady over the hours in which that is
// more than noise, and raises the price of those hours to at least stepPrice.
func Shortfall(price, load, spare []float64, steady, noise, stepPrice float64) float64 {
	var sums partialSums
	load, spare = load[:len(price)], spare[:len(price)]
	for h := shortfallVector(&sums, price, load, spare, steady, noise, stepPrice); h < len(price); h++ {
		if short := load[h] - (spare[h] + steady); short > noise {
			sums[h%sumLanes] += short
			price[h] = max(price[h], stepPrice)
		}
	}
	return sums.total()
}

// PowerOfTwo returns a unit near x that scales without rounding, or 1 for 0.
func PowerOfTwo(x float64) float64 {
	_, exponent := math.Frexp(x)
	return math.Ldexp(1, exponent)
}

// Resize returns s with length n and any content, reusing its memory.
func Resize[T any](s []T, n int) []T {
	if n <= cap(s) {
		return s[:n]
	}
	return append(s[:cap(s)], make([]T, n-cap(s))...)
}

// Zeroed is Resize with all elements zero.
func Zeroed[T any](s []T, n int) []T {
	s = Resize(s, n)
	clear(s)
	return s
}

// Fill sets all elements to a value.
func Fill(s []float64, value float64) {
	if len(s) == 0 {
		return
	}
	s[0] = value
	for done := 1; done < len(s); done *= 2 {
		copy(s[done:], s[:done])
	}
}
