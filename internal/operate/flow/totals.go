package flow

import (
	"github.com/pgep-model/pgep/internal/operate/dense"
	"github.com/pgep-model/pgep/internal/operate/model"
)

// Totals returns the cost of the flows, without shadow prices or shortfalls, and sets what they use of each cap.
func (g *Network) Totals(used []float64) (costEUR float64) {
	y, arcs := g.Year, int32(len(g.arcs))
	g.stepMWh = dense.Zeroed(g.stepMWh, len(y.Steps)+len(g.arcs))
	arcMWh := g.stepMWh[len(y.Steps):]
	for h := range g.hours {
		hourEUR, flowMW := 0.0, g.flowMW[h*g.stride:][:g.stride]
		for bus := range g.buses {
			s, totalMW := &g.states[h*g.width+bus], 0.0
			for i := g.curveAt(bus, h) + 1; i <= s.step; i++ {
				step, outputMW := &g.steps[i], s.roomMW[push]
				if i < s.step {
					outputMW = g.widthAt(step, h)
				} else if outputMW <= g.NoiseMW {
					break
				}
				g.stepMWh[step.index] += outputMW
				totalMW, hourEUR = totalMW+outputMW, hourEUR+float64(outputMW*step.costEURPerMWh)
			}
			flowMW[arcs+bus] = totalMW
		}
		for j := range g.arcs {
			if a := &g.arcs[j]; a.rate != (model.Rate{}) && flowMW[j] > g.NoiseMW {
				arcMWh[j] += flowMW[j]
				hourEUR += float64(flowMW[j] * a.costAt(h))
			}
		}
		costEUR += hourEUR
	}
	for limit := range used {
		used[limit] = 0
		for i := range y.Steps {
			used[limit] += float64(g.stepMWh[i] * y.Steps[i].Use(limit))
		}
		for j := range g.arcs {
			used[limit] += float64(arcMWh[j] * g.arcs[j].rate.Use(limit))
		}
	}
	return costEUR
}

// EndMWh returns the level at which store k ends.
func (g *Network) EndMWh(k int) float64 {
	return g.flowMW[(g.hours-1)*g.stride+g.slots[g.buses+int32(k)].firstArc]
}

// Flows returns all flows as of the last Totals, in the network's own memory. Any blend of such lists is feasible.
func (g *Network) Flows() []float64 { return g.flowMW }
