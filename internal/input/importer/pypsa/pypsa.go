// Package pypsa reads a network that PyPSA exported as a folder of CSV files,
// and sums its electricity buses into one.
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

	// isElectric has an entry for each bus.
	isElectric               map[string]bool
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

// Read reads the network in dir. Of one with investment periods it takes the
// given period or, if that is 0, the first.
func Read(dir string, period int) (*importer.Case, error) {
	c := &importer.Case{Years: 1, MinCapacityMW: map[string]float64{}, MaxCapacityMW: map[string]float64{}}
	f, err := open(dir, c)
	if err != nil {
		return nil, err
	}
	f.readSnapshots(period)
	if err := f.faults.Err(); err != nil {
		return nil, err
	}
	n := &network{folder: f, c: c, isElectric: map[string]bool{}, co2TPerMWh: map[string]float64{}, fuelNames: map[fuel]string{}, otherCarriers: map[string]bool{}}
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
	// What stands on other buses waits for the links that may tie it in.
	elsewhere := map[string][]*component{}
	for _, kind := range []struct {
		name string
		add  func(*component)
	}{{"loads", n.addLoad}, {"generators", n.addGenerator}, {"storage_units", n.addStorageUnit}, {"stores", n.addStore}} {
		for _, c := range n.active(kind.name) {
			if bus := n.bus(c, "bus"); n.isElectric[bus] {
				kind.add(c)
			} else {
				elsewhere[bus] = append(elsewhere[bus], c)
				n.otherCarriers[c.carrier()] = n.otherCarriers[c.carrier()] || kind.name != "loads"
			}
		}
	}
	n.readLinks(elsewhere)
	if importer.Clip(n.c.DemandMW, 0, math.Inf(1)) {
		n.notes.Addf(importer.Approximated, "", "the loads sum to less than 0 in some snapshots, where demand is now 0")
	}
}

var electricCarriers = []string{"", "ac", "dc", "electricity", "electric", "elec", "el", "power", "low voltage"}

func (n *network) readBuses() {
	buses := n.components("buses")
	// Where all buses have one carrier, it is electricity by whatever name.
	isMixed := slices.ContainsFunc(buses, func(b *component) bool { return b.text("carrier") != buses[0].text("carrier") })
	electric := 0
	for _, bus := range buses {
		n.isElectric[bus.name] = !isMixed || slices.Contains(electricCarriers, strings.ToLower(bus.text("carrier")))
		if n.isElectric[bus.name] {
			electric++
		}
	}
	if n.hasZones = electric > 1; n.hasZones {
		n.notes.Addf(importer.Approximated, "", "the %d electricity buses are summed into one; their names remain as zones", electric)
	}
}

func (n *network) bus(c *component, attribute string) string {
	name := normal(c.text(attribute))
	if _, known := n.isElectric[name]; !known {
		c.faultf(attribute, "%q is not in buses.csv; add it there", name)
	}
	return name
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

func (n *network) addLoad(c *component) {
	sign := c.number("sign", -1)
	for row, mw := range c.hourly("p_set", 0) {
		n.c.DemandMW[row] -= sign * mw
	}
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
	leftMW, mustRun := slices.Clone(n.c.DemandMW), []string(nil)
	for _, node := range n.c.Nodes {
		if isPaidToRun && node.Storage.IsStore() {
			n.notes.Addf(importer.Approximated, "", "stores may spill, which PyPSA's may not; this pays where a marginal cost is negative")
		}
		for row, share := range node.MinOutput {
			if share > 0 {
				leftMW[row] -= share * (node.ExistingMW + node.MaxBuildMW)
			}
		}
		if node.MinOutput != nil {
			mustRun = append(mustRun, node.Name)
		}
	}
	for _, name := range mustRun {
		if isPaidToRun {
			n.notes.Addf(importer.Approximated, name, "minimum output may be dumped, which PyPSA's may not; this pays where a marginal cost is negative")
		} else if slices.Min(leftMW) < 0 {
			n.notes.Addf(importer.Approximated, name, "minimum output above demand may be dumped, where PyPSA must store it or build less; "+
				"a plan whose minimum output never exceeds demand is PyPSA's optimum too")
		}
	}
}

func isEverNegative(yearly system.Yearly, profile []float64) bool {
	low, _ := importer.Range(yearly, profile)
	return low < 0
}
