package kernel

// The loops over all hours. Each has a twin in assembly that does the same
// operations in the same order, so both give the same bits.

const (
	sumLanes        = 16 // hour h goes to partial sum h mod sumLanes
	accumulateHours = 32 // in one turn of accumulate's assembly loop
)

type partialSums [sumLanes]float64

func (s *partialSums) total() float64 {
	var quarter [4]float64
	for i := range quarter {
		quarter[i] = (s[i] + s[i+4]) + (s[i+8] + s[i+12])
	}
	return (quarter[0] + quarter[1]) + (quarter[2] + quarter[3])
}

// A term is an hourly series times a factor.
type term struct {
	series []float64
	factor float64
}

// accumulate sets sum to base plus the terms, of which there is at least one.
func accumulate(sum, base []float64, terms []term) { accumulateFrom(0, sum, base, terms) }

// accumulateFrom is accumulate for a sum and a base that begin at hour from.
func accumulateFrom(from int, sum, base []float64, terms []term) {
	done := accumulateVector(from, sum, base, terms)
	if done == len(sum) {
		return
	}
	sum, base = sum[done:], base[done:len(sum)]
	for _, t := range terms {
		for h, x := range t.series[from+done:][:len(sum)] {
			sum[h] = base[h] + float64(t.factor*x)
		}
		base = sum
	}
}

// margin returns Σ weight × max(0, price − cost).
func margin(weight, price []float64, cost float64) float64 {
	var sums partialSums
	weight = weight[:len(price)]
	for h := marginVector(&sums, weight, price, cost); h < len(price); h++ {
		sums[h%sumLanes] += float64(weight[h] * max(price[h]-cost, 0))
	}
	return sums.total()
}

// shortfall sums the load beyond spare + steady over the hours in which that is
// more than noise, and raises the price of those hours to at least stepPrice.
func shortfall(price, load, spare []float64, steady, noise, stepPrice float64) float64 {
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
