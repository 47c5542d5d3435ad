package coupling

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/operate/bids"
)

// shortageDepths is the number of slices in which a Forecast sees lost load.
const shortageDepths = 16

// A Forecast holds all hours of a year, cleared with what the stores plan so far, and
// says what another plan would do to a bus's price. The deeper a shortage, the more ticks
// it adds to the price, so that each store leaves the others a shortage that they can cover.
type Forecast struct {
	// TickEURPerMWh is the unit of its prices, which is small beside any bid.
	TickEURPerMWh float64
	hour          *hour
	states        []state // by hour
	trial         state
	steps         []Step
}

// NewForecast returns that of a year in which no store trades.
func NewForecast(ctx context.Context, grid *bids.Grid) (*Forecast, error) {
	y, f := grid.Year, &Forecast{}
	n := newNetwork(grid, func(n *network, bus int) (rungs []rung) {
		f.TickEURPerMWh = 2048 * n.nudge
		peakMW := slices.Max(y.DemandAt(bus))
		depthMW := func(k int) float64 { return peakMW * float64(k*k) / (shortageDepths * shortageDepths) }
		for k := 0; k < shortageDepths && peakMW > 0; k++ {
			slice := supply{series: y.DemandAt(bus), fromMW: depthMW(k), mostMW: depthMW(k+1) - depthMW(k), offer: lostLoad}
			rungs = append(rungs, rung{eurPerMWh: n.demandEURPerMWh() + float64(float64(k+1)*f.TickEURPerMWh), supply: n.add(slice)})
		}
		return rungs
	})
	f.hour, f.trial, f.states = newHour(n), n.newState(), make([]state, y.Hours)
	buses, flows := make([]busState, y.Hours*len(grid.Zones)), make([]arcState, y.Hours*len(n.arcs))
	for h := range f.states {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		f.hour.open(h)
		if err := f.hour.solve(); err != nil {
			return nil, f.hour.blame(err)
		}
		f.states[h] = state{buses[h*len(grid.Zones):][:len(grid.Zones)], flows[h*len(n.arcs):][:len(n.arcs)]}
		f.states[h].copyFrom(&f.hour.state)
	}
	return f, nil
}

// ShortageEURPerMWh returns the most that the depth of a shortage adds to a price.
func (f *Forecast) ShortageEURPerMWh() float64 { return shortageDepths * f.TickEURPerMWh }

// AppendCurve appends the rising prices of a bus in hour h, from lessMW under its load to
// moreMW over it. What the market cannot give or take has a price far beyond all bids.
func (f *Forecast) AppendCurve(curve []Step, h, bus int, lessMW, moreMW float64) ([]Step, error) {
	s, first := f.hour, len(curve)
	s.open(h)
	s.state = f.trial
	for _, mw := range [2]float64{-max(lessMW, 0), max(moreMW, 0)} {
		if mw == 0 {
			continue
		}
		s.copyFrom(&f.states[h])
		if f.steps = f.steps[:0]; !s.push(bus, mw, &f.steps) {
			return nil, s.blame(errStuck)
		}
		if mw < 0 {
			slices.Reverse(f.steps)
		}
		for _, step := range f.steps {
			step.EURPerMWh = math.RoundToEven(step.EURPerMWh/f.TickEURPerMWh) * f.TickEURPerMWh
			if last := len(curve) - 1; last >= first && step.EURPerMWh <= curve[last].EURPerMWh {
				curve[last].MW += step.MW
			} else {
				curve = append(curve, step)
			}
		}
	}
	return curve, nil
}

// Add adds to the load of a bus in hour h.
func (f *Forecast) Add(h, bus int, mw float64) error {
	f.hour.open(h)
	if f.hour.state = f.states[h]; !f.hour.push(bus, mw, nil) {
		return f.hour.blame(errStuck)
	}
	return nil
}

func (s *hour) blame(err error) error {
	return fmt.Errorf("hour %d of %d: %w", s.h, s.grid.Year.CalendarYear, err)
}
