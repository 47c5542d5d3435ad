package overview

import (
	"bytes"
	"testing"

	"github.com/pgep-model/pgep/system"
)

func TestPolicyIsToldByTechnology(t *testing.T) {
	c := &system.Case{
		Years: 2, Market: system.MarketRules{PriceCapEURPerMWh: 4000},
		Technologies: []system.Technology{{Name: "gas"}, {Name: "wind"}},
		Nodes: []system.Node{
			{Technology: "gas", CapacityPaymentEURPerMW: system.Yearly{2e4, 3e4}},
			{Technology: "gas"},
			{Technology: "wind", PremiumEURPerMWh: system.Yearly{20, 20}},
		},
	}
	const want = `Price cap: 4000 EUR/MWh in markets; central operation ignores it
Support premium of wind: 20 EUR/MWh
Capacity payment of gas: 0 to 30000 EUR/MW a year
`
	var page bytes.Buffer
	if writePolicy(&page, c); page.String() != want {
		t.Errorf("got\n%swant\n%s", &page, want)
	}
}
