// Package pypsa reads a network that PyPSA exported as a folder of CSV files.
//
// Only what is asked for here is carried over. Every other file, and every
// other attribute that is not at its default, is listed in the case's notes.
package pypsa

import (
	"cmp"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/internal/input/fault"
	"github.com/pgep-model/pgep/internal/input/importer"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/system"
)

// A network turns a folder into a case.
type network struct {
	*folder
	c *importer.Case

	isOneBus  bool
	buses     []*bus
	busByName map[string]*bus
	// hasZones is true if several buses are summed into one.
	hasZones                 bool
	co2TPerMWh               map[string]float64 // by carrier
	names, fuels, limitNames importer.Names
	fuelNames                map[fuel]string
	// assets holds what the limits need to know of each of c.Nodes.
	assets []asset
	// otherCarriers holds the carriers of the fuel supplies, stores and generators whose
	// energy PyPSA counts in an operational limit, but that are no generator of the case.
	otherCarriers map[string]bool
	// cyclic holds the stores that end as they begin.
	cyclic []*component
	// offsetEUR is the cost that the case counts and n.objective does not.
	offsetEUR float64
}

// Options say what to take of a network.
type Options struct {
	// Period is one of its investment periods, or 0 for the first.
	Period int
	// OneBus sums the electricity buses into one, and leaves the grid out.
	OneBus bool
}

// Read reads the network in dir.
func Read(dir string, options Options) (*importer.Case, error) {
	c := &importer.Case{Years: 1, MinCapacityMW: map[string]float64{}, MaxCapacityMW: map[string]float64{}}
	f, err := open(dir, c)
	if err != nil {
		return nil, err
	}
	f.readSnapshots(options.Period)
	if err := f.faults.Err(); err != nil {
		return nil, err
	}
	n := &network{folder: f, c: c, isOneBus: options.OneBus, busByName: map[string]*bus{}, co2TPerMWh: map[string]float64{}, fuelNames: map[fuel]string{}, otherCarriers: map[string]bool{}}
	c.FirstYear, c.HoursPerYear = f.time.year, lists.Sum(f.time.objective)
	n.readName(dir)
	n.readComponents()
	n.limitInfinite()
	n.readLimits()
	n.chooseCycle()
	if f.faults.Len() == 0 && len(c.Nodes) == 0 {
		f.faults.Addf(fault.Place{File: dir}, "the network has no generator or store that a case can hold; add one to an AC bus")
	}
	if err := f.faults.Err(); err != nil {
		return nil, err
	}
	f.listLeftovers()
	n.explainObjective()
	n.noteSurplus()
	return c, nil
}

func (n *network) readName(dir string) {
	absolute, _ := filepath.Abs(dir) // without it, the case is "unnamed"
	n.c.Name = filepath.Base(absolute)
	if s := n.sheet("network.csv"); s != nil && s.Len() > 0 {
		if name, _, _ := strings.Cut(s.cell(0, "name"), " - Scenario '"); name != "Unnamed Network" {
			n.c.Name = cmp.Or(name, n.c.Name)
		}
	}
	n.c.Origin = "the PyPSA network " + n.c.Name
}

func (n *network) readComponents() {
	n.readBuses()
	for _, carrier := range n.components("carriers") {
		n.co2TPerMWh[carrier.name] = carrier.number("co2_emissions", 0)
		if n.time.period == 0 {
			carrier.skip("max_growth", "max_relative_growth") // they hold between investment periods
		}
	}
	n.c.DemandMW = make([]float64, len(n.scenarios)*len(n.time.rows))
	var standing, lines []*component
	for _, kind := range []string{"loads", "generators", "storage_units", "stores"} {
		standing = append(standing, n.active(kind)...)
	}
	links := n.active("links")
	if !n.isOneBus {
		lines = slices.Concat(n.active("lines"), n.active("transformers"))
	}
	if n.tie(standing, links, lines); n.faults.Len() > 0 {
		return
	}
	if n.isOneBus {
		n.sumBuses()
	} else {
		n.keepBuses(links)
	}
	add := map[string]func(*component){"loads": n.addLoad, "generators": n.addGenerator, "storage_units": n.addStorageUnit, "stores": n.addStore}
	for _, c := range standing {
		if n.bus(c, "bus").place != nil {
			add[c.kind](c)
		} else if c.kind != "loads" {
			n.otherCarriers[c.carrier()] = true
		}
	}
	n.foldBuses()
	for _, link := range links {
		switch from, to := n.bus(link, "bus0").place, n.bus(link, "bus1").place; {
		case from == nil || to == nil:
		case n.isOneBus:
			link.leaveOut("those between electricity buses, with their limits, losses and costs")
		default:
			n.addLink(link)
		}
	}
	n.addLines(lines)
	n.settleBuses()
}

