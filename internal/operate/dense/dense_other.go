//go:build !amd64

package dense

// Without vector instructions, the portable loops do all hours.

func accumulateVector(_ int, _, _ []float64, _ []Term) (hoursDone int) { return 0 }

func marginVector(_ *partialSums, _, _ []float64, _ float64) (hoursDone int) { return 0 }

func shortfallVector(_ *partialSums, _, _, _ []float64, _, _, _ float64) (hoursDone int) { return 0 }
