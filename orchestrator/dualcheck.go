package orchestrator

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/platform/parallel"
	"github.com/pgep-model/pgep/optimizer"
	"github.com/pgep-model/pgep/system"
)

const (
	defaultStepShare = 0.001 // of peak demand
	// costNoise is the share of a year's cost that rounding may change.
	costNoise = 1e-11
)

// A simulator runs single years in one market and counts them.
type simulator struct {
	market   system.Market // nil for central operation
	isCyclic bool
	jobs     int
	progress func(optimizer.Progress)

	mu    sync.Mutex
	state optimizer.Progress
}

func (s *simulator) operate(ctx context.Context, year *system.Year) (optimizer.YearResult, error) {
	simulate := optimizer.Simulate
	if s.isCyclic {
		simulate = optimizer.SimulateCyclic
	}
	result, err := simulate(ctx, year, s.market)
	if err != nil {
		return result, err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.state.YearsDone++
	if s.market != nil && !result.Operation.Cached {
		s.state.MarketRuns++
	}
	if s.progress != nil && s.state.YearsDue > 0 {
		s.progress(s.state)
	}
	return result, nil
}

// A direction adds capacity to a technology: to its plants in proportion to
// their capacity, or in equal parts if none is built.
type direction struct {
	technology string
	capacityMW float64
	shares     []float64 // by plant; they sum to 1
}

func directions(year *system.Year) []direction {
	var all []direction
	index, plants := map[string]int{}, map[string]int{}
	for _, plant := range year.Plants {
		if plants[plant.Technology]++; plants[plant.Technology] == 1 {
			index[plant.Technology] = len(all)
			all = append(all, direction{technology: plant.Technology, shares: make([]float64, len(year.Plants))})
		}
		all[index[plant.Technology]].capacityMW += plant.CapacityMW
	}
	for i, plant := range year.Plants {
		if d := all[index[plant.Technology]]; d.capacityMW > 0 {
			d.shares[i] = plant.CapacityMW / d.capacityMW
		} else {
			d.shares[i] = 1 / float64(plants[plant.Technology])
		}
	}
	return all
}

func (d direction) rent(operation *system.Operation) (eurPerMW float64) {
	for i, share := range d.shares {
		eurPerMW += share * operation.Plants[i].RentEURPerMW
	}
	return eurPerMW
}

func (d direction) moved(year *system.Year, stepMW float64) *system.Year {
	moved := *year
	moved.Plants = slices.Clone(year.Plants)
	for i, share := range d.shares {
		moved.Plants[i].CapacityMW = max(0, moved.Plants[i].CapacityMW+share*stepMW)
	}
	return &moved
}

// openDirections leaves out those in which a step up cannot be operated,
// because minimum output would exceed a cap.
func openDirections(year *system.Year, stepMW float64, warn func(string)) ([]direction, error) {
	var last error
	open := slices.DeleteFunc(directions(year), func(d direction) bool {
		err := d.moved(year, stepMW).CheckMinimum()
		if err != nil {
			last = err
			warn(fmt.Sprintf("The dual check leaves out %s: with %g MW more, %v", d.technology, stepMW, err))
		}
		return err != nil
	})
	if len(open) == 0 {
		return nil, system.BadInputf("--check-duals: no technology can take a step of %g MW: %w", stepMW, last)
	}
	return open, nil
}

// checkDuals compares rents with the slopes of the market's own cost. It takes
// a step each way, because at a kink any rent between the two slopes is right.
func (s *simulator) checkDuals(ctx context.Context, year *system.Year, all []direction, base *system.Operation, stepMW float64) ([]results.DualCheckRow, error) {
	type probe struct {
		direction
		stepMW      float64
		slope, rent *float64 // where the answers go
	}
	rows := make([]results.DualCheckRow, len(all))
	var probes []probe
	for k, d := range all {
		row := &rows[k]
		*row = results.DualCheckRow{Technology: d.technology, CapacityMW: d.capacityMW, StepMW: stepMW, RentEURPerMW: d.rent(base)}
		probes = append(probes, probe{d, stepMW, &row.SavingEURPerMW, &row.RentAfterEURPerMW})
		if d.capacityMW > 0 {
			row.LossEURPerMW = new(0.0)
			probes = append(probes, probe{d, -min(stepMW, d.capacityMW), row.LossEURPerMW, new(0.0)})
		}
	}
	s.state.YearsDue = s.state.YearsDone + len(probes)
	err := parallel.Each(ctx, s.jobs, len(probes), func(ctx context.Context, _, index int) error {
		p := probes[index]
		result, err := s.operate(ctx, p.moved(year, p.stepMW))
		if err != nil {
			return fmt.Errorf("with %+g MW of %s: %w", p.stepMW, p.technology, err)
		}
		*p.slope, *p.rent = (base.CostEUR-result.Operation.CostEUR)/p.stepMW, p.direction.rent(result.Operation)
		return nil
	})
	if err != nil {
		return nil, err
	}
	for k := range rows {
		setDeviation(&rows[k], costNoise*math.Abs(base.CostEUR)/stepMW)
	}
	return rows, nil
}

func setDeviation(row *results.DualCheckRow, noiseEURPerMW float64) {
	rent, slope := row.RentEURPerMW, row.SavingEURPerMW
	if row.LossEURPerMW != nil {
		slope = nearest(rent, slope, *row.LossEURPerMW)
	} else {
		// There is no step down, but an exact slope lies between the rents at its ends.
		rent = nearest(slope, rent, row.RentAfterEURPerMW)
	}
	if math.Abs(rent-slope) > noiseEURPerMW {
		row.DeviationEURPerMW = rent - slope
		row.DeviationShare = (rent - slope) / max(math.Abs(rent), math.Abs(slope))
	}
}

// nearest returns the number between a and b that is nearest to x.
func nearest(x, a, b float64) float64 { return min(max(x, min(a, b)), max(a, b)) }