// tie tells each bus of its components.
func (n *network) tie(standing, links, lines []*component) {
	for _, c := range standing {
		b := n.bus(c, "bus")
		b.components = append(b.components, c)
	}
	for _, c := range slices.Concat(links, lines) {
		if from, to := n.bus(c, "bus0"), n.bus(c, "bus1"); c.kind == "links" {
			from.outward, to.inward = append(from.outward, c), append(to.inward, c)
		} else {
			from.lines, to.lines = append(from.lines, c), append(to.lines, c)
		}
	}
}

// active returns the components that PyPSA would optimise.
func (n *network) active(kind string) []*component {
	var active []*component
	for _, c := range n.components(kind) {
		built, period := c.number("build_year", 0), float64(n.time.period)
		ends := built + c.limit("lifetime", math.Inf(1))
		c.skip("carrier")
		switch {
		case !c.flag("active", true):
			c.settled = true
			c.notef(importer.Remark, "not active, so neither PyPSA nor the case has them")
		case period != 0 && (period < built || period >= ends):
			c.leaveOut("those that do not stand in the period")
		default:
			active = append(active, c)
		}
	}
	return active
}

// explainObjective prices lost load so high that, as in PyPSA, none is chosen,
// and says which of PyPSA's numbers the objective matches.
func (n *network) explainObjective() {
	const leastEURPerMWh, margin = 1e5, 10
	rowWeight := n.c.HoursPerYear / float64(len(n.time.rows)) * slices.Min(n.probabilities())
	dearestEURPerMWh := 0.0
	for _, node := range n.c.Nodes {
		// This is the cost of a MW that is built to run in a single row.
		_, highEURPerMWh := importer.Range(node.VariableEURPerMWh, node.VariableProfile)
		dearestEURPerMWh = max(dearestEURPerMWh, node.AnnuityEURPerMW/rowWeight+highEURPerMWh)
	}
	n.c.LostLoadEURPerMWh = math.Pow(10, math.Ceil(math.Log10(max(leastEURPerMWh, margin*dearestEURPerMWh))))
	n.notes.Addf(importer.Remark, "", "PyPSA must serve all load, so value_of_lost_load is set to %.0f EUR/MWh: raise it if a result "+
		"still has lost load, and set market.price_cap to at most 4000 for AMIRIS", n.c.LostLoadEURPerMWh)
	if n.offsetEUR != 0 {
		n.notes.Addf(importer.Remark, "", "the case's objective is n.objective + %.12g EUR: PyPSA credits the capital cost "+
			"of an extendable p_nom above p_nom_min, which the case may build anew", n.offsetEUR)
	}
}

// noteSurplus says where it can pay to throw energy away, which a case may do and PyPSA may not.
func (n *network) noteSurplus() {
	isPaidToRun := slices.ContainsFunc(n.c.Fuels, func(f importer.Fuel) bool { return isEverNegative(f.PriceEURPerMWh, f.PriceProfile) }) ||
		slices.ContainsFunc(n.c.Nodes, func(node importer.Node) bool { return isEverNegative(node.VariableEURPerMWh, node.VariableProfile) })
	// Only a bus's own demand is sure to take its minimum output.
	leftMW := map[string][]float64{"": slices.Clone(n.c.DemandMW)}
	for _, b := range n.c.Buses {
		leftMW[b.Name] = append(slices.Clone(b.DemandMW), make([]float64, len(n.c.DemandMW)-len(b.DemandMW))...)
	}
	for _, node := range n.c.Nodes {
		if isPaidToRun && node.Storage.IsStore() {
			n.notes.Addf(importer.Approximated, "", "stores may spill, which PyPSA's may not; this pays where a marginal cost is negative")
		}
		if isPaidToRun && node.ToBus != "" && !node.OneWay && node.Efficiency > 0 && node.Efficiency < 1 {
			n.notes.Addf(importer.Approximated, node.Name, "a link may lose energy by sending both ways at once; this pays where a marginal cost is negative")
		}
		for row, share := range node.MinOutput {
			if share > 0 {
				leftMW[node.Bus][row] -= share * (node.ExistingMW + node.MaxBuildMW)
			}
		}
	}
	for _, node := range n.c.Nodes {
		switch {
		case node.MinOutput == nil:
		case isPaidToRun:
			n.notes.Addf(importer.Approximated, node.Name, "minimum output may be dumped, which PyPSA's may not; this pays where a marginal cost is negative")
		case slices.Min(leftMW[node.Bus]) >= 0:
		case node.Bus == "":
			n.notes.Addf(importer.Approximated, node.Name, "minimum output above demand may be dumped, where PyPSA must store it or build less; "+
				"a plan whose minimum output never exceeds demand is PyPSA's optimum too")
		default:
			n.notes.Addf(importer.Approximated, node.Name, "minimum output above the demand of its bus may be dumped, where PyPSA must send it on, "+
				"store it or build less; a plan that dumps nothing is PyPSA's optimum too")
		}
	}
}

func isEverNegative(yearly system.Yearly, profile []float64) bool {
	low, _ := importer.Range(yearly, profile)
	return low < 0
}
