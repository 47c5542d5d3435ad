package system_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/system"
)

// ageing has 100 MW that close after three years, and new units that last two.
func ageing() (*system.Case, *system.Plan) {
	c := &system.Case{
		FirstYear: 2030, Years: 4, DiscountRate: 1,
		Technologies: []system.Technology{{Name: "gas", MaxRetireShare: 0.5}},
		Nodes: []system.Node{{
			Name: "gas", Technology: "gas", ExistingMW: 100, Closes: 2033, MaxBuildMW: 80, UnitMW: 40, LeadYears: 1, LifetimeYears: 2,
			AnnuityEURPerMW: system.Yearly{9, 8, 7, 6}, FixedEURPerMW: system.Yearly{1, 1, 2, 2}, RetireEURPerMW: 3,
		}},
	}
	plan := c.NewPlan()
	plan.BuiltMW[1][0], plan.RetiredMW[2][0] = 40, 100.0/3
	return c, plan
}

func TestCapacityAndCostOfAPlanByHand(t *testing.T) {
	c, plan := ageing()
	for year, wantMW := range []float64{100, 140, 140 - 100.0/3, 0} {
		if gotMW := c.CapacityMW(plan, year)[0]; math.Abs(gotMW-wantMW) > 1e-12 {
			t.Errorf("year %d has %g MW, want %g", year, gotMW, wantMW)
		}
	}
	// A unit pays the annuity of the year in which it was built.
	wantEUR := 100 + (140+40*8)/2.0 + (2*(140-100.0/3)+40*8+100)/4
	if gotEUR := c.PlanCostEUR(plan); math.Abs(gotEUR-wantEUR) > 1e-9 {
		t.Errorf("the plan costs %g EUR, want %g", gotEUR, wantEUR)
	}
	if err := c.CheckPlan(plan); err != nil {
		t.Error(err)
	}
}

func TestEachBreachOfAPlanIsNamed(t *testing.T) {
	for want, change := range map[string]func(*system.Plan){
		"lead_years":                func(p *system.Plan) { p.BuiltMW[0][0] = 40 },
		"unit_mw":                   func(p *system.Plan) { p.BuiltMW[2][0] = 20 },
		"max_build_mw":              func(p *system.Plan) { p.BuiltMW[2][0] = 80 },
		"NaN":                       func(p *system.Plan) { p.BuiltMW[2][0] = math.NaN() },
		"closes by itself":          func(p *system.Plan) { p.RetiredMW[3][0] = 100.0 / 3 },
		"max_retire_share_per_year": func(p *system.Plan) { p.RetiredMW[2][0] = 200.0 / 3 },
		"4 years":                   func(p *system.Plan) { p.BuiltMW = p.BuiltMW[1:] },
	} {
		c, plan := ageing()
		change(plan)
		if err := c.CheckPlan(plan); !errors.Is(err, system.ErrBadInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
