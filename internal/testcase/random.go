package testcase

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/pgep-model/pgep/system"
)

const (
	typicalMW = 1000.0
	maxLeaves = 27
	// maxTreeHours keeps the extensive form quick: bushy trees get short years.
	maxTreeHours = 240
)

// Random returns a small, feasible case that depends on the seed alone. It has
// 2 to 4 years of 6 to 24 hours, at most 27 scenarios and 0 to 3 different
// stores. Some dozens of seeds use every field of a case but those that
// RandomWithLevers and RandomWithPlants add.
func Random(seed uint64) *system.Case { return random(seed, func(*generator) {}) }

func random(seed uint64, beforeLimits func(*generator)) *system.Case {
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 0x70676570))}
	g.c = &system.Case{
		Name:              fmt.Sprintf("random-%d", seed),
		FirstYear:         2030,
		Years:             2 + g.IntN(3),
		DiscountRate:      pick(g, 0, 0.03, 0.08),
		LostLoadEURPerMWh: pick(g, 400.0, 3000, 3000),
		HoursPerYear:      pick(g, 8760.0, 8760, 1000),
		DemandSeries:      "load",
		Market: system.MarketRules{
			StorageStrategy: pick(g, system.MinSystemCost, system.MaxProfit),
			ForesightHours:  pick(g, 6, 24, 168),
			ScheduleHours:   pick(g, 1, 3, 6),
		},
	}
	c := g.c
	g.addUncertainty()
	c.DemandScale = g.trend(1, g.between(-0.12, 0.15))
	c.CO2EURPerT = g.trend(pick(g, 0.0, 30, 80), g.between(0, 0.3))
	c.Fuels = map[string]system.Fuel{
		"gas":  {PriceEURPerMWh: g.trend(g.between(20, 40), g.between(-0.1, 0.2)), CO2TPerMWh: 0.2},
		"coal": {PriceEURPerMWh: g.trend(g.between(7, 14), 0), CO2TPerMWh: 0.34},
	}
	g.addGenerators()
	g.addStores()
	g.addTwin()
	if g.chance(0.07) {
		g.makeRunningFree()
	}
	beforeLimits(g)
	g.addLimits()
	if g.chance(0.35) {
		c.Risk = system.Risk{CVaRWeight: pick(g, 0.3, 0.7, 1), CVaRTail: pick(g, 0.05, 0.3, 0.6)}
	}
	c.CyclicStores = g.chance(0.35) || c.CyclicStores
	return c
}

// RandomWithLevers is Random with a price cap that often binds on offers,
// capacity payments, and premiums that change from year to year.
func RandomWithLevers(seed uint64) *system.Case {
	g := &generator{rand.New(rand.NewPCG(seed, 0x6c65766572)), Random(seed)}
	g.c.Market.PriceCapEURPerMWh = pick(g, g.between(40, 110), g.between(40, 110), 150, 400, 4000)
	for i := range g.c.Nodes {
		n := &g.c.Nodes[i]
		if g.chance(0.4) {
			n.CapacityPaymentEURPerMW = g.perMW(pick(g, 0.5, 1, -1))
		}
		if !n.Storage.IsStore() && g.chance(0.25) {
			n.PremiumEURPerMWh = g.trend(pick(g, 5.0, 30), pick(g, -0.3, 0.5))
		}
	}
	return g.c
}

type generator struct {
	*rand.Rand
	c *system.Case
}

func pick[T any](g *generator, choices ...T) T { return choices[g.IntN(len(choices))] }

func (g *generator) chance(probability float64) bool { return g.Float64() < probability }

// between is rounded, so that a failing case is easy to read.
func (g *generator) between(low, high float64) float64 {
	return math.Round(100*(low+(high-low)*g.Float64())) / 100
}

func (g *generator) trend(first, growth float64) system.Yearly {
	values := make(system.Yearly, g.c.Years)
	for t := range values {
		values[t] = first * (1 + growth*float64(t))
	}
	return values
}

// addUncertainty adds the outcomes and then series of a length to suit them.
func (g *generator) addUncertainty() {
	c := g.c
	counts := make([]int, c.Years)
	leaves, treeNodes := 1, 0
	for t := range counts {
		counts[t] = min(pick(g, 1, 2, 2, 3), maxLeaves/leaves)
		leaves *= counts[t]
		treeNodes += leaves
	}
	hours := max(6, min(6+g.IntN(19), maxTreeHours/treeNodes))
	c.Series = map[string][]float64{"load": g.load(hours), "wind": g.wind(hours, 1), "sun": g.sun(hours)}
	for _, count := range counts {
		outcomes, total := make([]system.Outcome, count), 0.0
		for k := range outcomes {
			outcomes[k] = g.outcome(fmt.Sprintf("outcome%d", k), hours)
			total += outcomes[k].Probability
		}
		for k := range outcomes {
			outcomes[k].Probability /= total
		}
		c.Outcomes = append(c.Outcomes, outcomes)
	}
}

