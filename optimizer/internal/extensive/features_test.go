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
	technologies := func(edit func(*system.Technology)) change {
		return func(c *system.Case) {
			for k := range c.Technologies {
				edit(&c.Technologies[k])
			}
		}
	}
	eachBinds(t, testcase.Random, map[string]change{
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
	})
}

func TestEveryFeatureOfTheRandomPlantsBinds(t *testing.T) {
	eachBinds(t, testcase.RandomWithPlants, map[string]change{
		"CO2 profile": func(c *system.Case) { c.CO2Profile = "" },
		"fuel profile": func(c *system.Case) {
			c.Fuels["gas"] = system.Fuel{PriceEURPerMWh: c.Fuels["gas"].PriceEURPerMWh, CO2TPerMWh: 0.2}
		},
		"energy limit":     func(c *system.Case) { c.Limits.Energy = nil },
		"variable profile": nodes(func(n *system.Node) { n.VariableProfile = "" }),
		"efficiency range": nodes(func(n *system.Node) { n.EfficiencySpread = 0 }),
		"minimum output":   nodes(func(n *system.Node) { n.MinOutput = system.Hourly{} }),
		"charge share":     nodes(func(n *system.Node) { n.Storage.ExtraChargeShare = 0 }),
		"standing loss":    nodes(func(n *system.Node) { n.Storage.StandingLoss = 0 }),
		"inflow":           nodes(func(n *system.Node) { n.Storage.InflowMW = system.Hourly{} }),
		"start level":      nodes(func(n *system.Node) { n.Storage.StartLevel = 0 }),
	})
}

type change = func(*system.Case)

func nodes(edit func(*system.Node)) change {
	return func(c *system.Case) {
		for i := range c.Nodes {
			edit(&c.Nodes[i])
		}
	}
}

func eachBinds(t *testing.T, draw func(seed uint64) *system.Case, unproven map[string]change) {
	for seed := uint64(0); seed < 30 && len(unproven) > 0; seed++ {
		baseEUR := solve(t, draw(seed), Options{}).ObjectiveEUR
		for name, remove := range unproven {
			c := draw(seed)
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
