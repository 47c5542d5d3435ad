package system

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// planTolerance is the relative slack that a plan has for a solver's noise.
const planTolerance = 1e-6

// CheckPlan reports every way in which p breaks the units, lead times,
// closures and capacity limits of c, allowing a relative error of 1e-6. The
// error matches ErrBadInput. Caps bind operation, and of the plan only its minimum output.
func (c *Case) CheckPlan(p *Plan) error {
	wrongWidth := func(row []float64) bool { return len(row) != len(c.Nodes) }
	if p == nil || len(p.BuiltMW) != c.Years || len(p.RetiredMW) != c.Years ||
		slices.ContainsFunc(p.BuiltMW, wrongWidth) || slices.ContainsFunc(p.RetiredMW, wrongWidth) {
		return BadInputf("the plan must have %d years of %d nodes, as the case has", c.Years, len(c.Nodes))
	}
	k := &planCheck{c: c, p: p, nodesOf: map[string][]int{}}
	for i := range c.Nodes {
		k.nodesOf[c.Nodes[i].Technology] = append(k.nodesOf[c.Nodes[i].Technology], i)
		k.all = append(k.all, i)
		k.scaleMW = max(k.scaleMW, c.Nodes[i].ExistingMW)
		for t := range c.Years {
			if builtMW := p.BuiltMW[t][i]; builtMW > k.scaleMW && !math.IsInf(builtMW, 1) {
				k.scaleMW = builtMW
			}
		}
	}
	for i := range c.Nodes {
		k.checkBuilding(i)
		k.checkRetiring(i)
	}
	for t := range c.Years {
		k.checkYear(t)
	}
	return errors.Join(k.breaches...)
}

// A breach is one way in which a plan breaks its case.
type breach struct {
	t, node int
	text    string
}

func (b *breach) Error() string        { return b.text }
func (b *breach) Is(target error) bool { return target == ErrBadInput }

// Decision lets the reader of a plan find the line at fault. The node is -1
// if no decision is to blame.
func (b *breach) Decision() (t, node int) { return b.t, b.node }

type planCheck struct {
	c        *Case
	p        *Plan
	all      []int
	nodesOf  map[string][]int
	scaleMW  float64 // the size of the system, which sets the noise around zero
	breaches []error
}

func (k *planCheck) addf(t, node int, subject, format string, args ...any) {
	text := fmt.Sprintf("%s in %d: ", subject, k.c.FirstYear+t) + fmt.Sprintf(format, args...)
	k.breaches = append(k.breaches, &breach{t, node, text})
}

func (k *planCheck) exceeds(aMW, bMW float64) bool {
	return aMW-bMW > planTolerance*max(math.Abs(bMW), k.scaleMW/100)
}

func (k *planCheck) isAmount(mw float64) bool {
	return !math.IsNaN(mw) && !math.IsInf(mw, 0) && !k.exceeds(0, mw)
}

func (k *planCheck) isMultiple(mw, stepMW float64) bool {
	return stepMW == 0 || math.Abs(math.Remainder(mw, stepMW)) <= planTolerance*max(mw, stepMW) || !k.exceeds(mw, 0)
}

func (k *planCheck) checkBuilding(i int) {
	n, totalMW := &k.c.Nodes[i], 0.0
	for t := range k.c.Years {
		mw := k.p.BuiltMW[t][i]
		totalMW += mw
		switch {
		case !k.isAmount(mw):
			k.addf(t, i, n.Name, "builds %g MW; give 0 or more", mw)
		case !k.exceeds(mw, 0):
		case t < n.LeadYears:
			k.addf(t, i, n.Name, "builds %.10g MW within its lead_years; build in %d or later", mw, k.c.FirstYear+n.LeadYears)
		case k.exceeds(totalMW, n.MaxBuildMW):
			k.addf(t, i, n.Name, "has built %.10g MW so far; build at most its max_build_mw of %.10g", totalMW, n.MaxBuildMW)
		case !k.isMultiple(mw, n.UnitMW):
			k.addf(t, i, n.Name, "builds %.10g MW; build a multiple of its unit_mw of %.10g", mw, n.UnitMW)
		}
	}
}

