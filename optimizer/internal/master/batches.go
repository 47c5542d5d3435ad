package master

import (
	"cmp"
	"slices"
)

// addBatches groups the decisions of whole units that one technology takes in
// one year. They are listed by year, retirements first, then large units first.
func (s *Space) addBatches() {
	type key struct {
		year       int
		retires    bool
		technology string
	}
	index := map[key]int{}
	for j, d := range s.decisions {
		if !d.whole {
			continue
		}
		k := key{d.year, d.retires, s.c.Nodes[d.node].Technology}
		if _, known := index[k]; !known {
			index[k] = len(s.batches)
			s.batches = append(s.batches, nil)
		}
		s.batches[index[k]] = append(s.batches[index[k]], int32(j))
	}
	rank := func(batch []int32) []float64 {
		d := &s.decisions[batch[0]]
		kind := 1.0
		if d.retires {
			kind = 0
		}
		return []float64{float64(d.year), kind, -s.c.Nodes[d.node].UnitMW}
	}
	slices.SortStableFunc(s.batches, func(a, b []int32) int { return slices.CompareFunc(rank(a), rank(b), cmp.Compare) })
}
