package system

// A Plan holds the decisions for a Case, indexed by year and then by node.
type Plan struct {
	BuiltMW   [][]float64
	RetiredMW [][]float64
}

// NodeCost splits what the capacity of a node costs in one year, not discounted.
type NodeCost struct {
	AnnuityEUR, FixedEUR, RetireEUR float64
}

// NewPlan returns the plan that builds and retires nothing.
func (c *Case) NewPlan() *Plan {
	p := &Plan{BuiltMW: make([][]float64, c.Years), RetiredMW: make([][]float64, c.Years)}
	for t := range c.Years {
		p.BuiltMW[t] = make([]float64, len(c.Nodes))
		p.RetiredMW[t] = make([]float64, len(c.Nodes))
	}
	return p
}

// CapacityMW returns the capacity of each node that stands in year t.
func (c *Case) CapacityMW(p *Plan, t int) []float64 {
	capacityMW := make([]float64, len(c.Nodes))
	for i := range c.Nodes {
		n := &c.Nodes[i]
		existingMW, builtMW := n.ExistingMW, 0.0
		for v := 0; v <= t; v++ {
			existingMW -= p.RetiredMW[v][i]
			if n.Serves(v, t) {
				builtMW += p.BuiltMW[v][i]
			}
		}
		// Retiring every block can leave a rounding error instead of zero.
		if !n.IsOpen(c.FirstYear+t) || existingMW < 1e-12*n.ExistingMW {
			existingMW = 0
		}
		capacityMW[i] = existingMW + builtMW
	}
	return capacityMW
}

// NodeCosts returns what the capacity of each node costs in year t.
func (c *Case) NodeCosts(p *Plan, t int) []NodeCost {
	costs := make([]NodeCost, len(c.Nodes))
	for i, capacityMW := range c.CapacityMW(p, t) {
		n := &c.Nodes[i]
		costs[i].FixedEUR = capacityMW * n.FixedEURPerMW.At(t)
		costs[i].RetireEUR = p.RetiredMW[t][i] * n.RetireEURPerMW
		for v := 0; v <= t; v++ {
			if n.Serves(v, t) {
				costs[i].AnnuityEUR += p.BuiltMW[v][i] * n.AnnuityEURPerMW.At(v)
			}
		}
	}
	return costs
}

// PlanCostEUR returns the discounted annuities, fixed and retirement costs.
func (c *Case) PlanCostEUR(p *Plan) float64 {
	totalEUR := 0.0
	for t := range c.Years {
		discount := c.Discount(t)
		for _, cost := range c.NodeCosts(p, t) {
			totalEUR += discount * (cost.AnnuityEUR + cost.FixedEUR + cost.RetireEUR)
		}
	}
	return totalEUR
}
