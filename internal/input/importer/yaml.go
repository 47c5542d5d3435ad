package importer

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pgep-model/pgep/system"
)

// A page is a case file in the making. It is written by hand, since a YAML
// library would not keep a node on one line or a comment in its place.
type page struct {
	bytes.Buffer
	c *Case
}

func (p *page) linef(format string, args ...any) { fmt.Fprintf(p, format+"\n", args...) }

func (c *Case) yaml(series *columns) []byte {
	p := &page{c: c}
	p.linef("# yaml-language-server: $schema=%s", schemaFile)
	p.linef("# Imported from %s.", oneLine(c.Origin))
	p.linef("# %s lists what was left out or approximated. Units: MW, MWh, EUR.", NotesFile)
	p.linef("format: 1\nname: %s\nfirst_year: %d", quote(CleanName(c.Name)), c.FirstYear)
	p.linef("years: %d  # raise it to plan further ahead, and add a discount_rate", c.Years)
	p.linef("value_of_lost_load: %s  # EUR/MWh", number(c.LostLoadEURPerMWh))
	p.linef("\nseries: %s", seriesFile)
	p.linef("hours_per_year: %s  # the time that its %d rows stand for", number(c.HoursPerYear), len(c.DemandMW))
	if c.StoresBetweenYears != "" {
		p.linef("stores_between_years: %s", c.StoresBetweenYears)
	}
	p.linef("demand:\n  series: %s", demandColumn)
	if !IsConstant(c.DemandScale) {
		p.linef("  scale: %s", p.yearly(c.DemandScale))
	}
	p.fuels()
	p.linef("\nlimits:\n  max_retire_share_per_year: 0  # the imported fleet stays; raise it to let plants retire")
	if len(c.CO2CapT) > 0 {
		p.linef("  co2_cap_t: %s", p.yearly(c.CO2CapT))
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
	p.fleet(series)
	return p.Bytes()
}

func (p *page) fuels() {
	p.linef("\nco2_price: %s  # EUR/t", p.yearly(p.c.CO2EURPerT))
	if len(p.c.Fuels) > 0 {
		p.linef("fuels:  # per MWh of heat")
	}
	for _, f := range p.c.Fuels {
		p.linef("  %s: {price: %s, co2_t_per_mwh: %s}", quote(f.Name), p.yearly(f.PriceEURPerMWh), number(f.CO2TPerMWh))
	}
}

// fleet writes technologies and nodes. A key that all nodes of a technology
// share moves to the technology, from which a node added later inherits it.
func (p *page) fleet(series *columns) {
	traits := make([][]string, len(p.c.Nodes))
	shared := map[string][]string{}
	var technologies []string
	for i := range p.c.Nodes {
		n := &p.c.Nodes[i]
		traits[i] = p.traits(n, series)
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
	p.linef("#  - {name: new, technology: NAME, max_build_mw: 5000, annuity: 90000}\nnodes:")
	for i := range p.c.Nodes {
		n := &p.c.Nodes[i]
		own := slices.DeleteFunc(traits[i], func(key string) bool { return slices.Contains(shared[n.Technology], key) })
		p.linef("  - {%s}", strings.Join(append(identity(n), own...), ", "))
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

func identity(n *Node) keys {
	var k keys
	k.text("name", n.Name)
	k.text("technology", n.Technology)
	k.text("zone", n.Zone)
	k = append(k, "existing_mw: "+number(n.ExistingMW))
	k.number("opens", float64(n.Opens), 0)
	k.number("closes", float64(n.Closes), 0)
	k.number("max_build_mw", n.MaxBuildMW, 0)
	return k
}

func (p *page) traits(n *Node, series *columns) keys {
	var k keys
	k.number("unit_mw", n.UnitMW, 0)
	k.number("lifetime_years", float64(n.LifetimeYears), 0)
	k.number("annuity", n.AnnuityEURPerMW, 0)
	k.number("fixed_cost", n.FixedEURPerMW, 0)
	if n.Fuel != "" {
		k.text("fuel", n.Fuel)
		k = append(k, "efficiency: "+number(n.Efficiency))
	}
	if cost := p.yearly(n.VariableEURPerMWh); cost != "0" {
		k = append(k, "variable_cost: "+cost)
	}
	if !IsConstant(n.Availability) {
		k.text("availability", series.add(n.Name, n.Availability))
	} else if len(n.Availability) > 0 && n.Availability[0] != 1 {
		k = append(k, "availability: "+number(n.Availability[0]))
	}
	k.number("storage_hours", n.Storage.Hours, 0)
	k.number("charge_efficiency", n.Storage.ChargeEfficiency, 1)
	k.number("discharge_efficiency", n.Storage.DischargeEfficiency, 1)
	k.number("markup", n.MarkupEURPerMWh, 0)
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
