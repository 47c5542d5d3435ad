package master

import (
	"math"
	"slices"

	"github.com/pgep-model/pgep/optimizer/internal/cuts"
	"github.com/pgep-model/pgep/system"
)

// A Space is the set of plans that a case allows.
type Space struct {
	c *system.Case
	// unitMW is what the solver sees as 1, and typicalEUR a guess at a year's cost.
	unitMW, typicalEUR, noiseEUR float64
	decisions                    []decision // ordered by year
	limits                       []limit
	idleEUR                      float64
	isCountedUp                  []bool // by node: its first retirement keeps
	batches                      [][]int32
}

// A Point gives each decision of a Space a number of steps. Unlike a plan it
// may split units.
type Point []float64

// A decision builds or retires capacity of one node in one year.
type decision struct {
	node, year int
	retires    bool
	// keeps marks a retirement whose steps are what does not retire.
	keeps   bool
	whole   bool
	stepMW  float64
	most    float64 // steps
	costEUR float64 // of a step, discounted, over the whole horizon
}

// wholeTolerance absorbs rounding errors when a number of steps is counted.
const wholeTolerance = 1e-9

// NewSpace lists the decisions and limits of a case.
func NewSpace(c *system.Case) *Space {
	s, typical := &Space{c: c, isCountedUp: make([]bool, len(c.Nodes))}, 0
	for t := range c.Years {
		unitMW := c.PeakDemandMW(t) / 100
		// The last year sets the scale of money, unless its demand has dwindled.
		if s.unitMW = max(s.unitMW, unitMW); unitMW >= s.unitMW/10 {
			typical = t
		}
	}
	s.typicalEUR, s.noiseEUR = moneyOf(c, typical)
	if s.unitMW == 0 {
		s.unitMW = 1
	}
	for t := range c.Years {
		for i := range c.Nodes {
			node := &c.Nodes[i]
			if t >= node.LeadYears {
				s.addDecision(decision{node: i, year: t}, node.UnitMW, node.MaxBuildMW)
			}
			if node.IsOpen(c.FirstYear + t) {
				s.addDecision(decision{node: i, year: t, retires: true}, node.RetireBlockMW(), node.ExistingMW)
			}
		}
	}
	for i := range c.Nodes {
		if c.Nodes[i].ExistingMW > backstopUnits*s.unitMW {
			s.simplifyBackstop(i)
		}
	}
	s.addLimits()
	s.addBatches()
	s.idleEUR = c.PlanCostEUR(s.Plan(s.Idle()))
	s.noiseEUR += 4e-15 * math.Abs(s.idleEUR) // the master subtracts savings from it
	return s
}

func (s *Space) addDecision(d decision, blockMW, mostMW float64) {
	d.whole, d.stepMW = blockMW > 0, blockMW
	if !d.whole {
		d.stepMW = s.unitMW
	}
	if d.most = d.steps(mostMW); d.most == 0 {
		return
	}
	node := &s.c.Nodes[d.node]
	if d.retires {
		d.costEUR = s.c.Discount(d.year) * d.stepMW * node.RetireEURPerMW
	}
	for t := d.year; t < s.c.Years; t++ {
		yearlyEURPerMW := node.FixedEURPerMW.At(t)
		if !d.retires {
			yearlyEURPerMW += node.AnnuityEURPerMW.At(d.year)
		}
		d.costEUR += s.c.Discount(t) * s.changeMW(&d, t) * yearlyEURPerMW
	}
	s.decisions = append(s.decisions, d)
}

// backstopUnits is a thousand times the peak.
const backstopUnits = 1e5

// simplifyBackstop avoids a difference of huge numbers. If retiring is of no use,
// the node stays. If it is best done at once, that decision counts what is kept.
func (s *Space) simplifyBackstop(i int) {
	isOwn := func(d decision) bool { return d.node == i && d.retires }
	first := slices.IndexFunc(s.decisions, isOwn)
	if first < 0 {
		return
	}
	anyCostsLess := func(costEUR float64) bool {
		return slices.ContainsFunc(s.decisions, func(d decision) bool { return isOwn(d) && d.costEUR < costEUR })
	}
	hasCeiling, hasPace := false, false
	for _, t := range s.c.Technologies {
		if t.Name == s.c.Nodes[i].Technology {
			hasCeiling, hasPace = slices.ContainsFunc(t.MaxCapacityMW, func(mw float64) bool { return mw < infinity }), t.MaxRetireShare < 1
		}
	}
	switch d := &s.decisions[first]; {
	case !hasCeiling && !anyCostsLess(0):
		s.decisions = slices.DeleteFunc(s.decisions, isOwn)
	case !hasPace && d.costEUR <= 0 && !anyCostsLess(d.costEUR):
		s.isCountedUp[i], d.keeps, d.costEUR = true, true, -d.costEUR
	}
}

