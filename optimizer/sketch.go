package optimizer

import (
	"context"

	"github.com/pgep-model/pgep/optimizer/internal/cuts"
	"github.com/pgep-model/pgep/optimizer/internal/master"
	"github.com/pgep-model/pgep/optimizer/internal/sddp"
)

// A sketch is what a search on coarse years leaves to the real one: valid cuts, and
// a plan near the best. It spares the real years the first trials, which lie far apart.
type sketch struct {
	Pricings []cuts.Pricing
	Centre   master.Point
}

// The rows of a sketch's block, and the gap to which it is solved, from coarse to fine.
var sketchLevels = []struct {
	blockRows int
	gap       float64
}{{12, 0.04}, {4, 0.01}}

// leastSketchRows is the length of a year from which a sketch pays.
const leastSketchRows = 672

// runDD runs the search of strategy DD, from a sketch if its trials are dear.
func (s *solver) runDD(ctx context.Context) (Status, error) {
	c := s.c
	isBySDDP := s.options.Method == SDDP || s.options.Strategy != DD
	if !s.operator.StartsWarm || !isBySDDP || c.HasStores() && !c.CyclicStores || c.Rows() < leastSketchRows {
		return s.dd.run(ctx, s.first)
	}
	drawn, err := recall(s.history.journal, digest("sketch"), func() (sketch, error) { return s.drawSketch(ctx) })
	if err != nil && !wasStopped(ctx, err) {
		return "", err
	}
	for k := range drawn.Pricings {
		s.dd.master.Central.Add(&drawn.Pricings[k], false)
	}
	if rounded, allowed := s.dd.master.Round(drawn.Centre); allowed {
		s.first, s.dd.startsNear = rounded, true
	}
	if err != nil {
		return stopStatus(ctx), nil //nolint:nilerr // a stop is a status
	}
	s.dd.hull = &hull{measure: s.operator.Measure}
	return s.dd.run(ctx, s.first)
}

// drawSketch returns what it has so far beside an error.
func (s *solver) drawSketch(ctx context.Context) (sketch, error) {
	drawn := sketch{Centre: s.first}
	m, err := s.newMaster(master.Objective{Central: &s.operator.Measure})
	if err != nil {
		return drawn, err
	}
	if s.options.Notify != nil {
		s.options.Notify("sketching a first plan on coarser hours")
	}
	for _, level := range sketchLevels {
		coarse := s.operator.Sketch(level.blockRows)
		price := func(ctx context.Context, capacityMW cuts.Capacities, _ sddp.Effort) (cuts.Pricing, error) {
			pricing, err := coarse.Price(ctx, capacityMW)
			if err == nil {
				drawn.Pricings = append(drawn.Pricings, pricing)
			}
			return pricing, err
		}
		search := s.newBenders(stage{objective: objective{central: price}, gap: level.gap, splitsUnits: true, startsNear: drawn.Pricings != nil}, m, newLowerBounds(false))
		search.history = s.history.within(nil)
		_, err := search.run(ctx, drawn.Centre)
		if search.centre.trial != nil {
			drawn.Centre = search.centre.point
		}
		if err != nil {
			return drawn, err
		}
	}
	return drawn, nil
}
