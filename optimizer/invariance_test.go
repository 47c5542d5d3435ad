package optimizer_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pgep-model/pgep/internal/testcase"
	"github.com/pgep-model/pgep/optimizer"
	"github.com/pgep-model/pgep/optimizer/internal/extensive"
	"github.com/pgep-model/pgep/system"
)

// A disguise changes a case in ways that cannot move its optimum, but for a factor.
type disguise struct {
	*rand.Rand
	c      *system.Case
	factor float64
	notes  []string
}

func (d *disguise) oneOf(values ...float64) float64 { return values[d.IntN(len(values))] }

func (d *disguise) notef(format string, args ...any) {
	d.notes = append(d.notes, fmt.Sprintf(format, args...))
}

func (d *disguise) yearly(value float64) system.Yearly {
	return slices.Repeat(system.Yearly{value}, d.c.Years)
}

func (d *disguise) add(node system.Node) {
	node.Technology, node.Efficiency, node.Availability = node.Name, 1, system.Availability{Share: 1}
	node.Bus = d.c.Demands()[0].Name
	d.c.Nodes = append(d.c.Nodes, node)
	d.c.Technologies = append(d.c.Technologies, system.Technology{Name: node.Name, MaxRetireShare: 1})
}

// dearCapSeed gives a plain case whose CO2 cap comes to cost 1e17 a tonne.
const dearCapSeed = 10573

// reliable returns a random case in which lost load is dear and mostly avoidable.
func reliable(seed uint64) *disguise {
	d := &disguise{Rand: rand.New(rand.NewPCG(seed, 12)), c: testcase.Mixed(seed), factor: 1}
	if seed == dearCapSeed {
		d.c = testcase.Random(seed)
	}
	if seed%4 != 0 {
		d.c.LostLoadEURPerMWh, d.c.Limits.MaxBuildMW = 1e5, nil
		d.add(system.Node{
			Name: "peaker", MaxBuildMW: math.Inf(1), UnitMW: d.oneOf(0, 0, 70),
			AnnuityEURPerMW: d.yearly(5 * d.c.HoursPerYear), VariableEURPerMWh: d.yearly(300),
		})
	}
	return d
}

// addBackstop adds a plant that is dearer to run than lost load was.
func (d *disguise) addBackstop(name string, leastEURPerMWh float64) {
	node := system.Node{Name: name, VariableEURPerMWh: d.yearly(max(leastEURPerMWh, d.oneOf(0, 1e6, 1e9, 1e13)))}
	if sizeMW := d.oneOf(1e6, 1e9, 1e12); d.IntN(2) == 0 {
		node.ExistingMW, node.FixedEURPerMW = sizeMW, d.yearly(d.oneOf(0, 0, 1000))
	} else {
		node.MaxBuildMW, node.AnnuityEURPerMW = sizeMW, d.yearly(d.oneOf(0, 1e9, 1e13))
	}
	node.UnitMW = d.oneOf(0, 0, 0, 100)
	d.notef("backstop of %g+%g MW in units of %g at %g, %g fixed, %g annuity",
		node.ExistingMW, node.MaxBuildMW, node.UnitMW, node.VariableEURPerMWh.At(0), node.FixedEURPerMW.At(0), node.AnnuityEURPerMW.At(0))
	d.add(node)
}

func (d *disguise) split() {
	for i, node := range d.c.Nodes {
		if node.UnitMW == 0 && d.IntN(3) == 0 && !node.Storage.HasInflow() {
			node.Name += "_half"
			node.ExistingMW, node.MaxBuildMW = node.ExistingMW/2, node.MaxBuildMW/2
			d.c.Nodes[i].ExistingMW, d.c.Nodes[i].MaxBuildMW = node.ExistingMW, node.MaxBuildMW
			d.c.Nodes = append(d.c.Nodes, node)
		}
	}
}

// changeMoney scales all money, and gives some zeros a sign.
func (d *disguise) changeMoney(factor float64) {
	times := func(values system.Yearly) system.Yearly {
		values = slices.Clone(values)
		for t := range values {
			if values[t] *= factor; values[t] == 0 && d.IntN(2) == 0 {
				values[t] = math.Copysign(0, -1)
			}
		}
		return values
	}
	c := d.c
	c.LostLoadEURPerMWh, c.CO2EURPerT = factor*c.LostLoadEURPerMWh, times(c.CO2EURPerT)
	for _, name := range []string{"coal", "gas"} {
		fuel := c.Fuels[name]
		fuel.PriceEURPerMWh = times(fuel.PriceEURPerMWh)
		c.Fuels[name] = fuel
	}
	for i := range c.Nodes {
		n := &c.Nodes[i]
		n.AnnuityEURPerMW, n.FixedEURPerMW, n.VariableEURPerMWh = times(n.AnnuityEURPerMW), times(n.FixedEURPerMW), times(n.VariableEURPerMWh)
		n.RetireEURPerMW *= factor
	}
	d.factor *= factor
	d.notef("money × %g", factor)
}

