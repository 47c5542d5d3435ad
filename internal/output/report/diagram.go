package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/pgep-model/pgep/internal/output/legible"
	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/platform/lists"
)

// maxDrawnBuses is about how many dots a page can keep apart.
const maxDrawnBuses = 400

// A network is what all views of the diagram share. A view has a label for each corridor.
type network struct {
	X         numbers    `json:"x"` // by bus; see mapWidth
	Y         numbers    `json:"y"`
	Corridors []corridor `json:"corridors"`
	YearHours float64    `json:"yearHours"`
}

// A corridor is drawn as one line: all two-way links between two buses, or all that lead one way.
type corridor struct {
	From   int    `json:"from"`
	To     int    `json:"to"`
	OneWay bool   `json:"oneWay,omitempty"`
	Nodes  string `json:"nodes"`
	// IsUnlimited keeps its capacity from setting the scale.
	IsUnlimited bool `json:"unlimited,omitempty"`
}

// corridors also returns the corridor of each link.
func (s *sortedRun) corridors() (all []corridor, corridorOf map[string]int) {
	all, corridorOf = []corridor{}, map[string]int{} // the page wants a list, even without links
	for i, links := range lists.GroupBy(s.Summary.Links, func(l results.Link) corridor {
		from, to := s.busIndex[l.Bus], s.busIndex[l.ToBus]
		if !l.OneWay {
			from, to = min(from, to), max(from, to)
		}
		return corridor{From: from, To: to, OneWay: l.OneWay}
	}) {
		c := corridor{From: s.busIndex[links[0].Bus], To: s.busIndex[links[0].ToBus], OneWay: links[0].OneWay}
		c.Nodes = list(lists.Map(links, func(l results.Link) string { return l.Node }), 3)
		for _, l := range links {
			corridorOf[l.Node], c.IsUnlimited = i, c.IsUnlimited || s.unlimitedMW[l.Node] > 0
		}
		all = append(all, c)
	}
	return all, corridorOf
}

func endsOf(bus, toBus string, isOneWay bool) string {
	if isOneWay {
		return bus + " → " + toBus
	}
	return bus + " – " + toBus
}

func (s *sortedRun) diagram() *chart {
	if len(s.buses) > maxDrawnBuses {
		return nil
	}
	corridors, corridorOf := s.corridors()
	at, located := placeBuses(s.Summary.Buses, s.byBus(s.markets[0], s.lastYear(), busDemandMWh), corridors)
	pixels := func(part func(place) float64) numbers {
		return lists.Map(at, func(p place) float64 { return math.Round(part(p)) })
	}
	c := s.yearChart("network", "Links, their flows and congestion", axis{}, func(m marketRows, year int) view {
		v := s.corridorView(corridors, corridorOf, s.nodesIn(m, year))
		v.Buses = new(s.diagramBuses(m, year))
		return v
	})
	c.X, c.Wide = axis{Label: "Link"}, true
	c.Network = &network{X: pixels(func(p place) float64 { return real(p) }), Y: pixels(func(p place) float64 { return imag(p) }), Corridors: corridors}
	for _, d := range s.Durations {
		c.Network.YearHours = max(c.Network.YearHours, d.Hours)
	}
	c.Note = "An arrow shows the net flow: what is sent one way less what is sent back, before losses. A link is congested while it is full and more would earn something. " +
		"Parallel links are drawn as one, with their congested hours weighted by capacity. Point at a bus or link for its figures, also where a label found no room. "
	if len(s.buses) > 2 {
		c.Note += "Where links without loss or cost form a loop, other flows may be as cheap as these. "
	}
	switch located {
	case 0:
		c.Note += "The buses are placed by their links, not on a map."
	case len(s.buses):
		c.Note += "The buses lie at their coordinates, and are moved apart where they would cover each other."
	default:
		c.Note += fmt.Sprintf("%d of the %d buses lie at or near their coordinates, and the others are placed by their links.", located, len(s.buses))
	}
	c.Note += s.backstopNote()
	return c
}

// corridorView has its series in the order in which network.js reads them.
func (s *sortedRun) corridorView(corridors []corridor, corridorOf map[string]int, nodes []*results.NodeRow) view {
	v := view{Labels: lists.Map(corridors, func(c corridor) string { return endsOf(s.buses[c.From], s.buses[c.To], c.OneWay) })}
	add := func(name, unit string) numbers {
		v.Series = append(v.Series, series{Name: name, Unit: unit, Y: make(numbers, len(corridors))})
		return v.Series[len(v.Series)-1].Y
	}
	standingMW, newMW, sentMWh, backMWh, hours := add("Capacity", "MW"), add("Of it new", "MW"), add("Sent", "MWh"), add("Sent back", "MWh"), add("Congested", "h")
	for _, n := range nodes {
		i, isLink := corridorOf[n.Node]
		if !isLink {
			continue
		}
		on, back := results.OrZero(n.SentMWh), results.OrZero(n.SentBackMWh)
		if n.Bus != s.buses[corridors[i].From] {
			on, back = back, on
		}
		standingMW[i], newMW[i] = standingMW[i]+roundOff(n.CapacityMW), newMW[i]+roundOff(n.NewMW)
		sentMWh[i], backMWh[i], hours[i] = sentMWh[i]+on, backMWh[i]+back, hours[i]+n.CapacityMW*results.OrZero(n.CongestedHours)
	}
	for i := range hours {
		hours[i] /= max(standingMW[i], negligibleMW)
	}
	return v
}

// diagramBuses repeats other charts, so it is rounded. Its first three series are no technologies.
func (s *sortedRun) diagramBuses(m marketRows, year int) view {
	v := view{Labels: s.buses, Series: slices.Concat([]series{
		{Name: "Mean price", Unit: priceAxis.Unit, Y: s.byBus(m, year, busPriceEURPerMWh)},
		{Name: "Demand", Unit: "MWh", Y: s.byBus(m, year, busDemandMWh)},
		{Name: "Net import", Unit: "MWh", Y: s.byBus(m, year, netImportMWh)},
	}, withData(s.stackByBus(s.nodesIn(m, year), s.sized(capacityMW))))}
	for i, s := range v.Series {
		v.Series[i].Y = shortened(s.Y)
	}
	return v
}

// shortened keeps five digits.
func shortened(values numbers) numbers {
	return lists.Map(values, func(x float64) float64 {
		scale := math.Pow10(min(legible.Decimals(x, 5), 6))
		return math.Round(x*scale) / scale
	})
}
