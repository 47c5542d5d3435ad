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
	capacityMW, keptMW := make([]float64, len(c.Nodes)), make([]float64, len(c.Nodes))
	for i := range c.Nodes {
		keptMW[i] = c.Nodes[i].ExistingMW
	}
	// A plan lies in memory year by year.
	for v := 0; v <= t; v++ {
		for i := range keptMW {
			keptMW[i] -= p.RetiredMW[v][i]
			if builtMW := p.BuiltMW[v][i]; builtMW != 0 && c.Nodes[i].Serves(v, t) {
				capacityMW[i] += builtMW
			}
		}
	}
	for i := range c.Nodes {
		// Retiring every block can leave a rounding error instead of zero.
		if n := &c.Nodes[i]; n.IsOpen(c.FirstYear+t) && keptMW[i] >= 1e-14*n.ExistingMW {
			capacityMW[i] += keptMW[i]
		}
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
	}
	for v := 0; v <= t; v++ {
		for i, builtMW := range p.BuiltMW[v] {
			if n := &c.Nodes[i]; builtMW != 0 && n.Serves(v, t) {
				costs[i].AnnuityEUR += builtMW * n.AnnuityEURPerMW.At(v)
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
