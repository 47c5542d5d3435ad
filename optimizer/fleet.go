package optimizer

import (
	"slices"

	"github.com/pgep-model/pgep/optimizer/internal/cuts"
	"github.com/pgep-model/pgep/optimizer/internal/master"
	"github.com/pgep-model/pgep/system"
)

// A fleet is a set of nodes that a trust region and a measured slope take as
// one, in one year. It holds only nodes whose capacity can change then.
type fleet [][]int // by year

// mostSingles is the number of movable nodes up to which each is a fleet of its
// own. Beyond it, a fleet is a technology.
const mostSingles = 16

func fleetsOf(c *system.Case, space *master.Space) []fleet {
	movable, count := space.Movable(), 0
	for i := range c.Nodes {
		if slices.ContainsFunc(movable, func(nodes []bool) bool { return nodes[i] }) {
			count++
		}
	}
	var fleets []fleet
	named := map[string]fleet{}
	for t := range movable {
		for i, isMovable := range movable[t] {
			name := c.Nodes[i].Name
			if count > mostSingles {
				name = c.Nodes[i].Technology
			}
			if !isMovable {
				continue
			}
			if named[name] == nil {
				named[name] = make(fleet, c.Years)
				fleets = append(fleets, named[name])
			}
			named[name][t] = append(named[name][t], i)
		}
	}
	return fleets
}

func (f fleet) totalMW(capacityMW cuts.Capacities, t int) float64 {
	totalMW := 0.0
	for _, i := range f[t] {
		totalMW += capacityMW[t][i]
	}
	return totalMW
}

// around returns the region in which no fleet is further than a radius from its capacity.
func around(fleets []fleet, capacityMW cuts.Capacities, radiusMW float64) []master.Range {
	var region []master.Range
	for _, f := range fleets {
		for t, nodes := range f {
			if totalMW := f.totalMW(capacityMW, t); len(nodes) > 0 {
				region = append(region, master.Range{Nodes: nodes, Year: t, LeastMW: totalMW - radiusMW, MostMW: totalMW + radiusMW})
			}
		}
	}
	return region
}

// shifted returns capacities in which the fleet has changed by some MW in each
// year, as far as it has them. Its nodes change in proportion to their size.
func (f fleet) shifted(capacityMW cuts.Capacities, changeMW []float64) cuts.Capacities {
	shifted := make(cuts.Capacities, len(f))
	for t, nodes := range f {
		shifted[t] = slices.Clone(capacityMW[t])
		totalMW := f.totalMW(capacityMW, t)
		for _, i := range nodes {
			share := 1 / float64(len(nodes))
			if totalMW > 0 {
				share = capacityMW[t][i] / totalMW
			}
			shifted[t][i] = max(0, capacityMW[t][i]+share*changeMW[t])
		}
	}
	return shifted
}
