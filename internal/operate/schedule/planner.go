package schedule

import (
	"context"
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/operate/bids"
	"github.com/pgep-model/pgep/internal/operate/coupling"
)

// A planner finds a store's best trades by dynamic programming. It needs no steps
// of the level, which a link that is small beside the store would not fit.
type planner struct {
	grid                        *bids.Grid
	forecast                    *coupling.Forecast
	sellEURPerMWh, buyEURPerMWh float64
	hours                       []hour
	curves                      []coupling.Step // of the bus in hand
	options                     []option        // of the store in hand
	sales, purchases            []coupling.Step
	ahead                       []worth // a ring by hour: at its start
	spare                       worth
}

// An hour holds what a planner knows of one.
type hour struct {
	// The bus's curve begins where its stores buy leastMW. They buy clearedMW in the forecast, and plannedMW now.
	firstStep, endStep            int
	leastMW, clearedMW, plannedMW float64
	// The store's options begin where it sells all that it can and spills all inflow, which adds leastMWh.
	firstOption, endOption int
	leastMWh               float64
	// The store's trade is its best while a MWh is worth from low to high. It ends at levelMWh.
	lowEURPerMWh, highEURPerMWh, levelMWh float64
}

// A worth says what a store's energy is worth, in layers from empty to full. Their values fall.
type worth []layer

type layer struct{ mwh, eurPerMWh float64 }

// mostLayers bounds the time that a large store takes.
const mostLayers = 256

func newPlanner(grid *bids.Grid, forecast *coupling.Forecast) *planner {
	p := &planner{grid: grid, forecast: forecast, hours: make([]hour, grid.Year.Hours), ahead: make([]worth, grid.Rules.ForesightHours+1)}
	p.sellEURPerMWh, p.buyEURPerMWh = coupling.StoreBids(grid)
	return p
}

func (p *planner) aheadOf(h int) *worth { return &p.ahead[h%len(p.ahead)] }

func (s *Store) startMWh() float64 { return s.Physical.StartLevel * s.FullMWh() }

// plan replaces a store's plan. A reservoir looks to the end of the year. Any other store
// looks over its foresight, after which energy is worth nothing, and keeps the start of each plan.
func (p *planner) plan(ctx context.Context, s *Store) error {
	p.listOptions(s)
	hours, foresight, schedule := len(p.hours), p.grid.Rules.ForesightHours, p.grid.Rules.ScheduleHours
	if s.IsReservoir {
		foresight, schedule = hours, hours
	}
	levelMWh, known := s.startMWh(), 0
	for start := 0; start < hours; start += schedule {
		if err := ctx.Err(); err != nil {
			return err
		}
		if end := min(start+foresight, hours); end > known {
			p.lookAhead(s, start, known, end)
			known = end
		}
		for h := start; h < min(start+schedule, hours); h++ {
			levelMWh = p.trade(s, h, levelMWh)
		}
	}
	p.value(s)
	return nil
}

// lookAhead goes back from the end of a plan, until it values energy as the plan up to known did.
func (p *planner) lookAhead(s *Store, start, known, end int) {
	// Rounding must not leave a reservoir short.
	targetMWh := min(s.startMWh()*(1+1e-12), s.FullMWh())
	*p.aheadOf(end) = append((*p.aheadOf(end))[:0], layer{targetMWh, p.shortfallEURPerMWh()}, layer{s.FullMWh() - targetMWh, 0})
	for h := end - 1; h >= start; h-- {
		p.stepBack(s, &p.hours[h], *p.aheadOf(h + 1))
		previous := p.aheadOf(h)
		isSame := func(a, b layer) bool { return a.eurPerMWh == b.eurPerMWh && math.Abs(a.mwh-b.mwh) <= 1e-13*s.FullMWh() }
		if h < known && slices.EqualFunc(p.spare, *previous, isSame) {
			return
		}
		*previous, p.spare = p.spare, *previous
	}
}

func (p *planner) shortfallEURPerMWh() float64 {
	return p.grid.Year.LostLoadEURPerMWh + 2*p.forecast.ShortageEURPerMWh()
}

