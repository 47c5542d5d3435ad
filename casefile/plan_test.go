package casefile

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/system"
)

const (
	planHeader = "node,year,built_mw,retired_mw\n"
	soundPlan  = planHeader + "wind,2030,20.5,0\ngas,2031,200,96.153846\n'=1+1,2032,0,2\n"
)

func readPlan(t *testing.T, c *system.Case, content string) (*PlanFile, error) {
	path := filepath.Join(t.TempDir(), "plan.csv")
	must(t, os.WriteFile(path, []byte(content), 0o666))
	return ReadPlan(path, c)
}

func TestReadPlan(t *testing.T) {
	c := mustLoad(t, writeCase(t, nil)).Case
	want := c.NewPlan()
	want.BuiltMW[0][0], want.BuiltMW[1][1], want.RetiredMW[1][1], want.RetiredMW[2][3] = 20.5, 200, 96.153846, 2
	for _, content := range []string{
		soundPlan,
		"Year;Node;Built_MW;Retired_MW;capacity_mw\r\n2032,0;=1+1;0;2;8\r\n2030;wind;20,5;0;\r\n2031;gas;200;96,153846;\r\n",
	} {
		if got, err := readPlan(t, c, content); err != nil || !reflect.DeepEqual(got.Plan, want) || len(got.Warnings) > 0 {
			t.Errorf("got %v, %v", got, err)
		}
	}
}

func TestPlansThatBreakTheCase(t *testing.T) {
	dir := writeCase(t, nil)
	c := mustLoad(t, dir).Case
	for rows, want := range map[string]string{
		"gsa,2030,0,0":              `plan.csv:5: node: the case has no node "gsa"; did you mean "gas"?`,
		"gas,2033,0,0":              "plan.csv:5: year: got 2033, want 2030 to 2032",
		"gas,2031,0,0":              "plan.csv:5: gas in 2031 is already given in line 3",
		"gas,2032,,0":               "plan.csv:5: built_mw: the cell is empty",
		"gas,2032,-100,0":           "plan.csv:5: gas in 2032: builds -100 MW",
		"gas,2030,100,0":            "plan.csv:5: gas in 2030: builds 100 MW within its lead_years",
		"gas,2032,100.01,0":         "multiple of its unit_mw",
		"gas,2032,300,0":            "has built 500 MW so far",
		"gas,2032,0,100":            "blocks of 96.15384615 MW",
		"gas,2032,0,288.4615385":    "plan.csv:5: technology gas in 2032: retires 288.4615385 MW; retire at most the 250",
		"St. Peak,2032,0,50":        "closes by itself in 2032",
		"St. Peak,2030,0,100":       "at most its existing_mw",
		"wind,2031,301,0":           "plan.csv:5: all nodes in 2031: build 501 MW",
		"wind,2032,280,0":           "plan.csv:5: technology wind in 2032: has 300.5 MW, above",
		"gas,2032,100.00001,-1e-9":  "",
		"wind,2032,279.50001,0":     "",
		"St. Peak,2031,1e-9,50.000": "",
	} {
		if _, err := readPlan(t, c, soundPlan+rows); want != "" {
			wantFault(t, err, want)
		} else if err != nil {
			t.Errorf("%s: a solver's noise was refused: %v", rows, err)
		}
	}
	_, err := readPlan(t, c, planHeader)
	wantFault(t, err, "plan.csv: technology wind in 2031: has 0 MW, below its min_capacity_mw of 10")
	_, err = readPlan(t, c, "node,year,capacity_mw\n")
	wantFault(t, err, `no column "built_mw"`, `no column "retired_mw"`)

	// In 2032, 0.9 × 1353.8 MW of gas and 0.5 × 8 MW of battery face a cold peak of 600 × 2 × 1.1 MW.
	_, err = readPlan(t, mustLoad(t, dir, "limits.firm_margin=[0, 0, 0.1]").Case, soundPlan)
	wantFault(t, err, "in 2032: have 1222.461539 MW of firm capacity, but firm_margin asks for 1452")

	wantFault(t, c.CheckPlan(&system.Plan{}), "3 years of 4 nodes")
	p := c.NewPlan()
	p.BuiltMW[0][0], p.RetiredMW[0][1] = math.NaN(), math.Inf(1)
	wantFault(t, c.CheckPlan(p), "builds NaN", "retires +Inf")
}

func TestPlanWarnings(t *testing.T) {
	c := mustLoad(t, writeCase(t, nil), "limits=null", "technologies.wind.max_capacity_mw=null").Case
	for content, want := range map[string]string{
		"node;year;built_mw;retired_mw\nwind;2030;1.200;0,0\n":           "is taken to separate thousands",
		"node,year,built_mw,retired_mw,capacity_mw\nwind,2030,20,0,90\n": "plan.csv:2: capacity_mw is not read: wind has 20 MW in 2030, not 90",
	} {
		got, err := readPlan(t, c, content)
		must(t, err)
		if len(got.Warnings) != 1 || !strings.Contains(got.Warnings[0], want) {
			t.Errorf("got %q, want %q", got.Warnings, want)
		}
	}
}

func FuzzReadPlan(f *testing.F) {
	c := mustLoad(f, writeCase(f, nil)).Case
	f.Add(soundPlan)
	f.Fuzz(func(t *testing.T, content string) {
		p, err := readPlan(t, c, content)
		if errors.Is(err, system.ErrBadInput) {
			return
		}
		must(t, err)
		must(t, c.CheckPlan(p.Plan))
	})
}
