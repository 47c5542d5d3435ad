// Package lp operates a year as a plain linear program in HiGHS. A new feature
// of the model lands here first, and the kernel is held against it.
package lp

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/operate/dense"
	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/internal/operate/settle"
	"github.com/pgep-model/pgep/internal/platform/highs"
	"github.com/pgep-model/pgep/system"
)

const (
	tolerance = 1e-9 // of HiGHS, in the program's units
	// mostCost is the highest cost that HiGHS is given, in those units.
	mostCost = 1 << 17
)

// A Solver is a model.Solver whose zero value is ready.
type Solver struct {
	year       *model.Year // nil unless the last solve succeeded
	capacityMW []float64
	flows      settle.Flows
	prices     model.Prices
}

// Solve operates a year at least cost. A rough solve leaves the stores idle.
func (s *Solver) Solve(ctx context.Context, y *model.Year, in model.Input, out *model.Solution) error {
	s.year = nil
	if err := y.Check(in); err != nil {
		return y.Blame(err)
	}
	p := newProgram(y, in)
	// A price that stands for "never" would drown the others. It is capped, which
	// changes nothing while it is unused; otherwise the unit of money grows.
	for unit := p.firstUnit(); ; unit *= 1024 {
		solution, err := p.solve(ctx, unit)
		if err != nil {
			return y.Blame(err)
		}
		usesCapped := false
		for j, column := range p.columns {
			usesCapped = usesCapped || column.Cost > mostCost*unit && solution.Values[j] > 0
		}
		if usesCapped {
			continue
		}
		s.read(p, &solution, unit, out)
		if err := out.Prove(y, in, 1e-7, tolerance*unit*(p.unitMW+p.lossyMWh())*y.HourWeight*float64(y.Hours*y.BusCount())); err != nil {
			return y.Blame(err)
		}
		s.year, s.capacityMW = y, slices.Clone(in.CapacityMW)
		return nil
	}
}

// lossyMWh returns the size of the stores with a standing loss. Their values fade
// into HiGHS's tolerance, and the bound multiplies that by their size.
func (p *program) lossyMWh() (sizeMWh float64) {
	for k := range p.year.Stores {
		if s := &p.year.Stores[k]; s.StandingLoss > 0 {
			sizeMWh += s.CapacityMW(p.in.CapacityMW) * s.Hours
		}
	}
	return sizeMWh
}

// firstUnit returns about the smallest price, unless a reward would then be too large.
func (p *program) firstUnit() float64 {
	least, reward := math.MaxFloat64, 0.0
	note := func(costEURPerMWh float64) {
		if costEURPerMWh != 0 {
			least, reward = min(least, math.Abs(costEURPerMWh)), max(reward, -costEURPerMWh)
		}
	}
	for _, column := range p.columns {
		note(column.Cost)
	}
	for _, cut := range p.in.Future {
		for _, slope := range cut.SlopeEURPerMWh {
			note(slope / p.year.HourWeight)
		}
	}
	if least == math.MaxFloat64 {
		return 1
	}
	return dense.PowerOfTwo(max(least, reward/1024))
}

func (p *program) solve(ctx context.Context, unitEURPerMWh float64) (highs.Solution, error) {
	library, err := highs.Load(ctx, nil)
	if err != nil {
		return highs.Solution{}, err
	}
	columns := slices.Clone(p.columns)
	for j := range columns {
		columns[j].Cost = min(columns[j].Cost/unitEURPerMWh, mostCost)
	}
	if len(p.in.Future) > 0 {
		columns = append(columns, highs.Column{Cost: 1, Lower: -infinity, Upper: infinity})
	}
	m := library.NewModel()
	defer m.Close()
	err = errors.Join(m.SetOption("primal_feasibility_tolerance", tolerance), m.SetOption("dual_feasibility_tolerance", tolerance),
		m.AddColumns(columns), m.AddRows(p.rows), m.AddRows(p.futureRows(unitEURPerMWh)))
	if p.year.Features()&model.HasStandingLoss != 0 { // presolve would round a small loss away
		err = errors.Join(err, m.SetOption("presolve", "off"))
	}
	if err != nil {
		return highs.Solution{}, err
	}
	solution, err := m.Solve(ctx)
	if err == nil && solution.Status == highs.Failed { // the dual simplex can overflow along a chain of standing losses
		if err = m.SetOption("solver", "ipm"); err == nil {
			solution, err = m.Solve(ctx)
		}
	}
	switch {
	case err != nil || solution.Status == highs.Optimal:
	case ctx.Err() != nil:
		err = ctx.Err()
	case solution.Status == highs.Infeasible && slices.Min(p.year.Caps) < 0:
		err = p.year.Unmet(slices.Index(p.year.Caps, slices.Min(p.year.Caps)))
	default:
		err = fmt.Errorf("HiGHS ended as %s; please report this case", solution.Status)
	}
	// Rounding noise times a high price must not become a cost.
	for j := range min(len(p.columns), len(solution.Values)) {
		if value, most := &solution.Values[j], p.columns[j].Upper; *value < tolerance/1000 {
			*value = 0
		} else if *value > most*(1-1e-12) {
			*value = most
		}
	}
	return solution, err
}

