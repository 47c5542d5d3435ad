package importer

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/system"
)

// A page is a case file in the making. It is written by hand, since a YAML
// library would not keep a node on one line or a comment in its place.
type page struct {
	bytes.Buffer
	c      *Case
	series *columns
}

func (p *page) linef(format string, args ...any) { fmt.Fprintf(p, format+"\n", args...) }

func (c *Case) yaml(series *columns) []byte {
	p := &page{c: c, series: series}
	p.linef("# yaml-language-server: $schema=%s", schemaFile)
	p.linef("# Imported from %s.", oneLine(c.Origin))
	p.linef("# %s lists what was left out or approximated. Units: MW, MWh, EUR.", NotesFile)
	p.linef("format: 1\nname: %s\nfirst_year: %d", quote(CleanName(c.Name)), c.FirstYear)
	p.linef("years: %d  # raise it to plan further ahead, and add a discount_rate", c.Years)
	p.linef("value_of_lost_load: %s  # EUR/MWh", number(c.LostLoadEURPerMWh))
	p.linef("\nseries: %s", series.file(0))
	p.linef("hours_per_year: %s  # the time that its %d rows stand for", number(c.HoursPerYear), c.rows())
	if c.StoresBetweenYears != "" {
		p.linef("stores_between_years: %s", c.StoresBetweenYears)
	}
	p.demand()
	p.fuels()
	p.linef("\nlimits:\n  max_retire_share_per_year: 0  # the imported fleet stays; raise it to let plants retire")
	if len(c.CO2CapT) > 0 {
		p.linef("  co2_cap_t: %s", p.yearly(c.CO2CapT))
	}
	if len(c.EnergyLimits) > 0 {
		p.linef("  energy:")
	}
	for _, limit := range c.EnergyLimits {
		twh := lists.Map(limit.MaxMWh, func(mwh float64) float64 { return mwh / 1e6 })
		p.linef("    - {name: %s, technologies: [%s], max_twh: %s}", quote(limit.Name), strings.Join(lists.Map(limit.Technologies, quote), ", "), p.yearly(twh))
	}
	if m := c.Market; m != (system.MarketRules{}) {
		p.linef("\n# The rules of the built-in market and of AMIRIS.\nmarket:")
		if m.PriceCapEURPerMWh != 0 {
			p.linef("  price_cap: %s  # EUR/MWh", number(m.PriceCapEURPerMWh))
		}
		if m.StorageStrategy != "" {
			p.linef("  storage_strategy: %s\n  foresight_hours: %d\n  schedule_hours: %d", m.StorageStrategy, m.ForesightHours, m.ScheduleHours)
		}
	}
	p.fleet()
	p.uncertainty() // last, when all columns are known
	return p.Bytes()
}

func (p *page) demand() {
	isScaled := func(scale system.Yearly) bool {
		return slices.ContainsFunc(scale, func(x float64) bool { return x != 1 })
	}
	if len(p.c.Buses) == 0 {
		if p.linef("demand:\n  series: %s", demandColumn); isScaled(p.c.DemandScale) {
			p.linef("  scale: %s", p.yearly(p.c.DemandScale))
		}
		return
	}
	p.linef("buses:")
	for _, bus := range p.c.Buses {
		var k keys
		if len(bus.DemandMW) > 0 {
			demand := keys{"series: " + p.series.add(demandColumn, bus.Name, bus.DemandMW)}
			if isScaled(bus.DemandScale) {
				demand = append(demand, "scale: "+p.yearly(bus.DemandScale))
			}
			k = append(k, "demand: {"+strings.Join(demand, ", ")+"}")
		}
		if at := bus.Location; at != nil {
			k = append(k, "latitude: "+number(at.Latitude), "longitude: "+number(at.Longitude))
		}
		p.linef("  %s: {%s}", quote(bus.Name), strings.Join(k, ", "))
	}
}

