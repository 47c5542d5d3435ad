package pypsa

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/internal/input/importer"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/system"
)

// A bus is one of PyPSA's, with the active components that are tied to it.
type bus struct {
	*component
	isElectric bool
	// place is the bus of the case that stands for it. Without one, it is folded
	// into plants or a store at other buses, or left out.
	place *importer.Bus

	components []*component // loads, generators and stores
	// Links begin or end at it, and lines and transformers do either.
	inward, outward, lines []*component
}

func (b *bus) all(kind string) []*component {
	return lists.Filter(b.components, func(c *component) bool { return c.kind == kind })
}

var electricCarriers = []string{"", "ac", "dc", "electricity", "electric", "elec", "el", "power", "low voltage"}

func (n *network) readBuses() {
	buses := n.components("buses")
	// Where all buses have one carrier, it is electricity by whatever name.
	isMixed := slices.ContainsFunc(buses, func(b *component) bool { return b.text("carrier") != buses[0].text("carrier") })
	for _, c := range buses {
		b := &bus{component: c, isElectric: !isMixed || slices.Contains(electricCarriers, strings.ToLower(c.text("carrier")))}
		n.buses, n.busByName[c.name] = append(n.buses, b), b
	}
}

// bus returns the bus that an attribute names. For an unknown one it reports a
// fault, and returns one that has no place.
func (n *network) bus(c *component, attribute string) *bus {
	name := normal(c.text(attribute))
	if b := n.busByName[name]; b != nil {
		return b
	}
	c.faultf(attribute, "%q is not in buses.csv; add it there", name)
	return &bus{}
}

// sumBuses gives all electricity buses one place.
func (n *network) sumBuses() {
	place, electric := &importer.Bus{}, lists.Filter(n.buses, func(b *bus) bool { return b.isElectric })
	for _, b := range electric {
		b.place = place
	}
	if n.hasZones = len(electric) > 1; n.hasZones {
		n.notes.Addf(importer.Approximated, "", "the %d electricity buses are summed into one; their names remain as zones", len(electric))
	}
}

// keepBuses gives a place of its own to each bus that needs one and can have one.
func (n *network) keepBuses(links []*component) {
	var names importer.Names
	isStarved := n.starved(links)
	for _, b := range n.buses {
		if b.isElectric || !isStarved[b] || b.all("loads") == nil {
			b.place = &importer.Bus{Name: names.Claim(b.name)}
		}
	}
	isJoined := func(link *component) bool {
		return link.obstacle() == "" && n.bus(link, "bus0").place != nil && n.bus(link, "bus1").place != nil
	}
	for _, b := range n.buses {
		isInUse := b.all("loads") != nil || b.lines != nil || slices.ContainsFunc(slices.Concat(b.inward, b.outward), isJoined)
		if !b.isElectric && (!isInUse || n.isPlainSupply(b) || n.isPlainStore(b)) {
			b.place = nil
		}
		if b.place != nil && b.place.Name != b.name {
			b.notef(importer.Remark, "renamed to %s, since a bus's name is unique and one short line", b.place.Name)
		}
	}
}

// starved returns the buses of other carriers that lose a way of being supplied,
// such as a heat pump. Their loads would be priced as lost.
func (n *network) starved(links []*component) map[*bus]bool {
	isStarved := map[*bus]bool{}
	var starve func(b *bus)
	starve = func(b *bus) {
		if b.isElectric || isStarved[b] {
			return
		}
		if isStarved[b] = true; b.all("generators") == nil {
			for _, link := range b.outward {
				starve(n.bus(link, "bus1"))
			}
		}
	}
	for _, link := range links {
		if link.obstacle() != "" && !n.isPlainSupply(n.bus(link, "bus0")) {
			starve(n.bus(link, "bus1"))
		}
		for _, port := range link.furtherPorts() {
			if slices.Max(link.hourly("efficiency"+port, 1)) > 0 {
				starve(n.bus(link, "bus"+port))
			}
		}
	}
	return isStarved
}