// read takes flows and prices from a solution, and the bound from those prices.
func (s *Solver) read(p *program, solution *highs.Solution, unitEURPerMWh float64, out *model.Solution) {
	y, duals := p.year, solution.RowDuals
	*out = model.Solution{EndMWh: make([]float64, len(y.Stores))}
	for limit := range y.Caps {
		out.Shadows = append(out.Shadows, max(0, -duals[p.capRow(limit)]*unitEURPerMWh))
	}
	out.CostEUR, out.EmissionsT = y.CommittedEUR(p.in.CapacityMW), y.Committed(p.in.CapacityMW, model.CO2Cap)
	scaled := func(values []float64, unit, least float64) []float64 {
		values = slices.Clone(values)
		for h := range values {
			values[h] = max(least, values[h]*unit+0)
		}
		return values
	}
	flow := func(first int, rate model.Rate) []float64 {
		flowMW := scaled(solution.Values[first:][:y.Hours], p.unitMW, 0)
		for h, powerMW := range flowMW {
			out.CostEUR += y.HourWeight * powerMW * rate.In(h).CostEURPerMWh
			out.EmissionsT += y.HourWeight * powerMW * rate.CO2TPerMWh
		}
		return flowMW
	}
	s.flows = settle.Flows{}
	for i, first := range p.outputs {
		s.flows.OutputMW = append(s.flows.OutputMW, flow(first, y.Steps[i].Rate))
	}
	for k, at := range p.links {
		var backMW []float64
		if at.back >= 0 {
			backMW = flow(at.back, y.Links[k].Rate)
		}
		s.flows.SentMW, s.flows.SentBackMW = append(s.flows.SentMW, flow(at.forth, y.Links[k].Rate)), append(s.flows.SentBackMW, backMW)
	}
	s.prices = model.Prices{EURPerMWh: scaled(duals[:p.capRow(0)], unitEURPerMWh, -infinity), Shadows: out.Shadows, Place: p.in.Place, CapacityMW: p.in.CapacityMW}
	out.FutureWeights = duals[len(p.rows):]
	for j, weight := range out.FutureWeights {
		out.FutureWeights[j] = max(0, weight)
	}
	prices := s.prices
	prices.EndEURPerMWh = model.EndValues(nil, len(y.Stores), p.in.Future, out.FutureWeights)
	prices.StoredEURPerMWh = make([][]float64, len(y.Stores))
	for k, at := range p.stores {
		s.flows.ChargeMW = append(s.flows.ChargeMW, flow(at.charge, model.Rate{}))
		s.flows.DischargeMW = append(s.flows.DischargeMW, flow(at.discharge, y.Stores[k].Rate))
		if !p.in.Cyclic {
			out.EndMWh[k] = solution.Values[at.level+y.Hours-1] * p.unitMW
		}
		capacityMW := y.Stores[k].CapacityMW(p.in.CapacityMW)
		s.flows.ShortfallMWh = append(s.flows.ShortfallMWh, p.in.ShortfallMWh(&y.Stores[k], capacityMW, out.EndMWh[k]))
		out.CostEUR += y.HourWeight * y.LostLoadEURPerMWh * s.flows.ShortfallMWh[k]
		// The LP's values for a store that cannot move say little about a first MW.
		if !p.in.Rough && (capacityMW > 0 || p.startMWh(k) > 0) {
			prices.StoredEURPerMWh[k] = scaled(duals[at.firstRow:][:y.Hours], unitEURPerMWh, 0)
		}
	}
	_, out.FutureEUR = model.HighestCut(p.in.Future, out.EndMWh)
	new(model.Appraiser).Bound(y, prices, &out.Bound)
}

// Operation returns the hours of the last Solve, or nil if that failed.
func (s *Solver) Operation() *system.Operation {
	return s.OperationAt(s.prices.EURPerMWh, s.prices.Shadows)
}

// Totals is Operation without Technologies and Links.
func (s *Solver) Totals(*model.Solution) *system.Operation {
	s.flows.SkipsTechnologies = true
	defer func() { s.flows.SkipsTechnologies = false }()
	return s.Operation()
}

// OperationAt is Operation at other optimal prices.
func (s *Solver) OperationAt(priceEURPerMWh []float64, shadows model.Shadows) *system.Operation {
	if s.year == nil {
		return nil
	}
	prices := model.Prices{EURPerMWh: priceEURPerMWh, Shadows: shadows, Place: s.prices.Place}
	return settle.Central(s.year, s.capacityMW, prices, s.flows)
}
