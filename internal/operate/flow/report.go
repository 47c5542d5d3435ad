package flow

import (
	"github.com/pgep-model/pgep/internal/operate/dense"
	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/internal/operate/settle"
)

// A Part of an answer is a share of some Flows, which were found under some shadow prices.
type Part struct {
	FlowMW  []float64
	Shadows model.Shadows
	Share   float64
}

// Report writes a blend of flows as those of the year's pools. The outputs must be zeros, and the stores'
// flows too; storeIndex gives each store's place in the year. The network cannot be followed afterwards.
func (g *Network) Report(parts []Part, storeIndex []int, to *settle.Flows) {
	for _, part := range parts {
		g.addOutputs(part, to.OutputMW)
	}
	for j := range g.arcs {
		switch a := &g.arcs[j]; a.kind {
		case sends:
			to.SentMW[a.owner] = make([]float64, g.hours)
		case sendsBack:
			to.SentBackMW[a.owner] = make([]float64, g.hours)
		case sendsEitherWay:
			to.SentMW[a.owner], to.SentBackMW[a.owner] = make([]float64, g.hours), make([]float64, g.hours)
		}
	}
	u := newUntangler(g, to.OutputMW)
	for h := range g.hours {
		u.hour, u.flowMW = h, dense.Zeroed(u.flowMW, len(g.arcs))
		for _, part := range parts {
			for j, flowMW := range part.FlowMW[h*g.stride:][:len(g.arcs)] {
				u.flowMW[j] += float64(part.Share * flowMW)
			}
		}
		u.untangle()
		for j, flowMW := range u.flowMW {
			switch a := &g.arcs[j]; {
			case flowMW < -g.NoiseMW:
				to.SentBackMW[a.owner][h] = -flowMW
			case flowMW <= g.NoiseMW || a.kind == keeps:
			case a.kind == discharges:
				to.DischargeMW[storeIndex[a.owner]][h] = flowMW
			case a.kind == charges:
				to.ChargeMW[storeIndex[a.owner]][h] = flowMW
			case a.kind == sendsBack:
				to.SentBackMW[a.owner][h] = flowMW
			default:
				to.SentMW[a.owner][h] = flowMW
			}
		}
	}
}

// addOutputs divides each bus's output among its steps.
func (g *Network) addOutputs(part Part, outputMW [][]float64) {
	g.listSteps(part.Shadows)
	for h := range g.hours {
		for bus, leftMW := range part.FlowMW[h*g.stride:][len(g.arcs):g.stride] {
			for i := g.curveAt(int32(bus), h) + 1; leftMW > 2*g.NoiseMW && g.steps[i].index >= 0; i++ {
				runMW := g.widthAt(&g.steps[i], h)
				if leftMW < runMW {
					runMW = leftMW
				}
				outputMW[g.steps[i].index][h] += float64(part.Share * runMW)
				leftMW -= runMW
			}
		}
	}
}
