package cuts

import "math/rand/v2"

// Paths draws an outcome for every year, count times. Streams of one seed are
// independent, and a longer draw begins with the paths of a shorter one.
func (m Measure) Paths(count int, seed, stream uint64) [][]int {
	random := rand.New(rand.NewPCG(seed, stream))
	paths := make([][]int, count)
	for p := range paths {
		paths[p] = make([]int, len(m.Probability))
		for t, probability := range m.Probability {
			paths[p][t] = draw(probability, random.Float64())
		}
	}
	return paths
}

func draw(probability []float64, uniform float64) int {
	drawn := 0
	for o, p := range probability {
		if p == 0 {
			continue
		}
		drawn = o
		if uniform -= p; uniform < 0 {
			break
		}
	}
	return drawn
}