func (p *page) uncertainty() {
	if len(p.c.Outcomes) == 0 {
		return
	}
	p.linef("\n# %s holds the first outcome; the table of another holds the columns in which it differs.", p.series.file(0))
	p.linef("uncertainty:\n  - name: scenarios\n    outcomes:")
	for i, outcome := range p.c.Outcomes {
		k := keys{"name: " + quote(outcome.Name), "probability: " + number(outcome.Probability)}
		if i > 0 {
			k.text("series", p.series.file(i))
		}
		p.linef("      - {%s}", strings.Join(k, ", "))
	}
	if risk := p.c.Risk; risk.CVaRWeight != 0 {
		p.linef("risk: {cvar_weight: %s, cvar_tail: %s}", number(risk.CVaRWeight), number(risk.CVaRTail))
	}
}

func (p *page) fuels() {
	p.linef("\nco2_price: %s  # EUR/t", p.yearly(p.c.CO2EURPerT))
	if p.c.CO2Profile != nil {
		p.linef("co2_price_profile: %s", p.series.add("price_profile", "co2", p.c.CO2Profile))
	}
	if len(p.c.Fuels) > 0 {
		p.linef("fuels:  # per MWh of heat")
	}
	for _, f := range p.c.Fuels {
		k := keys{"price: " + p.yearly(f.PriceEURPerMWh)}
		p.hourly(&k, "price_profile", f.Name, f.PriceProfile, 1)
		p.linef("  %s: {%s, co2_t_per_mwh: %s}", quote(f.Name), strings.Join(k, ", "), number(f.CO2TPerMWh))
	}
}

// fleet writes technologies and nodes. A key that all nodes of a technology
// share moves to the technology, from which a node added later inherits it.
func (p *page) fleet() {
	traits := make([][]string, len(p.c.Nodes))
	shared := map[string][]string{}
	var technologies []string
	for i := range p.c.Nodes {
		n := &p.c.Nodes[i]
		traits[i] = p.traits(n)
		if _, known := shared[n.Technology]; !known {
			technologies, shared[n.Technology] = append(technologies, n.Technology), slices.Clone(traits[i])
		}
		shared[n.Technology] = slices.DeleteFunc(shared[n.Technology], func(key string) bool { return !slices.Contains(traits[i], key) })
	}
	p.linef("\n# A technology's keys hold for each of its nodes.\ntechnologies:")
	for _, name := range technologies {
		p.technology(name, shared[name])
	}
	p.linef("\n# To offer new capacity, add a node such as")
	place := ""
	if len(p.c.Buses) > 0 {
		place = " bus: NAME,"
	}
	p.linef("#  - {name: new, technology: NAME,%s max_build_mw: 5000, annuity: 90000}\nnodes:", place)
	for i := range p.c.Nodes {
		n := &p.c.Nodes[i]
		own := slices.DeleteFunc(traits[i], func(key string) bool { return slices.Contains(shared[n.Technology], key) })
		p.linef("  - {%s}", strings.Join(append(p.identity(n), own...), ", "))
	}
}

func (p *page) technology(name string, shared keys) {
	shared = slices.Clone(shared)
	shared.number("min_capacity_mw", p.c.MinCapacityMW[name], 0)
	if limitMW, limited := p.c.MaxCapacityMW[name]; limited {
		shared = append(shared, "max_capacity_mw: "+number(limitMW))
	}
	if len(shared) == 0 {
		p.linef("  %s: {}", quote(name))
		return
	}
	p.linef("  %s:\n    %s", quote(name), strings.Join(shared, "\n    "))
}

// keys holds entries of the form "key: value".
type keys []string

func (k *keys) text(key, value string) {
	if value != "" {
		*k = append(*k, key+": "+quote(value))
	}
}

func (k *keys) number(key string, value, standard float64) {
	if value != 0 && value != standard {
		*k = append(*k, key+": "+number(value))
	}
}

