package flow

import (
	"cmp"
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/operate/dense"
	"github.com/pgep-model/pgep/internal/operate/model"
)

// The supply holds a curve for each node: steps in the order of their prices.
// The first and the last step of a curve are endless.
//
// A bus has its merit order between the prices −∞ and +∞. A store's first step
// is its spill, and after the last hour what its end level is paid.
type supply struct {
	steps            []step
	terms            []dense.Term
	offers           []step  // by step of the year
	order            []int32 // of one bus's offers
	ends             []int32 // by store: the curve after its last hour
	stepMWh, belowMW []float64
	hourly           []int32
	block            [3][blockHours]float64

	floorEURPerMWh float64 // no price needs to be lower, unless losses multiply a reward
	tinyEURPerMWh  float64 // a price that is only noise
}

type step struct {
	priceEURPerMWh, costEURPerMWh float64 // with and without the shadow prices
	steadyMW                      float64
	fromTerm, toTerm              int32
	index                         int32 // in Year.Steps, or -1
}

// blockHours are worked on bus by bus, and stay in the cache meanwhile.
const blockHours = 128

// priceNoise is the share of a price that may be a rounding error.
const priceNoise = 1e-12

func (g *Network) noiseOf(sizeEURPerMWh float64) float64 {
	return float64(priceNoise*sizeEURPerMWh) + g.tinyEURPerMWh
}

func endless(priceEURPerMWh float64) step {
	return step{priceEURPerMWh: priceEURPerMWh, steadyMW: math.Inf(1), index: -1}
}

func (g *Network) listSteps(shadows model.Shadows) {
	y := g.Year
	g.steps, g.terms, g.offers, g.ends = g.steps[:0], g.terms[:0], g.offers[:0], g.ends[:0]
	g.floorEURPerMWh = min(0, y.LowestCostEURPerMWh())
	leastEURPerMWh := math.MaxFloat64
	for i := range y.Steps {
		s := step{index: int32(i), fromTerm: int32(len(g.terms))}
		s.steadyMW, g.terms = y.Supply(&y.Steps[i], g.CapacityMW, g.terms)
		s.toTerm = int32(len(g.terms))
		mostMW := s.steadyMW
		for _, t := range g.terms[s.fromTerm:] {
			mostMW += t.Factor
		}
		g.offers, g.isClipped = append(g.offers, s), g.isClipped || mostMW > g.ceilingMW
		if price := math.Abs(y.Steps[i].At(shadows)); price > 0 {
			leastEURPerMWh = min(leastEURPerMWh, price)
		}
	}
	if g.tinyEURPerMWh = 0; leastEURPerMWh < math.MaxFloat64 {
		g.tinyEURPerMWh = 1e-14 * min(leastEURPerMWh, 1e3)
	}
	for bus := range g.buses {
		g.listMerit(bus, shadows)
	}
	spill := int32(len(g.steps))
	g.steps = append(g.steps, endless(0), endless(math.Inf(1)))
	for k := range g.Stores {
		s, at := &g.Stores[k], &g.slots[g.buses+int32(k)]
		at.curveOf, g.ends = append(at.curveOf[:0], spill), append(g.ends, int32(len(g.steps)))
		// Like every node, the end counts energy after the standing loss.
		shortfall := step{priceEURPerMWh: y.LostLoadEURPerMWh / s.Kept(), steadyMW: math.Inf(1), index: -1}
		if g.steps = append(g.steps, endless(s.EndEURPerMWh/s.Kept())); s.TargetMWh > 0 {
			g.steps = append(g.steps, shortfall)
		} else {
			g.steps = append(g.steps, endless(math.Inf(1)))
		}
	}
}

// listMerit adds the curves of a bus.
func (g *Network) listMerit(bus int32, shadows model.Shadows) {
	y, at, periods := g.Year, &g.slots[bus], g.Year.Periods[:1]
	g.order, at.curveOf = g.order[:0], at.curveOf[:0]
	for i := range g.offers {
		if s := &g.offers[i]; y.Steps[i].Bus == int(bus) && (s.steadyMW > 0 || s.toTerm > s.fromTerm) {
			if g.order = append(g.order, int32(i)); y.Steps[i].Varies() {
				periods = y.Periods
			}
		}
	}
	for _, period := range periods {
		for _, i := range g.order {
			rate := y.Steps[i].In(period.From)
			g.offers[i].costEURPerMWh, g.offers[i].priceEURPerMWh = rate.CostEURPerMWh, rate.At(shadows)
		}
		slices.SortFunc(g.order, func(a, b int32) int {
			if order := cmp.Compare(g.offers[a].priceEURPerMWh, g.offers[b].priceEURPerMWh); order != 0 {
				return order
			}
			return cmp.Or(cmp.Compare(y.Steps[a].Rank(), y.Steps[b].Rank()), cmp.Compare(a, b))
		})
		at.curveOf, g.steps = append(at.curveOf, int32(len(g.steps))), append(g.steps, endless(math.Inf(-1)))
		for _, i := range g.order {
			g.steps = append(g.steps, g.offers[i])
		}
		g.steps = append(g.steps, endless(math.Inf(1)))
	}
}

