package report

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/platform/lists"
)

func (d *digest) fillNetwork(s *sortedRun) {
	m := s.markets[0]
	d.linkMW, d.priceEURPerMWh = map[string]float64{}, map[string]float64{}
	for _, technology := range withData(s.byTechnology(m, s.ofLinks(capacityMW))) {
		d.linkMW[technology.Name] = technology.Y[len(s.years)-1]
	}
	for b, price := range s.byBus(m, s.lastYear(), busPriceEURPerMWh) {
		d.priceEURPerMWh[s.buses[b]] = price
	}
}

// totalLinkMW is nil for a run of one bus.
func (d *digest) totalLinkMW() *float64 {
	if d.linkMW == nil {
		return nil
	}
	return new(lists.Sum(lists.Map(slices.Sorted(maps.Keys(d.linkMW)), func(name string) float64 { return d.linkMW[name] })))
}

func (c *comparison) hasLinks() bool {
	return c.countIf(func(s *results.Summary) bool { return len(s.Links) > 0 }) > 0
}

func (c *comparison) linksApart() string {
	if c.hasLinks() {
		return ", links apart"
	}
	return ""
}

// linkSentence follows capacitySentence.
func (c *comparison) linkSentence() string {
	if !c.hasLinks() {
		return ""
	}
	totalsMW := lists.Map(c.finished, func(d *digest) float64 { return results.OrZero(d.totalLinkMW()) })
	low, high := power(roundOff(slices.Min(totalsMW))), power(roundOff(slices.Max(totalsMW)))
	if low == high {
		return fmt.Sprintf(" Each has %s of links.", low)
	}
	return fmt.Sprintf(" They have from %s to %s of links.", low, high)
}

func (c *comparison) networkSection() section {
	runs := lists.Filter(c.finished, func(d *digest) bool { return d.priceEURPerMWh != nil })
	if len(runs) == 0 {
		return section{}
	}
	technologies := styleTechnologies(keysOf(runs, func(d *digest) map[string]float64 { return d.linkMW }))
	links := c.runChart("link-capacity", "Links in "+c.lastYear(), capacityAxis, func(runs []*digest) []series {
		return withData(lists.Map(technologies, func(t technology) series {
			return t.bar(lists.Map(runs, func(d *digest) float64 { return d.linkMW[t.name] }))
		}))
	})
	shown := spread(runs, maxPanels)
	v := view{Labels: keysOf(shown, func(d *digest) map[string]float64 { return d.priceEURPerMWh })}
	for i, label := range c.labels(shown) {
		v.Series = append(v.Series, series{Name: label, Colour: paletteColour(i), Mark: point, Y: lists.Map(v.Labels, func(bus string) float64 {
			if price, has := shown[i].priceEURPerMWh[bus]; has {
				return price
			}
			return math.NaN()
		})})
	}
	prices := &chart{
		ID: "bus-price", Title: "Mean price by bus in " + c.lastYear(), Source: c.source(), X: busAxis, Y: priceAxis, Views: []view{v},
		Wide: len(v.Labels) > maxNarrowBars, Note: "The mean over the hours, expected over the outcomes." + shownOf(len(shown), len(runs)),
	}
	return section{ID: "network", Name: "Buses", Title: "Buses and links", Charts: []*chart{links, prices}}
}
