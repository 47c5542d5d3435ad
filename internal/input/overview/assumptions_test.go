package overview

import (
	"strings"
	"testing"

	"github.com/pgep-model/pgep/casefile"
)

func TestEveryKeyInUseIsTold(t *testing.T) {
	file, err := casefile.Load("../../../testdata/cases/reservoir",
		"demand={series: [load, south], growth: 2%}", "nodes.wind_south=null", "co2_price=50", "co2_price_profile=[1,1,1,1,1,1,3,3,3,3,3,3]",
		"fuels.gas.price_profile=[2,2,2,2,2,2,2,2,2,2,2,2]", "nodes.coal_old.efficiency=[0.3, 0.5]", "technologies.coal.min_output=0.25",
		"technologies.gas.cost_of_capital=8%", "nodes.oil.variable_cost_profile=[0,0,0,0,0,0,1,1,1,1,1,1]", "nodes.oil.availability=[0.5,1,1,1,1,1,1,1,1,1,1,1]",
		"limits.energy=[{name: dirty, technologies: [coal, oil], max_twh: [.inf, 0.02, 0.01]}]", "uncertainty=null")
	if err != nil {
		t.Fatal(err)
	}
	var page strings.Builder
	if err := Write(&page, file); err != nil {
		t.Fatal(err)
	}
	text := strings.Join(strings.Fields(page.String()), " ")
	for _, want := range []string{
		"Demand growth: 2 % a year from 2030 on",
		"Demand: the sum of the columns load and south",
		"CO2 price: the yearly value times 1 to 3 by month",
		"Price of gas: the yearly value times 2 by month",
		"Efficiency of coal (coal_old): 10 equal parts within 0.3 to 0.5",
		"Minimum output of coal, as a share of capacity: 0.25",
		"Variable cost of oil: the yearly value times 0 to 1 by month",
		"Availability of oil: 0.5 to 1 by month",
		"Cost of capital of gas: 8 %",
		"Inflow of dam, in MW a node: the column river (",
		"Start level of dam: 50 % of its size",
		"Charging power of heat_store: 2 times its capacity",
		"Standing loss of heat_store: 1 % of its level an hour",
		"Energy limit dirty: coal and oil may give any amount in 2030, and at most 0.01 TWh in 2032",
		"the first year begins at the start levels",
		// CO2 costs 100 on average: 4 + (11.7 + 34) / 0.49 and / 0.31; 3 + (45.8 + 20) / 0.55; 192 / 2.
		"97.27 to 151.4", "122.6 122.6", " 96 96 ",
	} {
		if !strings.Contains(text, want) {
			t.Errorf("%q is missing from:\n%s", want, &page)
		}
	}
}