// pair writes a range, or one number if it has no width.
func (k *keys) pair(key string, low, high float64) {
	if low == high {
		*k = append(*k, key+": "+number(low))
	} else {
		*k = append(*k, fmt.Sprintf("%s: [%s, %s]", key, number(low), number(high)))
	}
}

// hourly writes a number or a column, and nothing for the default.
func (p *page) hourly(k *keys, key, owner string, values []float64, standard float64) {
	if !IsConstant(values) {
		k.text(key, p.series.add(key, owner, values))
	} else if len(values) > 0 && values[0] != standard {
		*k = append(*k, key+": "+number(values[0]))
	}
}

// identity returns the keys that a node added later must not inherit.
func (p *page) identity(n *Node) keys {
	var k keys
	k.text("name", n.Name)
	k.text("technology", n.Technology)
	k.text("zone", n.Zone)
	k.text("bus", n.Bus)
	k.text("to_bus", n.ToBus)
	k = append(k, "existing_mw: "+number(n.ExistingMW))
	k.number("opens", float64(n.Opens), 0)
	k.number("closes", float64(n.Closes), 0)
	k.number("max_build_mw", n.MaxBuildMW, 0)
	p.hourly(&k, "inflow_mw", n.Name, n.InflowMW, 0)
	k.number("start_level", n.Storage.StartLevel, 0)
	return k
}

func (p *page) traits(n *Node) keys {
	var k keys
	k.number("unit_mw", n.UnitMW, 0)
	k.number("lifetime_years", float64(n.LifetimeYears), 0)
	k.number("annuity", n.AnnuityEURPerMW, 0)
	k.number("fixed_cost", n.FixedEURPerMW, 0)
	if n.OneWay {
		k = append(k, "one_way: true")
	}
	if n.ToBus != "" {
		k.number("efficiency", n.Efficiency, 1)
	} else if n.Fuel != "" {
		k.text("fuel", n.Fuel)
		k.pair("efficiency", n.Efficiency-n.EfficiencySpread/2, n.Efficiency+n.EfficiencySpread/2)
	}
	if cost := p.yearly(n.VariableEURPerMWh); cost != "0" {
		k = append(k, "variable_cost: "+cost)
	}
	p.hourly(&k, "variable_cost_profile", n.Name, n.VariableProfile, 1)
	p.hourly(&k, "availability", n.Name, n.Availability, 1)
	p.hourly(&k, "min_output", n.Name, n.MinOutput, 0)
	k.number("storage_hours", n.Storage.Hours, 0)
	k.number("charge_efficiency", n.Storage.ChargeEfficiency, 1)
	k.number("discharge_efficiency", n.Storage.DischargeEfficiency, 1)
	if n.Storage.ExtraChargeShare != 0 {
		k = append(k, "charge_share: "+number(n.Storage.ChargeShare()))
	}
	k.number("standing_loss", n.Storage.StandingLoss, 0)
	if n.Markup != (system.Markup{}) {
		k.pair("markup", n.Markup.LowEURPerMWh, n.Markup.HighEURPerMWh)
	}
	if premium := p.yearly(n.PremiumEURPerMWh); premium != "0" {
		k = append(k, "support_premium: "+premium)
	}
	return k
}

// yearly writes a map rather than a list, which would tie the user to the horizon.
func (p *page) yearly(values system.Yearly) string {
	if IsConstant(values) {
		return number(values.At(0))
	}
	entries := make([]string, len(values))
	for t, x := range values {
		entries[t] = fmt.Sprintf("%d: %s", p.c.FirstYear+t, number(x))
	}
	return "{" + strings.Join(entries, ", ") + "}"
}

var (
	plainWord = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_]*$`)
	yamlWord  = regexp.MustCompile(`(?i)^(y|n|yes|no|on|off|true|false|null|inf|infinity|nan)$`)
)

// quote keeps a name text for every reader of YAML, whose escapes include Go's.
func quote(name string) string {
	if plainWord.MatchString(name) && !yamlWord.MatchString(name) {
		return name
	}
	return strconv.Quote(name)
}
