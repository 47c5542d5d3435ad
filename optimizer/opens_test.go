package optimizer_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/casefile"
	"github.com/pgep-model/pgep/internal/testcase"
	"github.com/pgep-model/pgep/optimizer"
)

func openingCase(t *testing.T) string {
	dir := t.TempDir()
	for name, text := range map[string]string{"series.csv": "load\n100\n", "case.yaml": `name: opening
first_year: 2030
years: 3
hours_per_year: 1000
series: series.csv
demand: {series: load}
limits: {max_retire_share_per_year: 0.25}
nodes:
  - {name: old, technology: oil, existing_mw: 100, variable_cost: 50}
  - {name: new, technology: wind, existing_mw: 160, opens: 2031, fixed_cost: 1000}
`} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

// Oil serves 2030. Wind then serves all, and sheds 40 MW and 20 MW of its surplus.
func TestCapacityThatOpensLaterWorkedByHand(t *testing.T) {
	c := load(t, openingCase(t))
	for _, method := range []optimizer.Method{optimizer.SDDP, optimizer.NBD, optimizer.Extensive} {
		result := solve(t, c, exactly(method))
		proves(t, result, 100*1000*50+120*1000+100*1000)
		if err := c.CheckPlan(result.Plan); err != nil {
			t.Error(err)
		}
	}
}

func TestNothingRetiresOrClosesBeforeItOpens(t *testing.T) {
	dir := openingCase(t)
	c := load(t, dir)
	plan := c.NewPlan()
	plan.RetiredMW[0][1] = 10
	if err := c.CheckPlan(plan); err == nil || !strings.Contains(err.Error(), "opens only in 2031") {
		t.Errorf("got error %v for a plan that retires too early", err)
	}
	if _, err := casefile.Load(dir, "nodes.new.closes=2031"); err == nil || !strings.Contains(err.Error(), "case.yaml:10: nodes.new.opens") {
		t.Errorf("got error %v for capacity that never stands", err)
	}
}

func TestRandomOpeningsAgreeWithTheExtensiveForm(t *testing.T) {
	for seed := range seeds() / 3 {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			c := testcase.Random(seed)
			c.Limits.FirmMargin = nil
			for k := range c.Technologies {
				c.Technologies[k].MinCapacityMW, c.Technologies[k].MaxCapacityMW = nil, nil
			}
			for i := int(seed % 2); i < len(c.Nodes); i += 2 {
				c.Nodes[i].Opens, c.Nodes[i].Closes = c.FirstYear+1, 0
			}
			proves(t, solve(t, c, exactly(optimizer.SDDP)), undecomposed(t, c, nil))
		})
	}
}