func (k *planCheck) checkRetiring(i int) {
	n, totalMW := &k.c.Nodes[i], 0.0
	for t := range k.c.Years {
		mw := k.p.RetiredMW[t][i]
		totalMW += mw
		switch {
		case !k.isAmount(mw):
			k.addf(t, i, n.Name, "retires %g MW; give 0 or more", mw)
		case !k.exceeds(mw, 0):
		case n.IsClosed(k.c.FirstYear + t):
			k.addf(t, i, n.Name, "retires %.10g MW, but it closes by itself in %d; retire earlier or not at all", mw, n.Closes)
		case !n.IsOpen(k.c.FirstYear + t):
			k.addf(t, i, n.Name, "retires %.10g MW, but it opens only in %d; retire later or not at all", mw, n.Opens)
		case k.exceeds(totalMW, n.ExistingMW):
			k.addf(t, i, n.Name, "has retired %.10g MW so far; retire at most its existing_mw of %.10g", totalMW, n.ExistingMW)
		case !k.isMultiple(mw, n.RetireBlockMW()):
			k.addf(t, i, n.Name, "retires %.10g MW; retire a multiple of its blocks of %.10g MW", mw, n.RetireBlockMW())
		}
	}
}

func (k *planCheck) checkYear(t int) {
	limits := &k.c.Limits
	if mw, largest := sumOver(k.all, k.p.BuiltMW[t]); len(limits.MaxBuildMW) > 0 && k.exceeds(mw, limits.MaxBuildMW[t]) {
		k.addf(t, largest, "all nodes", "build %.10g MW; build at most the max_build_mw_per_year of %.10g", mw, limits.MaxBuildMW[t])
	}
	capacityMW := k.c.CapacityMW(k.p, t)
	for i := range k.c.Technologies {
		k.checkTechnology(t, &k.c.Technologies[i], capacityMW)
	}
	k.checkMinimum(t, capacityMW)
	if len(limits.FirmMargin) == 0 {
		return
	}
	firmMW := 0.0
	for i, mw := range capacityMW {
		firmMW += mw * k.c.Nodes[i].FirmShare
	}
	if neededMW := (1 + limits.FirmMargin[t]) * k.c.PeakDemandMW(t); k.exceeds(neededMW, firmMW) {
		k.addf(t, -1, "all nodes", "have %.10g MW of firm capacity, but firm_margin asks for %.10g; build more or retire less", firmMW, neededMW)
	}
}

func (k *planCheck) checkMinimum(t int, capacityMW []float64) {
	if !k.c.CapsMinimum() {
		return
	}
	for o := range k.c.Outcomes[t] {
		if err := k.c.Year(t, o, capacityMW).CheckMinimum(); err != nil {
			k.breaches = append(k.breaches, &breach{t, -1, err.Error()})
			return
		}
	}
}

func (k *planCheck) checkTechnology(t int, technology *Technology, capacityMW []float64) {
	nodes, subject := k.nodesOf[technology.Name], "technology "+technology.Name
	retiredMW, mostRetired := sumOver(nodes, k.p.RetiredMW[t])
	// A share of 1 adds nothing to the check of each node.
	if technology.MaxRetireShare < 1 && retiredMW > 0 {
		if mayRetireMW := k.c.MayRetireMW(technology, t); k.exceeds(retiredMW, mayRetireMW) {
			k.addf(t, mostRetired, subject, "retires %.10g MW; retire at most the %.10g that max_retire_share_per_year allows", retiredMW, mayRetireMW)
		}
	}
	standingMW, _ := sumOver(nodes, capacityMW)
	if k.exceeds(technology.MinCapacityMW.At(t), standingMW) {
		k.addf(t, -1, subject, "has %.10g MW, below its min_capacity_mw of %.10g; build more or retire less", standingMW, technology.MinCapacityMW.At(t))
	}
	if len(technology.MaxCapacityMW) > 0 && k.exceeds(standingMW, technology.MaxCapacityMW[t]) {
		_, mostBuilt := sumOver(nodes, k.p.BuiltMW[t])
		k.addf(t, mostBuilt, subject, "has %.10g MW, above its max_capacity_mw of %.10g; build less or retire more", standingMW, technology.MaxCapacityMW[t])
	}
}

// sumOver sums the amounts of some nodes, and finds the largest positive one
// or returns -1.
func sumOver(nodes []int, amountsMW []float64) (sumMW float64, largest int) {
	largest = -1
	for _, i := range nodes {
		sumMW += amountsMW[i]
		if amountsMW[i] > 0 && (largest < 0 || amountsMW[i] > amountsMW[largest]) {
			largest = i
		}
	}
	return sumMW, largest
}