// steps returns how many steps fit into a capacity.
func (d *decision) steps(capacityMW float64) float64 {
	if d.whole {
		return math.Floor(capacityMW/d.stepMW + wholeTolerance)
	}
	return capacityMW / d.stepMW
}

// changeMW returns what one step of d adds to its node's capacity in year t.
func (s *Space) changeMW(d *decision, t int) float64 {
	node := &s.c.Nodes[d.node]
	switch {
	case d.keeps && t >= d.year && node.IsOpen(s.c.FirstYear+t):
		return d.stepMW
	case d.retires && t >= d.year && node.IsOpen(s.c.FirstYear+t):
		return -d.stepMW
	case !d.retires && node.Serves(d.year, t):
		return d.stepMW
	}
	return 0
}

// standingMW returns a node's capacity in year t if nothing is decided.
func (s *Space) standingMW(node, t int) float64 {
	if t < 0 || s.isCountedUp[node] || !s.c.Nodes[node].IsOpen(s.c.FirstYear+t) {
		return 0
	}
	return s.c.Nodes[node].ExistingMW
}

// HasUnits reports whether any decision comes in whole steps.
func (s *Space) HasUnits() bool { return len(s.batches) > 0 }

// IsMixed reports whether some decisions are whole and others continuous.
func (s *Space) IsMixed() bool {
	return s.HasUnits() && s.IsContinuous()
}

// Idle returns the point that builds nothing, and retires only backstops that
// cost money. It may break a limit.
func (s *Space) Idle() Point { return make(Point, len(s.decisions)) }

// Plan returns the plan of a point.
func (s *Space) Plan(p Point) *system.Plan {
	plan := s.c.NewPlan()
	for j, d := range s.decisions {
		switch {
		case d.keeps:
			existingMW := s.c.Nodes[d.node].ExistingMW
			plan.RetiredMW[d.year][d.node] = existingMW
			if p[j] > 0 { // the margin keeps rounding from taking any of it
				plan.RetiredMW[d.year][d.node] = max(0, existingMW*(1-2e-14)-p[j]*d.stepMW)
			}
		case d.retires:
			plan.RetiredMW[d.year][d.node] = p[j] * d.stepMW
		default:
			plan.BuiltMW[d.year][d.node] = p[j] * d.stepMW
		}
	}
	return plan
}

// PointOf returns the point of a plan that came from this space.
func (s *Space) PointOf(plan *system.Plan) Point {
	p := s.Idle()
	for j, d := range s.decisions {
		switch {
		case d.keeps:
			p[j] = (s.c.Nodes[d.node].ExistingMW - plan.RetiredMW[d.year][d.node]) / d.stepMW
		case d.retires:
			p[j] = plan.RetiredMW[d.year][d.node] / d.stepMW
		default:
			p[j] = plan.BuiltMW[d.year][d.node] / d.stepMW
		}
	}
	return p
}

// CapacitiesOf returns the capacities that stand under a plan.
func CapacitiesOf(c *system.Case, plan *system.Plan) cuts.Capacities {
	capacityMW := make(cuts.Capacities, c.Years)
	for t := range capacityMW {
		capacityMW[t] = c.CapacityMW(plan, t)
	}
	return capacityMW
}

// Towards returns the point that lies a share of the way from p to target.
func (p Point) Towards(target Point, share float64) Point {
	between := make(Point, len(p))
	for j := range p {
		between[j] = p[j] + share*(target[j]-p[j])
	}
	return between
}

// point reads the decisions from a solver's values and removes its noise.
func (s *Space) point(values []float64, whole bool) Point {
	p := make(Point, len(s.decisions))
	for j, d := range s.decisions {
		steps := min(values[j], d.most)
		if whole && d.whole {
			steps = math.Round(steps)
		}
		if steps > wholeTolerance {
			p[j] = steps
		}
	}
	return p
}

// NoiseEUR returns a difference in cost that is only a rounding error.
func (s *Space) NoiseEUR() float64 { return s.noiseEUR }
