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

// A group of arrivals goes on from its lowest levels. Spilling the rest is
// allowed, so the cost of doing so bounds the least cost from above.
type group struct {
	arrivals    []arrival
	probability float64
	lowestMWh   []float64
	// The group would best be split at this level of this store, which stands
	// to save spillMWh. It is 0 if the arrivals are as good as equal.
	store    int
	splitMWh float64
	spillMWh float64
}

// gather splits the arrivals into at most most groups, and reports whether
// those of each group are equal.
func gather(arrivals []arrival, most int, sizeMWh []float64) (groups []group, exact bool) {
	groups = []group{newGroup(arrivals, sizeMWh)}
	for {
		widest := slices.MaxFunc(groups, func(a, b group) int { return cmp.Compare(a.spillMWh, b.spillMWh) })
		if widest.spillMWh == 0 || len(groups) >= most {
			return groups, widest.spillMWh == 0
		}
		var low, high []arrival
		for _, a := range widest.arrivals {
			if a.levelMWh[widest.store] <= widest.splitMWh {
				low = append(low, a)
			} else {
				high = append(high, a)
			}
		}
		k := slices.IndexFunc(groups, func(g group) bool { return g.spillMWh == widest.spillMWh })
		groups[k] = newGroup(low, sizeMWh)
		groups = append(groups, newGroup(high, sizeMWh))
	}
}

func newGroup(arrivals []arrival, sizeMWh []float64) group {
	g := group{arrivals: arrivals, lowestMWh: slices.Clone(arrivals[0].levelMWh)}
	for _, a := range arrivals {
		g.probability += a.probability
	}
	for k := range g.lowestMWh {
		highestMWh := g.lowestMWh[k]
		for _, a := range arrivals {
			g.lowestMWh[k], highestMWh = min(g.lowestMWh[k], a.levelMWh[k]), max(highestMWh, a.levelMWh[k])
		}
		spreadMWh := highestMWh - g.lowestMWh[k]
		if spillMWh := g.probability * spreadMWh; spreadMWh > 1e-11*sizeMWh[k] && spillMWh > g.spillMWh {
			g.store, g.splitMWh, g.spillMWh = k, g.lowestMWh[k]+spreadMWh/2, spillMWh
		}
	}
	return g
}
