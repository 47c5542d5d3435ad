package sddp

import (
	"context"
	"slices"

	"github.com/pgep-model/pgep/optimizer/internal/cuts"
)

// Nested prices a plan by nested Benders decomposition: every node of the
// scenario tree is solved by itself and keeps its own cuts.
func (op *Operator) Nested(ctx context.Context, capacityMW cuts.Capacities, effort Effort) (cuts.Pricing, error) {
	layers := op.tree()
	best := Policy{}
	for pass := range mostPasses {
		if err := op.forwardTree(ctx, capacityMW, layers); err != nil {
			return cuts.Pricing{}, err
		}
		if costEUR := op.costEUR(layers); pass == 0 || costEUR < best.CostEUR {
			best.CostEUR = costEUR
		}
		if pass > 0 && effort.suffices(&best) {
			break
		}
		learnt, err := op.backwardTree(ctx, capacityMW, layers)
		if err != nil {
			return cuts.Pricing{}, err
		}
		first := op.valueOf(layers[0][0], capacityMW)
		best.BoundEUR, best.horizon = first.costEUR, first.horizonCut(capacityMW)
		if !learnt || effort.suffices(&best) {
			break
		}
	}
	return best.Pricing(), nil
}

func (op *Operator) tree() [][]*state {
	layers := [][]*state{{op.newState(op.central, 0, op.empty(), nil)}}
	for t := range op.Case.Years {
		var children []*state
		for _, b := range branchesOf(layers[t]) {
			b.state.futures[b.outcome] = &future{}
			if t+1 < op.Case.Years {
				b.state.next[b.outcome].lower = op.newState(op.central, t+1, op.empty(), nil)
				children = append(children, b.state.next[b.outcome].lower)
			}
		}
		if children != nil {
			layers = append(layers, children)
		}
	}
	return layers
}

func (op *Operator) forwardTree(ctx context.Context, capacityMW cuts.Capacities, layers [][]*state) error {
	for _, layer := range layers {
		branches := branchesOf(layer)
		if err := op.solve(ctx, capacityMW, branches); err != nil {
			return err
		}
		for _, b := range branches {
			child, endMWh := b.state.next[b.outcome].lower, b.solution().EndMWh
			if child != nil && !slices.Equal(child.startMWh, endMWh) {
				copy(child.startMWh, endMWh)
				child.solvedWith = slices.Repeat([]int{unsolved}, len(child.solvedWith))
			}
		}
	}
	return nil
}

func (op *Operator) backwardTree(ctx context.Context, capacityMW cuts.Capacities, layers [][]*state) (learnt bool, err error) {
	for _, layer := range slices.Backward(layers[:len(layers)-1]) {
		branches := branchesOf(layer)
		for _, b := range branches {
			learnt = op.learn(b.state.futures[b.outcome], b.state.next[b.outcome].lower, capacityMW) || learnt
		}
		if err := op.solve(ctx, capacityMW, branches); err != nil {
			return false, err
		}
	}
	return learnt, nil
}