func (n *network) addLoad(c *component) {
	place, sign := n.bus(c, "bus").place, c.number("sign", -1)
	if place.DemandMW == nil {
		place.DemandMW = make([]float64, len(n.c.DemandMW))
	}
	for row, mw := range c.hourly("p_set", 0) {
		place.DemandMW[row] -= sign * mw
	}
}

// settleBuses enters the places that are in use into the case. One is no bus at all.
func (n *network) settleBuses() {
	isUsed := map[string]bool{}
	for _, node := range n.c.Nodes {
		isUsed[node.Bus], isUsed[node.ToBus] = true, true
	}
	kept := lists.Filter(n.buses, func(b *bus) bool { return b.place != nil && (b.place.DemandMW != nil || isUsed[b.place.Name]) })
	places := lists.Distinct(kept, func(b *bus) *importer.Bus { return b.place })
	for _, place := range places {
		if len(places) > 1 {
			n.addInfeed(place)
		}
		for row, mw := range place.DemandMW {
			n.c.DemandMW[row] += mw
		}
	}
	if len(places) <= 1 {
		for i := range n.c.Nodes {
			n.c.Nodes[i].Bus = ""
		}
		if importer.Clip(n.c.DemandMW, 0, math.Inf(1)) {
			n.notes.Addf(importer.Approximated, "", "the loads sum to less than 0 in some snapshots, where demand is now 0")
		}
		return
	}
	if !slices.ContainsFunc(places, func(place *importer.Bus) bool { return place.DemandMW != nil }) {
		places[0].DemandMW = n.c.DemandMW // a case needs one, if only of zeros
	}
	n.locate(kept)
	n.c.Buses = lists.Map(places, func(place *importer.Bus) importer.Bus { return *place })
}

// addInfeed turns loads that sum to less than 0 at a bus into a plant that must run.
func (n *network) addInfeed(place *importer.Bus) {
	demandMW := slices.Clone(place.DemandMW)
	if !importer.Clip(place.DemandMW, 0, math.Inf(1)) {
		return
	}
	peakMW := -slices.Min(demandMW)
	shares := lists.Map(demandMW, func(mw float64) float64 { return max(0, -mw) / peakMW })
	node := importer.Node{Name: n.names.Claim(place.Name + " infeed"), Technology: "negative load", Bus: place.Name, ExistingMW: peakMW, Availability: shares, MinOutput: shares}
	n.c.Nodes, n.assets = append(n.c.Nodes, node), append(n.assets, asset{mwPerNominal: 1})
	n.notes.Addf(importer.Remark, node.Name, "where the loads of a bus sum to less than 0, a plant that must run gives that power")
}

// locate takes x and y for degrees, unless any lies beyond them. PyPSA's default is 0, 0.
func (n *network) locate(buses []*bus) {
	at := lists.Map(buses, func(b *bus) system.Location {
		return system.Location{Latitude: b.ownLimit("y", 0), Longitude: b.ownLimit("x", 0)}
	})
	if slices.ContainsFunc(at, func(l system.Location) bool { return !(math.Abs(l.Latitude) <= 90 && math.Abs(l.Longitude) <= 180) }) {
		n.notes.Addf(importer.Remark, "", "the buses' x and y are no degrees, so the case has no coordinates")
		return
	}
	for i, b := range buses {
		if at[i] != (system.Location{}) {
			b.place.Location = &at[i]
		}
	}
}

// carrierInPyPSA is that of the bus for a store, link or line that names none.
func (n *network) carrierInPyPSA(c *component) string {
	attribute := map[string]string{"stores": "bus", "links": "bus0", "lines": "bus0"}[c.kind]
	if attribute == "" || c.text("carrier") != "" || n.bus(c, attribute).component == nil {
		return normal(c.text("carrier"))
	}
	return normal(cmp.Or(n.bus(c, attribute).text("carrier"), "AC"))
}
