package kernel

import (
	"math"

	"github.com/pgep-model/pgep/internal/operate/model"
)

// An envelope is the future as one store sees it while all others end empty:
// the cuts that bind as its level rises, with falling values of energy.
type envelope []piece

type piece struct {
	cut                     int // -1 if there is none
	fromMWh, valueEURPerMWh float64
}

func (e envelope) rebuild(future []model.Cut, first int, u *unit, hourWeight float64) envelope {
	e = e[:0]
	for j, fromMWh := first, 0.0; j >= 0 && fromMWh <= u.sizeMWh; {
		slope := future[j].SlopeEURPerMWh[u.index]
		e = append(e, piece{j, fromMWh, math.Abs(slope) / hourWeight})
		next, nextMWh := -1, math.Inf(1)
		for i := range future {
			if rise := future[i].SlopeEURPerMWh[u.index] - slope; rise > 0 {
				if crossMWh := (future[j].ValueEUR - future[i].ValueEUR) / rise; crossMWh < nextMWh {
					next, nextMWh = i, crossMWh
				}
			}
		}
		j, fromMWh = next, max(fromMWh, nextMWh)
	}
	return e
}

// offerEnd sets the sweep's envelope to a unit's endOffer.
func (w *Workspace) offerEnd(u *unit) {
	eurPerMWh, mostMWh := w.endOffer(u)
	if w.sweep.envelope = append(w.sweep.envelope[:0], piece{-1, 0, eurPerMWh}); mostMWh < u.sizeMWh {
		w.sweep.envelope = append(w.sweep.envelope, piece{-1, mostMWh, 0})
	}
}

// weigh sets the weights of the cuts whose mix values energy as nearly as
// possible as the store does in its last hour.
func (e envelope) weigh(valueEURPerMWh float64, weights []float64) {
	if e[0].cut < 0 {
		return
	}
	i := 0
	for i+1 < len(e) && e[i].valueEURPerMWh > valueEURPerMWh {
		i++
	}
	if i == 0 || e[i].valueEURPerMWh >= valueEURPerMWh {
		weights[e[i].cut] = 1
		return
	}
	steep := (valueEURPerMWh - e[i].valueEURPerMWh) / (e[i-1].valueEURPerMWh - e[i].valueEURPerMWh)
	weights[e[i-1].cut], weights[e[i].cut] = steep, 1-steep
}
