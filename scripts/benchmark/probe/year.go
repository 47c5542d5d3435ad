package main

import (
	"context"
	"slices"
	"time"

	"github.com/pgep-model/pgep/casefile"
	"github.com/pgep-model/pgep/internal/operate/kernel"
	"github.com/pgep-model/pgep/internal/operate/model"
)

const repeats = 501

type timedYear struct {
	Seconds      float64
	CostEUR      float64
	CapacityMW   []float64
	RentEURPerMW []float64
}

// timeYear solves the last outcome of the last year, and takes the median time.
func timeYear(source, planPath string) (*timedYear, error) {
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
	in := model.Input{CapacityMW: c.CapacityMW(planFile.Plan, t)}
	var workspace kernel.Workspace
	var out model.Solution
	seconds := make([]float64, repeats)
	for i := range seconds {
		start := time.Now()
		if err := workspace.Solve(context.Background(), problem, in, &out); err != nil {
			return nil, err
		}
		seconds[i] = time.Since(start).Seconds()
	}
	slices.Sort(seconds)
	return &timedYear{seconds[repeats/2], out.CostEUR, in.CapacityMW, out.RentEURPerMW}, nil
}
