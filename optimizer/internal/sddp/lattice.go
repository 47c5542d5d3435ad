package sddp

import (
	"context"
	"encoding/binary"
	"math"
	"slices"

	"github.com/pgep-model/pgep/optimizer/internal/cuts"
)

// A lattice holds the states of one plan. Years are independent, so all paths
// through a year share one future, and paths that meet share a state.
type lattice struct {
	*Operator
	how        manner
	capacityMW cuts.Capacities
	futures    []*future
	known      []map[string]*state // by year and levels
}

func (op *Operator) newLattice(capacityMW cuts.Capacities, how manner) *lattice {
	l := &lattice{Operator: op, how: how, capacityMW: capacityMW}
	for range op.Case.Years {
		l.futures = append(l.futures, &future{})
		l.known = append(l.known, map[string]*state{})
	}
	return l
}

func (l *lattice) stateAt(t int, startMWh []float64) *state {
	var key []byte
	for _, level := range startMWh {
		key = binary.LittleEndian.AppendUint64(key, math.Float64bits(level))
	}
	s, known := l.known[t][string(key)]
	if !known {
		s = l.newState(l.how, t, slices.Clone(startMWh), l.futures[t])
		l.known[t][string(key)] = s
	}
	return s
}

// backward improves the futures at the given states, from the last year to the
// first, and reports whether any changed.
func (l *lattice) backward(ctx context.Context, layers [][]*state) (learnt bool, err error) {
	for t, layer := range slices.Backward(layers) {
		if err := l.solve(ctx, l.capacityMW, branchesOf(layer)); err != nil {
			return false, err
		}
		for _, s := range layer {
			if t > 0 && l.learn(l.futures[t-1], s, l.capacityMW) {
				learnt = true
			}
		}
	}
	return learnt, nil
}

// forward follows all paths at once, through at most mostStates states a year.
// It reports whether the paths reached more, and had to be thinned out.
func (l *lattice) forward(ctx context.Context, mostStates int) (layers [][]*state, thinned bool, err error) {
	first := l.stateAt(0, l.empty())
	first.probability = 1
	layers = [][]*state{{first}}
	for t := range l.Case.Years {
		branches := branchesOf(layers[t])
		if err := l.solve(ctx, l.capacityMW, branches); err != nil {
			return nil, false, err
		}
		if t+1 == l.Case.Years {
			break
		}
		arrivals := make([]arrival, len(branches))
		for k, b := range branches {
			arrivals[k] = arrival{b, b.solution().EndMWh, b.state.probability * l.Measure.Probability[t][b.outcome]}
		}
		groups, exact := gather(arrivals, mostStates, l.sizesMWh(l.capacityMW, t))
		thinned = thinned || !exact
		layers = append(layers, l.link(t+1, groups))
	}
	return layers, thinned, nil
}

// link returns the states of year t from which the groups go on.
func (l *lattice) link(t int, groups []group) []*state {
	for _, s := range l.known[t] {
		s.probability = 0
	}
	var layer []*state
	for _, g := range groups {
		lower, upper := l.stateAt(t, g.lowestMWh), l.stateAt(t, g.highestMWh())
		for _, a := range g.arrivals {
			share := g.upperShare(a)
			a.from.state.next[a.from.outcome] = onward{lower, upper, share}
			lower.probability += (1 - share) * a.probability
			upper.probability += share * a.probability
		}
		layer = append(layer, lower, upper)
	}
	return distinct(layer)
}

// walk follows sampled paths and returns the branch of each year and path.
func (l *lattice) walk(ctx context.Context, paths [][]int) ([][]branch, error) {
	walked := make([][]branch, l.Case.Years)
	for t := range walked {
		for p, path := range paths {
			startMWh := l.empty()
			if t > 0 {
				startMWh = walked[t-1][p].solution().EndMWh
			}
			walked[t] = append(walked[t], branch{l.stateAt(t, startMWh), path[t]})
		}
		if err := l.solve(ctx, l.capacityMW, distinct(walked[t])); err != nil {
			return nil, err
		}
	}
	return walked, nil
}

func distinct[T comparable](items []T) []T {
	seen := make(map[T]bool, len(items))
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool {
		repeated := seen[item]
		seen[item] = true
		return repeated
	})
}