// curveAt returns the first step of a node.
func (g *Network) curveAt(at, h int32) int32 {
	switch curves := g.slots[at].curveOf; {
	case h == g.hours:
		return g.ends[at-g.buses]
	case len(curves) == 1:
		return curves[0]
	default:
		return curves[g.periodOf[h]]
	}
}

// widthAt returns what a step can give in an hour.
func (g *Network) widthAt(s *step, h int32) float64 {
	widthMW := s.steadyMW
	for i := s.fromTerm; i < s.toTerm; i++ {
		widthMW += float64(g.terms[i].Factor * g.terms[i].Series[h])
	}
	if widthMW > g.ceilingMW && s.index >= 0 {
		return g.ceilingMW
	}
	return widthMW
}

// advance moves a node to the next step that has room in a direction.
func (g *Network) advance(s *state, h int32, direction int) {
	for s.roomMW[direction] <= g.NoiseMW {
		s.step += int32(1 - 2*direction)
		leftMW := s.roomMW[direction]
		s.roomMW[direction], s.roomMW[1-direction] = leftMW+g.widthAt(&g.steps[s.step], h), -leftMW
	}
}

// produce lets a node's step give more, or less.
func (g *Network) produce(s *state, at, h int32, moreMW float64) {
	if s.roomMW[pull], s.roomMW[push] = s.roomMW[pull]-moreMW, s.roomMW[push]+moreMW; at < g.buses {
		g.flowMW[g.outputAt(at, h)] += moreMW
	}
}

// openBus runs, in some hours, the steps of a bus that are cheaper than its price, against its demand.
// Where a node's step is 1, so do those at its price.
func (g *Network) openBus(bus, from, to int32) {
	demandMW, belowMW := g.Year.DemandAt(int(bus)), g.block[0][:0]
	curve, step := int32(-1), int32(0)
	for h := from; h < to; h++ {
		n := h*g.width + bus
		s, price := &g.states[n], g.nodes[n].priceEURPerMWh
		if noiseEUR := 4 * g.noiseOf(math.Abs(price)); s.step == 1 {
			price += noiseEUR + math.SmallestNonzeroFloat64
		} else {
			price -= noiseEUR
		}
		if own := g.curveAt(bus, h); own != curve {
			curve, step, belowMW = own, own+1, g.listBelow(own)
		}
		for g.steps[step].priceEURPerMWh < price {
			step++
		}
		for g.steps[step-1].priceEURPerMWh >= price {
			step--
		}
		outputMW := belowMW[step-curve]
		for _, i := range g.hourly {
			if i >= step {
				break
			}
			outputMW += g.widthAt(&g.steps[i], h)
		}
		s.step, s.roomMW, s.excessMW = step, [2]float64{pull: g.widthAt(&g.steps[step], h)}, s.excessMW+(outputMW-demandMW[h])
		g.flowMW[g.outputAt(bus, h)] = outputMW
	}
}

// listBelow returns, for each step of a curve, what the steady ones before it give, and lists the others.
func (g *Network) listBelow(curve int32) []float64 {
	g.belowMW, g.hourly = append(g.belowMW[:0], 0, 0), g.hourly[:0]
	for i, totalMW := curve+1, 0.0; g.steps[i].index >= 0; i++ {
		if s := &g.steps[i]; s.fromTerm < s.toTerm {
			g.hourly = append(g.hourly, i)
		} else {
			totalMW += g.widthAt(s, 0)
		}
		g.belowMW = append(g.belowMW, totalMW)
	}
	return g.belowMW
}

// openStore gives a store what it gets in some hours, and lets it spill nothing.
func (g *Network) openStore(k, from, to int32) {
	at, s, spans := g.buses+k, &g.Stores[k], &g.slots[g.buses+k].spans
	spill, spilling := g.slots[at].curveOf[0], [2]float64{push: math.Inf(1)}
	for n, end := from*g.width+at, to*g.width; n < end; n += g.width {
		g.states[n].step, g.states[n].roomMW = spill, spilling
	}
	if end := &g.states[g.hours*g.width+at]; to > g.hours {
		to, end.step = g.hours, g.ends[k]
		end.excessMW -= float64(s.TargetMWh * s.Kept())
	}
	get := func(h int32, gotMWh float64) {
		if len(spans.last) > 0 {
			h, gotMWh = spans.last[h], float64(gotMWh*spans.fade[spans.last[h]-h])
		}
		g.states[h*g.width+at].excessMW += gotMWh
	}
	if from == 0 && !g.IsCyclic {
		get(0, float64(s.StartMWh*s.Kept()))
	}
	for h, hasInflow := from, s.HasInflow(); h < to && hasInflow; h++ {
		get(h, s.Inflow.At(int(h)))
	}
}

// spillOf returns what a store's node spills.
func (g *Network) spillOf(at, h int32) float64 {
	if s := &g.states[h*g.width+at]; s.step == g.curveAt(at, h) {
		return s.roomMW[pull]
	}
	return 0
}
