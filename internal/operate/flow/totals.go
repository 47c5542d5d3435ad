package flow

import (
	"github.com/pgep-model/pgep/internal/operate/dense"
	"github.com/pgep-model/pgep/internal/operate/model"
)

// Totals returns the cost of some Flows under the last shadow prices, without those and without
// shortfalls, and sets what they use of each cap.
func (g *Network) Totals(allMW, used []float64) (costEUR float64) {
	y := g.Year
	g.stepMWh = dense.Zeroed(g.stepMWh, len(y.Steps)+len(g.arcs))
	arcMWh := g.stepMWh[len(y.Steps):]
	for from := int32(0); from < g.hours; from += blockHours {
		to, blockEUR := min(from+blockHours, g.hours), 0.0
		for bus := range g.buses {
			for h := from; h < to; {
				end := to
				if len(g.slots[bus].curveOf) > 1 {
					end = min(to, int32(y.Periods[g.periodOf[h]].To))
				}
				blockEUR, h = blockEUR+g.serve(allMW, bus, h, end), end
			}
		}
		for j := range g.arcs {
			for h, a := from, &g.arcs[j]; h < to && a.rate != (model.Rate{}); h++ {
				if flowMW := allMW[h*g.stride+int32(j)]; flowMW > g.NoiseMW {
					arcMWh[j] += flowMW
					blockEUR += float64(flowMW * a.costAt(h))
				}
			}
		}
		costEUR += blockEUR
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

// serve climbs a bus's merit order in some hours of one period, until it has all of the bus's output, and returns the cost.
func (g *Network) serve(allMW []float64, bus, from, to int32) (costEUR float64) {
	outputMW, hourlyMW, ignored := g.block[0][:to-from], g.block[1][:to-from], g.block[2][:to-from]
	for h := range outputMW {
		outputMW[h] = allMW[g.outputAt(bus, from+int32(h))]
	}
	clear(hourlyMW)
	steadyMW := 0.0
	leftMWh := dense.Shortfall(ignored, outputMW, hourlyMW, 0, 2*g.NoiseMW, 0)
	for i := g.curveAt(bus, from) + 1; leftMWh > 0 && g.steps[i].index >= 0; i++ {
		s, runMWh := &g.steps[i], leftMWh
		if steadyMW += s.steadyMW; s.fromTerm < s.toTerm {
			dense.AccumulateFrom(int(from), hourlyMW, hourlyMW, g.terms[s.fromTerm:s.toTerm])
		}
		leftMWh = dense.Shortfall(ignored, outputMW, hourlyMW, steadyMW, 2*g.NoiseMW, 0)
		g.stepMWh[s.index] += runMWh - leftMWh
		costEUR += float64((runMWh - leftMWh) * s.costEURPerMWh)
	}
	return costEUR
}

// outputAt returns the place of a bus's output among the flows.
func (g *Network) outputAt(bus, h int32) int32 { return (h+1)*g.stride - g.buses + bus }

// EndMWh returns the level at which store k ends.
func (g *Network) EndMWh(k int) float64 {
	return g.flowMW[(g.hours-1)*g.stride+g.slots[g.buses+int32(k)].firstArc]
}

// Flows returns all flows and outputs, in the network's own memory. Any blend of such lists is feasible.
func (g *Network) Flows() []float64 { return g.flowMW }
