package kernel

import "math"

// A wide number has about 31 digits: the sum of a float64 and its rounding error.
type wide struct{ high, low float64 }

// exactSum returns a + b without rounding (Knuth's two-sum).
func exactSum(a, b float64) wide {
	sum := a + b
	fromB := sum - a
	return wide{sum, (a - (sum - fromB)) + (b - fromB)}
}

func (a wide) negated() wide { return wide{-a.high, -a.low} }

func (a wide) plus(b wide) wide {
	sum := exactSum(a.high, b.high)
	return exactSum(sum.high, sum.low+(a.low+b.low))
}

func (a wide) times(b wide) wide {
	product := float64(a.high * b.high)
	return exactSum(product, math.FMA(a.high, b.high, -product)+(float64(a.high*b.low)+float64(a.low*b.high)))
}

func (a wide) over(b wide) wide {
	first := a.high / b.high
	return exactSum(first, a.plus(b.times(wide{high: -first})).high/b.high)
}

func (a wide) isBelow(b wide) bool { return a.high < b.high || a.high == b.high && a.low < b.low }
