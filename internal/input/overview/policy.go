package overview

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/pgep-model/pgep/system"
)

// writePolicy tells of the price cap and of support, if the case has any.
func writePolicy(page *bytes.Buffer, c *system.Case) {
	if priceCap := c.Market.PriceCapEURPerMWh; priceCap != 0 {
		fmt.Fprintf(page, "Price cap: %s EUR/MWh in markets; central operation ignores it\n", number(priceCap))
	}
	writeSupport(page, c, "Support premium", "EUR/MWh", func(n *system.Node) system.Yearly { return n.PremiumEURPerMWh })
	writeSupport(page, c, "Capacity payment", "EUR/MW a year", func(n *system.Node) system.Yearly { return n.CapacityPaymentEURPerMW })
}

// writeSupport gives a line to each technology that is paid, with the range
// over its nodes and the years.
func writeSupport(page *bytes.Buffer, c *system.Case, heading, unit string, of func(*system.Node) system.Yearly) {
	paid := map[string][]float64{}
	for i := range c.Nodes {
		n := &c.Nodes[i]
		for t := range c.Years {
			paid[n.Technology] = append(paid[n.Technology], of(n).At(t))
		}
	}
	for _, technology := range c.Technologies {
		if values := paid[technology.Name]; slices.ContainsFunc(values, func(x float64) bool { return x != 0 }) {
			fmt.Fprintf(page, "%s of %s: %s %s\n", heading, technology.Name, spread(values), unit)
		}
	}
}
