package optimizer

import (
	"context"
	"math"
	"slices"

	"github.com/pgep-model/pgep/optimizer/internal/master"
)

// An equilibrium is the investors' plan with split units, as far as it is known.
// Tilted central operation brings it near, and small responses settle it.
type equilibrium struct {
	*investors
	point master.Point

	rounds int
	// share is how far a round goes towards its reply, and heading what the latest reply changed.
	share   float64
	heading tilt

	reach master.Reach
	// narrowings counts how often the radius was narrowed, and with it the gain that is worth a response.
	narrowings int
}

// A sample holds the margins at one point.
type sample struct {
	point   master.Point
	margins tilt
}

const (
	mostRounds = 30
	// A reply goes at most this share of the peak demand from its plan.
	replyRadius = 0.25
	// Responses begin and end at these shares of the peak demand.
	firstReach, leastReach = 0.01, 1e-12
	// mostResponses bounds those at one radius.
	mostResponses = 200
	// The radius narrows by this factor. After so many times it no longer widens, so the search ends.
	narrowing, mostWidened = 5, 60
)

// approach moves part of the way to the plan that investors would choose if
// their margins fell with capacity as central rents do. The whole way would
// swing to and fro, so the part shrinks whenever the replies turn round.
func (e *equilibrium) approach(ctx context.Context) (done bool, err error) {
	capacityMW := e.master.Capacities(e.point)
	if e.shift, err = e.modelShift(ctx, capacityMW); err != nil {
		return false, err
	}
	search, err := e.model.dd.tilted(e.shift, capacityMW, around(e.fleets, capacityMW, replyRadius*e.master.PeakMW()), e.gap*modelShare)
	if err != nil {
		return false, err
	}
	search.splitsUnits = true
	ownEUR, err := search.from(ctx, e.point)
	if err != nil {
		return false, err
	}
	heading := tilt(search.incumbent.capacityMW).plus(-1, capacityMW)
	if e.heading.costEUR(heading) < 0 {
		e.share *= 0.6
	} else if e.heading != nil {
		e.share = min(1, 1.2*e.share)
	}
	e.heading, e.point = heading, e.point.Towards(search.incumbent.point, e.share)
	e.rounds++
	return e.rounds >= mostRounds || ownEUR-search.incumbentEUR() <= 2*search.gap*math.Abs(ownEUR), nil
}

// canSettle reports whether the survey has room for the many responses that it takes.
func (e *equilibrium) canSettle() bool {
	return 3*len(e.point)*e.survey.planRows < e.survey.rowsAllowed-e.survey.rowsDone
}

// settle follows the responses within one radius until none is worth while, and
// then narrows it. Margins jump where demand meets a capacity, and an equilibrium
// usually lies on such a jump. So a response is taken only if the margins at its
// end still favour it; otherwise they join the samples, and make the next one wiser.
func (e *equilibrium) settle(ctx context.Context) (done bool, err error) {
	peakMW := e.master.PeakMW()
	if err := e.sample(ctx, e.point); err != nil {
		return false, err
	}
	for range mostResponses {
		e.samples = slices.DeleteFunc(e.samples, func(s sample) bool { return e.master.DistanceMW(s.point, e.point) > 1.01*e.reach.RadiusMW })
		var margins [][][]float64
		for _, s := range e.samples {
			margins = append(margins, s.margins)
		}
		response, err := e.master.Respond(ctx, e.solver.library, e.point, e.reach, margins)
		if err != nil {
			return false, err
		}
		if response.Eagerness <= max(1e-6, 1e-3*math.Pow(narrowing, -float64(e.narrowings))) || e.isSpent() {
			break
		}
		if err := e.sample(ctx, response.Point); err != nil {
			return false, err
		}
		kept := e.master.Eagerness(e.point, response.Point, e.reach.RadiusMW, e.samples[len(e.samples)-1].margins) / response.Eagerness
		if kept > 0.1 {
			e.point = response.Point
		}
		if kept > 0.75 && e.narrowings < mostWidened {
			e.reach.RadiusMW = min(2*e.reach.RadiusMW, farthest*peakMW)
		}
	}
	leastMW := leastReach * peakMW
	if !e.reach.HoldsUnits && e.master.HasUnits() {
		leastMW = min(e.master.LargestUnitMW()/100, firstReach*peakMW/100) // they are rounded anyway
	}
	e.reach.RadiusMW /= narrowing
	e.narrowings++
	return e.reach.RadiusMW < leastMW || e.isSpent(), nil
}

// isSpent reports whether the survey is used up, or the plan grows without end.
func (e *equilibrium) isSpent() bool {
	return e.survey.shareDone() >= 1 || e.master.DistanceMW(e.point, e.planner.point) > 10*farthest*e.master.PeakMW()
}

func (e *equilibrium) sample(ctx context.Context, point master.Point) error {
	margins, err := e.margins(ctx, e.master.Capacities(point))
	e.samples = append(e.samples, sample{point, margins})
	return err
}