func losesLoad(e *optimizer.Evaluation) bool {
	return slices.ContainsFunc(slices.Concat(e.Years...), func(y optimizer.YearResult) bool { return y.Operation.LostLoadMWh+y.Operation.ShortfallMWh > 1e-6 })
}

// apply takes the price of lost load up only if the optimum loses none.
func (d *disguise) apply(losesLoad bool) {
	plainEURPerMWh := d.c.LostLoadEURPerMWh
	if d.IntN(4) > 0 && !losesLoad {
		d.c.LostLoadEURPerMWh = d.oneOf(1e7, 1e9, 1e10, 1e13)
		d.notef("lost load at %g", d.c.LostLoadEURPerMWh)
	}
	for k := range d.IntN(3) {
		d.addBackstop(fmt.Sprint("backstop", k), plainEURPerMWh)
	}
	d.split()
	d.Shuffle(len(d.c.Nodes), func(i, j int) { d.c.Nodes[i], d.c.Nodes[j] = d.c.Nodes[j], d.c.Nodes[i] })
	d.changeMoney(d.oneOf(1, 1, 1e-9, 1e-6, 1e-3, 1e4))
}

var (
	firstSeed = flag.Uint64("first-seed", 0, "the seed of the first case to disguise")
	patience  = flag.Duration("patience", 0, "a time limit for each disguised case")
)

func TestWhatCannotMoveTheOptimumDoesNot(t *testing.T) {
	ways := []struct {
		method optimizer.Method
		gap    float64
	}{{optimizer.SDDP, 1e-3}, {optimizer.SDDP, 1e-3}, {optimizer.SDDP, 1e-5}, {optimizer.NBD, 1e-3}, {optimizer.Extensive, 1e-3}}
	chosen := []uint64{dearCapSeed}
	for k := range seeds() / 2 {
		chosen = append(chosen, *firstSeed+k)
	}
	for _, seed := range chosen {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			plain := reliable(seed).c
			optimum := oracle(t, plain, extensive.Options{Gap: 1e-6})
			loses := losesLoad(evaluate(t, plain, optimum.Plan, optimizer.EvaluateOptions{}))
			for k, way := range ways {
				t.Run(fmt.Sprint(k), func(t *testing.T) {
					d := reliable(seed)
					d.Rand = rand.New(rand.NewPCG(seed, uint64(k)))
					d.apply(loses)
					t.Log(way, d.notes)
					r := solve(t, d.c, func(o *optimizer.Options) { o.Method, o.Gap, o.TimeLimit = way.method, way.gap, *patience })
					lowEUR, highEUR := d.factor*optimum.LowerBoundEUR, d.factor*optimum.ObjectiveEUR
					if slackEUR := 2e-7 * math.Abs(highEUR); r.LowerBoundEUR > highEUR+slackEUR || r.ObjectiveEUR < lowEUR-slackEUR {
						t.Errorf("wrong: %.10g ≥ %.10g, but the optimum is %.10g", r.ObjectiveEUR, r.LowerBoundEUR, highEUR)
					} else if r.Status != optimizer.Converged || r.BoundKind != optimizer.ProvenBound {
						t.Errorf("open: %s with a %s gap of %.2g", r.Status, r.BoundKind, 1-r.LowerBoundEUR/r.ObjectiveEUR)
					}
				})
			}
		})
	}
}

func TestLostLoadThatCannotBeAvoidedIsPricedAtAnyValue(t *testing.T) {
	for seed := range seeds() / 2 {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			c := testcase.Mixed(seed)
			c.LostLoadEURPerMWh = 1e6
			rival := oracle(t, c, extensive.Options{Gap: 1e-4}).Plan
			c.LostLoadEURPerMWh = []float64{1e8, 1e10, 1e13}[seed%3]
			result := solve(t, c, func(o *optimizer.Options) { o.Gap = 1e-4 })
			rivalEUR := evaluate(t, c, rival, optimizer.EvaluateOptions{}).ObjectiveEUR
			if result.Status != optimizer.Converged || result.BoundKind != optimizer.ProvenBound || result.LowerBoundEUR > rivalEUR*(1+1e-7) {
				t.Errorf("%s at %g with a %s bound of %g; another plan costs %g", result.Status, result.ObjectiveEUR, result.BoundKind, result.LowerBoundEUR, rivalEUR)
			}
		})
	}
}
