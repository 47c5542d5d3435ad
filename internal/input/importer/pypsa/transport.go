package pypsa

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/internal/input/importer"
	"github.com/pgep-model/pgep/internal/platform/lists"
)

var furtherBus = regexp.MustCompile(`^bus([2-9]|[1-9]\d+)$`)

// furtherPorts returns the numbers of a link's buses beyond bus0 and bus1.
func (c *component) furtherPorts() (ports []string) {
	for _, attribute := range c.static.Header {
		if furtherBus.MatchString(attribute) && !isUnset(c.static.cell(c.row, attribute)) {
			ports = append(ports, strings.TrimPrefix(attribute, "bus"))
		}
	}
	return ports
}

func (c *component) noteFurtherPorts() {
	for _, port := range c.furtherPorts() {
		if c.skip("bus" + port); slices.ContainsFunc(c.hourly("efficiency"+port, 1), func(x float64) bool { return x != 0 }) {
			c.notef(importer.LeftOut, "what they give to bus%s or take from it, such as heat or CO2", port)
		}
	}
}

// obstacle says why a link can be none of the case, or is empty.
func (c *component) obstacle() string {
	draws := func(port string) bool { return slices.Min(c.hourly("efficiency"+port, 1)) < 0 }
	switch efficiency := importer.Mean(c.hourly("efficiency", 1)); {
	case efficiency > 1:
		return "those with an efficiency above 1, such as heat pumps"
	case efficiency <= 0:
		return "those that deliver nothing"
	case slices.ContainsFunc(c.furtherPorts(), draws):
		return "those with several inputs"
	case c.text("bus0") == c.text("bus1"):
		return "those from a bus to itself"
	}
	return ""
}

// addLink adds a link between two buses of the case. PyPSA's flow has a sign, and so
// have its loss and cost: backwards it gains and earns, which no link of a case does.
func (n *network) addLink(c *component) {
	if reason := c.obstacle(); reason != "" {
		c.leaveOut(reason)
		return
	}
	c.noteFurtherPorts()
	forth, back := c.hourly("p_max_pu", 1), lists.Map(c.hourly("p_min_pu", 0), func(x float64) float64 { return -x })
	if isForced := importer.Clip(forth, 0, math.Inf(1)); importer.Clip(back, 0, math.Inf(1)) || isForced {
		c.notef(importer.LeftOut, "a flow that p_min_pu above 0 or p_max_pu below 0 forces")
	}
	if isCut := importer.Clip(forth, 0, 1); importer.Clip(back, 0, 1) || isCut {
		c.notef(importer.Approximated, "p_min_pu and p_max_pu are cut to the range from -1 to 1")
	}
	c.applySizeShares(forth, back)
	node, hourlyEUR := importer.Node{Efficiency: min(1, c.mean("efficiency", 1))}, c.hourly("marginal_cost", 0)
	if slices.Max(back) > 0 && (node.Efficiency < 1 || slices.Max(hourlyEUR) > 0) {
		c.notef(importer.Approximated, "those that may run backwards lose and pay in both directions, while PyPSA's gain and earn backwards; "+
			"two links, one for each direction, mean the same in both")
	}
	if importer.Clip(hourlyEUR, 0, math.Inf(1)) {
		c.notef(importer.Approximated, "a link's negative marginal_cost is taken as 0")
	}
	node.VariableEURPerMWh, node.VariableProfile = cost(hourlyEUR, 1)
	add := func(from, to string, availability []float64, isOneWay bool) {
		node.ToBus, node.Availability, node.OneWay = n.bus(c, to).place.Name, availability, isOneWay
		n.add(c, node, from, "p_nom", 1)
	}
	switch {
	case slices.Max(back) == 0:
		add("bus0", "bus1", forth, true)
	case slices.Max(forth) == 0:
		add("bus1", "bus0", back, true)
	case slices.Equal(forth, back):
		add("bus0", "bus1", forth, false)
	case c.flag("p_nom_extendable", false):
		c.notef(importer.Approximated, "an extendable link has one limit for both directions, the lower of p_max_pu and -p_min_pu")
		for row := range forth {
			forth[row] = min(forth[row], back[row])
		}
		add("bus0", "bus1", forth, false)
	default:
		c.notef(importer.Remark, "those with unequal limits in their two directions become two one-way links")
		add("bus0", "bus1", forth, true)
		node.Name = c.name + " back"
		add("bus1", "bus0", back, true)
	}
}

// ofPowerFlow holds the attributes of lines and transformers that only their physics needs.
var ofPowerFlow = strings.Fields(`x r g b x_pu r_pu g_pu b_pu x_pu_eff r_pu_eff num_parallel model
	tap_ratio tap_side tap_position phase_shift phase_shift_min phase_shift_max`)

// addLines adds lines and transformers as links without loss. Where they form no
// loop, the balances of the buses leave one flow, so that is exact.
func (n *network) addLines(lines []*component) {
	islands, loops := islands{}, 0
	for _, c := range lines {
		from, to := n.bus(c, "bus0"), n.bus(c, "bus1")
		if from.place == nil || to.place == nil || from == to {
			c.leaveOut("those that do not join two buses of the case")
			continue
		}
		if c.kind == "transformers" && c.text("type") != "" && c.limit("s_nom", 0) == 0 && !c.flag("s_nom_extendable", false) {
			c.faultf("s_nom", "is left to its type; call n.calculate_dependent_values() before the export")
		}
		node := importer.Node{Technology: strings.TrimSuffix(c.kind, "s"), ToBus: to.place.Name, Availability: c.hourly("s_max_pu", 1)}
		if importer.Clip(node.Availability, 0, 1) {
			c.notef(importer.Approximated, "s_max_pu is cut to the range from 0 to 1")
		}
		c.skip(ofPowerFlow...)
		if n.add(c, node, "bus0", "s_nom", 1); !islands.join(from, to) {
			loops++
		}
	}
	switch {
	case loops > 0:
		n.notes.Addf(importer.Approximated, "", "lines and transformers become transport links, and power flow is left out: power may take any way "+
			"around their loops (%d), so the case can cost less than PyPSA's optimum", loops)
	case len(islands) > 0:
		n.notes.Addf(importer.Remark, "", "lines and transformers become transport links; power flow is left out, which changes nothing since they form no loop")
	}
}

// islands leads from each bus towards the one that stands for all that lines join to it.
type islands map[*bus]*bus

func (s islands) of(b *bus) *bus {
	for s[b] != nil {
		s[b], b = cmp.Or(s[s[b]], s[b]), s[b]
	}
	return b
}

// join reports whether two buses were apart.
func (s islands) join(a, b *bus) bool {
	if a, b = s.of(a), s.of(b); a != b {
		s[a] = b
	}
	return a != b
}
