package main

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/pgep-model/pgep/casefile"
	"github.com/pgep-model/pgep/internal/operate/kernel"
	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/system"
)

const (
	mostRepeats = 501
	repeatTime  = 10 * time.Second
	// otherPlanShare is by how much the plan that gives a warm start differs in what it adds.
	otherPlanShare = 0.1
)

type timedYear struct {
	Seconds      float64
	CostEUR      float64
	CapacityMW   []float64
	RentEURPerMW []float64
}

// timeYear solves the last outcome of the last year, and takes the median time.
func timeYear(source, planPath string, isWarm bool) (*timedYear, error) {
	file, err := casefile.Load(source)
	if err != nil {
		return nil, err
	}
	c, t := file.Case, file.Case.Years-1
	planFile, err := casefile.ReadPlan(planPath, c)
	if err != nil {
		return nil, err
	}
	problem := model.Compile(c.Year(t, len(c.Outcomes[t])-1, nil))
	in := model.Input{CapacityMW: c.CapacityMW(planFile.Plan, t), Place: model.Place{Cyclic: c.CyclicStores}}
	var workspace kernel.Workspace
	if isWarm {
		other := model.Input{CapacityMW: otherCapacityMW(c, planFile.Plan, t), Place: in.Place}
		var earlier model.Solution
		if err := workspace.Solve(context.Background(), problem, other, &earlier); err != nil {
			return nil, err
		}
		if in.Warm = earlier.Basis; in.Warm == nil || slices.Equal(other.CapacityMW, in.CapacityMW) {
			return nil, errors.New("a warm start needs a year that has a basis, and a plan that builds something")
		}
	}
	var out model.Solution
	var seconds []float64
	for first := time.Now(); len(seconds) == 0 || len(seconds) < mostRepeats && time.Since(first) < repeatTime; {
		start := time.Now()
		if err := workspace.Solve(context.Background(), problem, in, &out); err != nil {
			return nil, err
		}
		seconds = append(seconds, time.Since(start).Seconds())
	}
	slices.Sort(seconds)
	return &timedYear{seconds[len(seconds)/2], out.CostEUR, in.CapacityMW, out.RentEURPerMW}, nil
}

// otherCapacityMW returns a year's capacities if the nodes that the plan adds to got,
// in turn, more and less of it.
func otherCapacityMW(c *system.Case, plan *system.Plan, t int) []float64 {
	capacityMW, share := c.CapacityMW(plan, t), otherPlanShare
	for i, existingMW := range c.CapacityMW(c.NewPlan(), t) {
		if addedMW := capacityMW[i] - existingMW; addedMW > 0 {
			capacityMW[i] += share * addedMW
			share = -share
		}
	}
	return capacityMW
}