// stepBack finds up to which level each option of an hour pays, and leaves the worth at its
// start in spare. A MWh in store then either is kept for later or saves an option, so that worth
// is the layers and the options in one order, without those that no level reaches.
func (p *planner) stepBack(s *Store, hour *hour, after worth) {
	options, kept := p.options[hour.firstOption:hour.endOption], s.Physical.Kept()
	skipMWh, leftMWh, before := hour.leastMWh, kept*s.FullMWh(), p.spare[:0]
	for k := range options {
		skipMWh += options[k].mwh
	}
	levelMWh := 0.0
	for k, j := 0, len(options)-1; j >= 0 || k < len(after) && leftMWh > 0; {
		var next layer
		if k < len(after) && (j < 0 || after[k].eurPerMWh > options[j].eurPerMWh) {
			next = after[k]
			levelMWh += next.mwh
			k++
		} else {
			next, options[j].untilMWh = layer{options[j].mwh, options[j].eurPerMWh}, levelMWh
			j--
		}
		if skipMWh >= next.mwh {
			skipMWh -= next.mwh
			continue
		}
		if next.mwh, skipMWh = next.mwh-skipMWh, 0; next.mwh > leftMWh {
			next.mwh = leftMWh
		}
		if leftMWh -= next.mwh; len(before) > 0 && before[len(before)-1].eurPerMWh == next.eurPerMWh {
			before[len(before)-1].mwh += next.mwh
		} else if next.mwh > 0 {
			before = append(before, next)
		}
	}
	if kept < 1 {
		for k, l := range before {
			before[k] = layer{l.mwh / kept, l.eurPerMWh * kept}
		}
	}
	for gap := p.forecast.TickEURPerMWh; len(before) > mostLayers; gap *= 2 {
		before = before.coarsened(gap)
	}
	p.spare = before
}

// coarsened merges layers whose values lie within a gap, and keeps their total worth.
func (w worth) coarsened(gapEURPerMWh float64) worth {
	merged := w[:1]
	for _, l := range w[1:] {
		if last := &merged[len(merged)-1]; last.eurPerMWh-l.eurPerMWh <= gapEURPerMWh {
			last.mwh += l.mwh
			last.eurPerMWh += float64((l.eurPerMWh - last.eurPerMWh) * (l.mwh / last.mwh))
		} else {
			merged = append(merged, l)
		}
	}
	return merged
}

// trade takes the options of hour h that pay, and returns the level after it.
func (p *planner) trade(s *Store, h int, levelMWh float64) float64 {
	hour := &p.hours[h]
	levelMWh = float64(levelMWh*s.Physical.Kept()) + hour.leastMWh
	tradeMWh, noiseMWh := hour.leastMWh, 1e-13*s.FullMWh()+1e-12*s.CapacityMW
	hour.lowEURPerMWh, hour.highEURPerMWh = math.Inf(-1), math.Inf(1)
	for _, o := range p.options[hour.firstOption:hour.endOption] {
		takenMWh := o.untilMWh - levelMWh
		isWhole := takenMWh >= o.mwh-noiseMWh
		if isWhole {
			takenMWh = o.mwh
		}
		if isWhole || takenMWh > noiseMWh {
			if levelMWh, hour.lowEURPerMWh = levelMWh+takenMWh, o.eurPerMWh; !o.isSpill {
				tradeMWh += takenMWh
			}
		}
		if !isWhole {
			hour.highEURPerMWh = o.eurPerMWh
			break
		}
	}
	buyMW := 0.0
	if tradeMWh > noiseMWh {
		buyMW = tradeMWh / s.ChargeEfficiency
	} else if tradeMWh < -noiseMWh {
		buyMW = tradeMWh * s.DischargeEfficiency
	}
	if math.Abs(buyMW-s.BuyMW[h]) > 1e-13*s.CapacityMW {
		hour.plannedMW, s.BuyMW[h] = hour.plannedMW+buyMW-s.BuyMW[h], buyMW
	}
	hour.levelMWh = min(max(levelMWh, 0), s.FullMWh())
	return hour.levelMWh
}

// value finds values at which the store's plan is its best. They change only
// after an hour that ends empty or full, and then as little as they can.
func (p *planner) value(s *Store) {
	kept, noiseMWh := s.Physical.Kept(), 1e-9*s.FullMWh()
	low, high := 0.0, 0.0
	if endMWh := p.hours[len(p.hours)-1].levelMWh; endMWh < s.startMWh()-noiseMWh {
		low, high = p.shortfallEURPerMWh(), p.shortfallEURPerMWh()
	} else if endMWh <= s.startMWh()+noiseMWh {
		high = p.shortfallEURPerMWh()
	}
	for h := len(p.hours) - 1; h >= 0; h-- {
		hour := &p.hours[h]
		if hour.levelMWh <= noiseMWh {
			high = math.Inf(1)
		} else if hour.levelMWh >= s.FullMWh()-noiseMWh {
			low = math.Inf(-1)
		}
		hour.lowEURPerMWh, hour.highEURPerMWh = hour.within(low), hour.within(high)
		low, high = hour.lowEURPerMWh*kept, hour.highEURPerMWh*kept
	}
	value := 0.0
	for h := range p.hours {
		value = p.hours[h].within(min(value/kept, p.buyEURPerMWh))
		s.ValueEURPerMWh[h] = value
	}
}

func (h *hour) within(eurPerMWh float64) float64 {
	return min(max(eurPerMWh, h.lowEURPerMWh), h.highEURPerMWh)
}
