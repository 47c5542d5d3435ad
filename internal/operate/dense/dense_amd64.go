package dense

import "golang.org/x/sys/cpu"

// UseAVX2 chooses the assembly loops. GODEBUG=cpu.avx2=off turns them off.
var UseAVX2 = cpu.X86.HasAVX2

// accumulateTerms series are read at once; more would outrun the processor's prefetching.
const accumulateTerms = 6

// The next three do as many whole turns of their loop as fit, and leave the
// remaining hours to the portable code.

func accumulateVector(from int, sum, base []float64, terms []Term) (hoursDone int) {
	hours := len(sum) &^ (AccumulateHours - 1)
	if !UseAVX2 || hours == 0 {
		return 0
	}
	for len(terms) > 0 {
		n := min(len(terms), accumulateTerms)
		accumulateAVX2(sum[:hours], base[:hours], terms[:n], from)
		base, terms = sum, terms[n:]
	}
	return hours
}

func marginVector(sums *partialSums, weight, price []float64, cost float64) (hoursDone int) {
	hours := len(price) &^ (sumLanes - 1)
	if !UseAVX2 || hours == 0 {
		return 0
	}
	marginAVX2(sums, weight, price[:hours], cost)
	return hours
}

func shortfallVector(sums *partialSums, price, load, spare []float64, steady, noise, stepPrice float64) (hoursDone int) {
	hours := len(price) &^ (sumLanes - 1)
	if !UseAVX2 || hours == 0 {
		return 0
	}
	shortfallAVX2(sums, price[:hours], load, spare, steady, noise, stepPrice)
	return hours
}

// None of these checks a bound, and each needs at least one turn of its loop.

//go:noescape
func accumulateAVX2(sum, base []float64, terms []Term, from int)

//go:noescape
func marginAVX2(sums *partialSums, weight, price []float64, cost float64)

//go:noescape
func shortfallAVX2(sums *partialSums, price, load, spare []float64, steady, noise, stepPrice float64)
