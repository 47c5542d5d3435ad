package sddp

import (
	"cmp"
	"slices"
)

// An arrival is a branch at the end of its year.
type arrival struct {
	from        branch
	levelMWh    []float64
	probability float64
}

// A group of arrivals goes on from two states: its lowest levels, and those with
// the widest-spread store at its highest. Each arrival mixes the two so as to
// match that store's level, and spills what the other stores hold beyond the
// lowest. A mix of feasible operations is feasible, so its cost is a true
// upper bound.
type group struct {
	arrivals  []arrival
	lowestMWh []float64
	store     int
	spreadMWh float64 // of that store; 0 if the arrivals are as good as equal
	// lossMWh ranks groups by what splitting them stands to save.
	lossMWh float64
}

// gather groups the arrivals so that they go on from at most mostStates states,
// and reports whether those of each group are equal.
func gather(arrivals []arrival, mostStates int, sizeMWh []float64) (groups []group, exact bool) {
	groups = []group{newGroup(arrivals, sizeMWh)}
	states := groups[0].states()
	for {
		widest := slices.MaxFunc(groups, func(a, b group) int { return cmp.Compare(a.lossMWh, b.lossMWh) })
		if widest.lossMWh == 0 {
			return groups, true
		}
		var below, above []arrival
		for _, a := range widest.arrivals {
			if widest.upperShare(a) <= 0.5 {
				below = append(below, a)
			} else {
				above = append(above, a)
			}
		}
		low, high := newGroup(below, sizeMWh), newGroup(above, sizeMWh)
		if states += low.states() + high.states() - widest.states(); states > mostStates {
			return groups, false
		}
		groups[slices.IndexFunc(groups, func(g group) bool { return g.lossMWh == widest.lossMWh })] = low
		groups = append(groups, high)
	}
}

func newGroup(arrivals []arrival, sizeMWh []float64) group {
	g := group{arrivals: arrivals, lowestMWh: slices.Clone(arrivals[0].levelMWh)}
	for k := range g.lowestMWh {
		highestMWh := g.lowestMWh[k]
		for _, a := range arrivals {
			g.lowestMWh[k], highestMWh = min(g.lowestMWh[k], a.levelMWh[k]), max(highestMWh, a.levelMWh[k])
		}
		if spreadMWh := highestMWh - g.lowestMWh[k]; spreadMWh > max(g.spreadMWh, 1e-11*sizeMWh[k]) {
			g.store, g.spreadMWh = k, spreadMWh
		}
	}
	for _, a := range arrivals {
		g.lossMWh += a.probability * g.spreadMWh
	}
	return g
}

func (g *group) states() int {
	if g.spreadMWh == 0 {
		return 1
	}
	return 2
}

// upperShare returns the weight of the higher state in an arrival's mix.
func (g *group) upperShare(a arrival) float64 {
	if g.spreadMWh == 0 {
		return 0
	}
	return min(1, (a.levelMWh[g.store]-g.lowestMWh[g.store])/g.spreadMWh)
}

func (g *group) highestMWh() []float64 {
	levelMWh := slices.Clone(g.lowestMWh)
	if g.spreadMWh > 0 {
		levelMWh[g.store] += g.spreadMWh
	}
	return levelMWh
}
