package model

import "math"

import "github.com/pgep-model/pgep/internal/operate/dense"

// A Cut says that the cost after the year is at least ValueEUR plus
// SlopeEURPerMWh times the stores' end levels. No slope is positive.
type Cut struct {
	ValueEUR       float64
	SlopeEURPerMWh []float64
}

// At returns the cut's value at the given end levels.
func (c *Cut) At(endMWh []float64) float64 {
	valueEUR := c.ValueEUR
	for k, slope := range c.SlopeEURPerMWh {
		valueEUR += float64(slope * endMWh[k])
	}
	return valueEUR
}

// HighestCut returns the cut that binds at the end levels, and its value. Of
// equal cuts it takes the flattest. Without cuts it returns -1 and 0.
func HighestCut(future []Cut, endMWh []float64) (best int, valueEUR float64) {
	best, surestEUR := -1, 0.0
	for j := range future {
		// Beside a steep cut's rounding error, the others would never count.
		v := future[j].At(endMWh)
		if sureEUR := v - float64(1e-12*math.Abs(future[j].ValueEUR-v)); best < 0 || sureEUR > surestEUR || (sureEUR == surestEUR && tilt(&future[j]) > tilt(&future[best])) {
			best, valueEUR, surestEUR = j, v, sureEUR
		}
	}
	return best, valueEUR
}

func tilt(c *Cut) float64 {
	total := 0.0
	for _, slope := range c.SlopeEURPerMWh {
		total += slope
	}
	return total
}

// EndValues returns what a mix of cuts pays for each store's energy, in buffer.
func EndValues(buffer []float64, stores int, future []Cut, weights []float64) []float64 {
	values := dense.Zeroed(buffer, stores)
	for j, weight := range weights {
		if weight > 0 {
			for k, slope := range future[j].SlopeEURPerMWh {
				values[k] -= float64(weight * slope)
			}
		}
	}
	return values
}
