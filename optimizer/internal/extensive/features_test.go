package extensive

import (
	"math"
	"testing"

	"github.com/pgep-model/pgep/internal/testcase"
	"github.com/pgep-model/pgep/system"
)

// Agreeing with the extensive form on random cases proves little unless their
// features matter, so taking each away must change some optimum.
func TestEveryFeatureOfTheRandomCasesBinds(t *testing.T) {
	type change = func(*system.Case)
	nodes := func(edit func(*system.Node)) change {
		return func(c *system.Case) {
			for i := range c.Nodes {
				edit(&c.Nodes[i])
			}
		}
	}
	technologies := func(edit func(*system.Technology)) change {
		return func(c *system.Case) {
			for k := range c.Technologies {
				edit(&c.Technologies[k])
			}
		}
	}
	unproven := map[string]change{
		"build limit":      func(c *system.Case) { c.Limits.MaxBuildMW = nil },
		"CO2 cap":          func(c *system.Case) { c.Limits.CO2CapT = nil },
		"firm margin":      func(c *system.Case) { c.Limits.FirmMargin = nil },
		"risk":             func(c *system.Case) { c.Risk = system.Risk{} },
		"least capacity":   technologies(func(k *system.Technology) { k.MinCapacityMW = nil }),
		"most capacity":    technologies(func(k *system.Technology) { k.MaxCapacityMW = nil }),
		"retirement limit": technologies(func(k *system.Technology) { k.MaxRetireShare = 1 }),
		"units":            nodes(func(n *system.Node) { n.UnitMW = 0 }),
		"closure":          nodes(func(n *system.Node) { n.Closes = 0 }),
		"lead time":        nodes(func(n *system.Node) { n.LeadYears = 0 }),
		"lifetime":         nodes(func(n *system.Node) { n.LifetimeYears = 0 }),
		"retirement cost":  nodes(func(n *system.Node) { n.RetireEURPerMW = 0 }),
		"cyclic stores":    func(c *system.Case) { c.CyclicStores = false },
		"size of a store":  nodes(func(n *system.Node) { n.Storage.Hours *= 2 }),
	}
	for seed := uint64(0); seed < 30 && len(unproven) > 0; seed++ {
		baseEUR := solve(t, testcase.Random(seed), Options{}).ObjectiveEUR
		for name, remove := range unproven {
			c := testcase.Random(seed)
			remove(c)
			result, err := Solve(t.Context(), library(t), c, Options{})
			if err == nil && math.Abs(result.ObjectiveEUR/baseEUR-1) > 1e-4 {
				delete(unproven, name)
			}
		}
	}
	for name := range unproven {
		t.Errorf("%s changes no optimum", name)
	}
}