func (g *generator) outcome(name string, hours int) system.Outcome {
	o := system.Outcome{
		Name: name, Probability: g.between(0.1, 1),
		CO2PriceFactor: pick(g, 1, 1, 0.5, 1.6), DemandFactor: pick(g, 1, 1, 0.8, 1.15),
	}
	if g.chance(0.6) {
		o.FuelPriceFactor = map[string]float64{pick(g, "gas", "gas", "coal"): g.between(0.6, 2.4)}
	}
	if g.chance(0.4) {
		o.Series = map[string][]float64{"wind": g.wind(hours, pick(g, 0.3, 1.3))}
		if g.chance(0.4) {
			o.Series["load"] = g.load(hours)
		}
	}
	return o
}

// load often peaks as the year begins, which rewards energy carried into it.
func (g *generator) load(hours int) []float64 {
	phase := pick(g, 0, 0, -1, g.between(0, 6))
	values := make([]float64, hours)
	for h := range values {
		wave := math.Cos(phase + 1.5*math.Pi*float64(h)/float64(hours))
		values[h] = math.Round(typicalMW * (0.7 + 0.3*wave + g.between(-0.1, 0.1)))
	}
	if g.chance(0.1) {
		values[g.IntN(hours)] = 0
	}
	return values
}

func (g *generator) wind(hours int, strength float64) []float64 {
	values := make([]float64, hours)
	for h := range values {
		values[h] = min(1, max(0, strength*g.between(-0.1, 0.9)))
	}
	return values
}

func (g *generator) sun(hours int) []float64 {
	values := make([]float64, hours)
	for h := range values {
		values[h] = max(0, -math.Cos(2*math.Pi*float64(h)/float64(hours))) * g.between(0.5, 1)
	}
	return values
}

// addLimits draws limits around one plan, which therefore meets them all. Beyond
// minimum output, a cap can always be met by losing load.
func (g *generator) addLimits() {
	c := g.c
	for i := range c.Nodes {
		name := c.Nodes[i].Technology
		if !slices.ContainsFunc(c.Technologies, func(known system.Technology) bool { return known.Name == name }) {
			c.Technologies = append(c.Technologies, system.Technology{Name: name, MaxRetireShare: pick(g, 1, 1, 0.5, 0.3, 0)})
		}
	}
	witness := g.plan()
	for k := range c.Technologies {
		g.addTargets(&c.Technologies[k], witness)
	}
	var buildMW, margin, capT system.Yearly
	for t := range c.Years {
		builtMW, firmMW := 0.0, 0.0
		for i, capacityMW := range c.CapacityMW(witness, t) {
			builtMW += witness.BuiltMW[t][i]
			firmMW += c.Nodes[i].FirmShare * capacityMW
		}
		buildMW = append(buildMW, pick(g, builtMW, builtMW+100, builtMW+300, math.Inf(1)))
		margin = append(margin, min(0.3, math.Floor(100*(firmMW/c.PeakDemandMW(t)-1))/100))
		capT = append(capT, pick(g, 0.08, 0.15, 0.25, 0.35, math.Inf(1))*0.7*typicalMW*c.HoursPerYear)
	}
	if g.chance(0.5) {
		c.Limits.MaxBuildMW = buildMW
	}
	if g.chance(0.6) && slices.Min(margin) >= 0 {
		c.Limits.FirmMargin = margin
	}
	if g.chance(0.35) {
		c.Limits.CO2CapT = capT
	}
	g.fitMinimum(witness)
}

// plan retires nothing and builds within each node's own limits.
func (g *generator) plan() *system.Plan {
	plan := g.c.NewPlan()
	for i := range g.c.Nodes {
		n := &g.c.Nodes[i]
		roomMW := n.MaxBuildMW
		for t := n.LeadYears; t < g.c.Years; t++ {
			builtMW := min(roomMW, pick(g, 0.0, 100, 200))
			if n.UnitMW > 0 {
				builtMW = n.UnitMW * math.Floor(builtMW/n.UnitMW)
			}
			plan.BuiltMW[t][i] = builtMW
			roomMW -= builtMW
		}
	}
	return plan
}

func (g *generator) addTargets(technology *system.Technology, witness *system.Plan) {
	hasFloor, hasCeiling := g.chance(0.12), g.chance(0.12)
	for t := range g.c.Years {
		totalMW := 0.0
		for i, capacityMW := range g.c.CapacityMW(witness, t) {
			if g.c.Nodes[i].Technology == technology.Name {
				totalMW += capacityMW
			}
		}
		if hasFloor {
			technology.MinCapacityMW = append(technology.MinCapacityMW, pick(g, 0, 0.8, 1)*totalMW)
		}
		if hasCeiling {
			technology.MaxCapacityMW = append(technology.MaxCapacityMW, pick(g, totalMW, totalMW+60, math.Inf(1)))
		}
	}
}
