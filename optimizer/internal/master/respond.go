package master

import (
	"context"
	"errors"
	"math"

	"github.com/pgep-model/pgep/internal/platform/highs"
	"github.com/pgep-model/pgep/internal/platform/lists"
)

// A Response is the best small change of a plan for investors who fear the worst
// of some margins.
type Response struct {
	Point Point
	// Eagerness is what the change earns for each MW of the radius, as a share of
	// what a MW of peak demand typically costs.
	Eagerness float64
	// MarginEURPerMW is the blend of the margins at which no change earns more.
	MarginEURPerMW [][]float64
}

// A Reach says how far a response may go from a plan.
type Reach struct {
	RadiusMW   float64 // in each decision
	HoldsUnits bool    // only continuous decisions change
}

// Respond finds the response to samples of discounted margins, each by year and
// node. Each year takes its own worst sample. If no change earns anything, some
// blend of the samples makes the plan an equilibrium (gradient sampling: Burke,
// Lewis and Overton 2005).
func (s *Space) Respond(ctx context.Context, library *highs.Library, p Point, reach Reach, samples [][][]float64) (Response, error) {
	// A column counts the change in radii, so the solver's tolerances shrink with them.
	scaled := func(eurPerMW float64) float64 { return min(max(eurPerMW/s.typicalEURPerMW(), -mostCost), mostCost) }
	var columns []highs.Column
	for j, d := range s.decisions {
		column := highs.Column{Cost: scaled(d.costEUR / d.stepMW)}
		if radius := reach.RadiusMW / d.stepMW; !d.whole || !reach.HoldsUnits {
			column.Lower, column.Upper = max(-1, min(0, -p[j]/radius)), min(1, max(0, (d.most-p[j])/radius))
		}
		columns = append(columns, column)
	}
	var rows []highs.Row
	for t := range s.c.Years {
		for _, sample := range samples {
			row := highs.Row{Upper: infinity, Columns: []int32{int32(len(columns))}, Values: []float64{1}}
			for j := range s.decisions {
				d := &s.decisions[j]
				addTerm(&row, int32(j), scaled(sample[t][d.node])*s.changeMW(d, t)/d.stepMW)
			}
			rows = append(rows, row)
		}
		columns = append(columns, highs.Column{Cost: 1, Lower: -infinity, Upper: infinity})
	}
	for _, l := range s.limits {
		rows = append(rows, s.inRadii(l.row, p, reach.RadiusMW))
	}

	model := library.NewModel()
	defer model.Close()
	if err := errors.Join(model.SetOption("presolve", "off"), model.AddColumns(columns), model.AddRows(rows)); err != nil {
		return Response{}, err
	}
	solution, err := model.Solve(ctx)
	if err != nil || ctx.Err() != nil {
		return Response{}, errors.Join(err, ctx.Err())
	}
	if solution.Status != highs.Optimal { // staying is always possible
		return Response{Point: p, MarginEURPerMW: samples[0]}, nil
	}
	response := Response{Point: make(Point, len(p)), Eagerness: -solution.Objective, MarginEURPerMW: blend(samples, solution.RowDuals)}
	for j, d := range s.decisions {
		radius := reach.RadiusMW / d.stepMW
		if steps := p[j] + solution.Values[j]*radius; steps > 1e-6*radius || columns[j].Lower == 0 {
			response.Point[j] = min(max(steps, 0), d.most)
		}
	}
	return response, nil
}

func (s *Space) typicalEURPerMW() float64 { return s.typicalEUR / s.PeakMW() }

// inRadii writes a limit as one on the change of a point, which may always be none.
func (s *Space) inRadii(limit highs.Row, p Point, radiusMW float64) highs.Row {
	largest := 0.0
	for k, j := range limit.Columns {
		largest = max(largest, math.Abs(limit.Values[k])*radiusMW/s.decisions[j].stepMW)
	}
	value := activity(&limit, p)
	row := highs.Row{Lower: min(0, (limit.Lower-value)/largest), Upper: max(0, (limit.Upper-value)/largest)}
	for k, j := range limit.Columns {
		addTerm(&row, j, limit.Values[k]*radiusMW/s.decisions[j].stepMW/largest)
	}
	return row
}

// blend weighs the samples of each year by the duals of their rows.
func blend(samples [][][]float64, duals []float64) [][]float64 {
	blended := make([][]float64, len(samples[0]))
	for t := range blended {
		blended[t] = make([]float64, len(samples[0][t]))
		weights := duals[t*len(samples) : (t+1)*len(samples)]
		total := lists.Sum(weights)
		for k, weight := range weights {
			for i, margin := range samples[k][t] {
				blended[t][i] += weight / total * margin
			}
		}
	}
	return blended
}

// Eagerness is Response.Eagerness for a given change and one sample of margins.
func (s *Space) Eagerness(from, to Point, radiusMW float64, marginEURPerMW [][]float64) float64 {
	gainEUR := 0.0
	for j := range s.decisions {
		gainEUR += (to[j] - from[j]) * s.profitEUR(&s.decisions[j], marginEURPerMW)
	}
	return gainEUR / radiusMW / s.typicalEURPerMW()
}

// profitEUR returns what one step of a decision earns at some margins, after its cost.
func (s *Space) profitEUR(d *decision, marginEURPerMW [][]float64) float64 {
	return s.worthEUR(d, marginEURPerMW) - d.costEUR
}

// BestUnit returns the node and year in which one whole unit more or less earns
// most at some margins, within the limits.
func (s *Space) BestUnit(p Point, marginEURPerMW [][]float64) (node, year int, gainEUR float64) {
	for j := range s.decisions {
		d := &s.decisions[j]
		if profitEUR := s.profitEUR(d, marginEURPerMW); d.whole && math.Abs(profitEUR) > gainEUR {
			if _, allowed := s.Moved(p, Move{{j, math.Copysign(1, profitEUR)}}); allowed {
				node, year, gainEUR = d.node, d.year, math.Abs(profitEUR)
			}
		}
	}
	return node, year, gainEUR
}

// DistanceMW returns the largest difference between the decisions of two points.
func (s *Space) DistanceMW(a, b Point) float64 {
	distanceMW := 0.0
	for j, d := range s.decisions {
		distanceMW = max(distanceMW, math.Abs(a[j]-b[j])*d.stepMW)
	}
	return distanceMW
}
