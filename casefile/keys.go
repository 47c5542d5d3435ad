package casefile

import (
	"slices"

	"github.com/pgep-model/pgep/internal/input/table"
)

// The limits on what is read. They lie well above real use, and keep a
// mistaken or hostile file from exhausting the machine.
const (
	maxCaseBytes       = 8 << 20
	maxValues          = 1_000_000 // in case.yaml, with its aliases expanded
	maxDepth           = 20
	maxYears           = 200
	maxBuses           = 1000
	maxNodes           = 20_000
	maxOutcomesPerYear = 10_000
	maxYearOutcomes    = 200_000 // summed over the years
	maxEntries         = 100     // of uncertainty
	maxTables          = 100     // of the case's own series
	maxNameBytes       = 200
)

// currentFormat is the newest case format that this package reads.
const currentFormat = 1

// A kind is the shape of a key's value.
type kind int

const (
	kindText kind = iota
	kindName
	kindChoice
	kindFlag // true or false
	kindNumber
	kindWhole
	kindYearly
	kindYears   // a list of calendar years
	kindHourly  // a number, a column or 12 months
	kindProfile // a column, 12 months, or 1 for none
	kindNames   // a name or a list of them
	kindPaths   // a path or a list of them
	kindRange   // a number or [low, high]
	kindFactors // a map from names to numbers
	kindSection // a map with fixed keys
	kindNamed   // a map from names to sections
	kindList    // a list of sections
	kindNodes   // a list of sections, or a table
)

// A key is one entry of the case format. The reader, the JSON Schema and the
// tables of the reference all follow from the keys below.
type key struct {
	name     string
	kind     kind
	span     span
	fallback string // the default, as it would be written
	required bool
	unless   string // a key beside it that lifts the requirement
	choices  []string
	keys     []key // of a section
	// isOpen lets a setting add an entry by one of its keys. That is for
	// entries that name files and columns, in which a slip is noticed anyway.
	isOpen bool
	doc    string
}

var caseKeys = []key{
	{name: "format", kind: kindWhole, span: between(1, currentFormat), fallback: "1", doc: "Version of the case format."},
	{name: "name", kind: kindName, required: true, doc: "Labels the results."},
	{name: "description", doc: "Free text."},
	{name: "first_year", kind: kindWhole, span: calendarYear, required: true, doc: "First calendar year of the horizon."},
	{name: "years", kind: kindWhole, span: between(1, maxYears), required: true, doc: "Length of the horizon."},
	{name: "discount_rate", kind: kindNumber, span: share, fallback: "0", doc: "Rate r: costs t years after the first year count (1 + r)^-t."},
	{name: "value_of_lost_load", kind: kindNumber, span: positive, fallback: "3000", doc: "Cost of unserved demand, EUR/MWh."},
	{name: "series", kind: kindPaths, required: true, doc: "Path of the table of hourly series, relative to the case. Several tables must have equally many hours."},
	{name: "tables", kind: kindNamed, keys: tableKeys, isOpen: true, doc: "How to read tables that leave something open, by their paths."},
	{name: "hours_per_year", kind: kindNumber, span: positive, fallback: "8760", doc: "Hours that the series stands for. Energy and operating cost are scaled from its length to this."},
	{name: "stores_between_years", kind: kindChoice, choices: []string{"carry", "cyclic"}, doc: "Whether central operation hands each store's level on to the next year, or ends each year at the level at which it began. Without it, carry if hours_per_year is within 1 % of the number of rows, and else cyclic."},
	{name: "demand", kind: kindSection, required: true, unless: "buses", keys: demandKeys, doc: "Hourly demand and its growth."},
	{name: "buses", kind: kindNamed, keys: busKeys, doc: "Instead of demand: the buses by name. Each balances in each hour and has its own price."},
	{name: "co2_price", kind: kindYearly, span: nonNegative, fallback: "0", doc: "EUR/t."},
	{name: "co2_price_profile", kind: kindProfile, span: nonNegative, fallback: "1", doc: "Factor on co2_price within the year."},
	{name: "fuels", kind: kindNamed, keys: fuelKeys, doc: "Fuels by name."},
	{name: "technologies", kind: kindNamed, keys: technologyKeys, doc: "Technologies by name: defaults for their nodes, and limits on their sum."},
	{name: "nodes", kind: kindNodes, required: true, keys: nodeKeys, doc: "Existing and candidate capacity: a list, or the path of a table with these keys as columns."},
	{name: "limits", kind: kindSection, keys: limitKeys, doc: "Limits on the whole system."},
	{name: "uncertainty", kind: kindList, keys: entryKeys, doc: "Independent sources of uncertainty."},
	{name: "risk", kind: kindSection, keys: riskKeys, doc: "Aversion to years of high operating cost."},
	{name: "market", kind: kindSection, keys: marketKeys, doc: "The rules of the built-in market and of AMIRIS. Central operation ignores them."},
}

var busKeys = []key{
	{name: "demand", kind: kindSection, keys: demandKeys, doc: "Hourly demand at the bus, and its growth. Without it, none."},
	{name: "latitude", kind: kindNumber, span: between(-90, 90), doc: "Degrees north. With longitude, it places the bus in the report."},
	{name: "longitude", kind: kindNumber, span: between(-180, 180), doc: "Degrees east."},
}

var demandKeys = []key{
	{name: "series", kind: kindNames, required: true, doc: "Column of the series that holds demand, in MW unless it states another unit. Several columns are summed."},
	{name: "scale", kind: kindYearly, span: nonNegative, fallback: "1", doc: "Factor on that column."},
	{name: "annual_twh", kind: kindYearly, span: nonNegative, doc: "Instead of scale: the energy to which the column is scaled, TWh. An outcome's column takes the same factor."},
	{name: "growth", kind: kindNumber, span: span{low: -1, high: 1, aboveLow: true, isShare: true}, fallback: "0", doc: "Rate g: t years after the first year, demand is multiplied by (1 + g)^t, on top of scale or annual_twh."},
}

var tableKeys = []key{
	{name: "decimal_mark", kind: kindChoice, choices: []string{table.Point, table.Comma}, doc: "The decimal mark; the other one separates thousands."},
	{name: "date_order", kind: kindChoice, choices: []string{table.DayFirst, table.MonthFirst}, doc: "Which number comes first in a date like 01/02/2023."},
	{name: "time_column", kind: kindName, doc: "The column with the time or the date, where several have one."},
	{name: "repeated_hour", kind: kindChoice, choices: []string{table.SummerFirst, table.WinterFirst}, doc: "Which of two rows with the same local time in autumn stands higher in the file."},
	{name: "rows", kind: kindChoice, choices: []string{table.ByTime, table.AsTheyStand}, fallback: table.ByTime, doc: "With as_they_stand, times are neither read nor checked, and no row is moved."},
	{name: "row_minutes", kind: kindWhole, span: between(1, 60), doc: "Length of a row where times are not read. Without it, an hour."},
	{name: "columns", kind: kindNamed, keys: columnKeys, isOpen: true, doc: "Keys of single columns, by their names."},
}

var columnKeys = []key{
	{name: "unit", kind: kindChoice, choices: table.UnitNames, doc: "Unit of the cells, whatever the table says. An energy is that of one row."},
	{name: "installed_mw", kind: kindNumber, span: positive, doc: "Capacity by which a column of output is divided to give an availability."},
	{name: "missing", kind: kindChoice, choices: []string{table.Refuse, table.Zero, table.Interpolate}, fallback: table.Refuse, doc: "What becomes of cells that are empty or hold a mark such as N/A."},
	{name: "keep", kind: kindName, doc: "Only the rows with this text in the column count, such as those of one region."},
}

var fuelKeys = []key{
	{name: "price", kind: kindYearly, span: anyNumber, required: true, doc: "EUR per MWh of heat."},
	{name: "price_profile", kind: kindProfile, span: anyNumber, fallback: "1", doc: "Factor on price within the year."},
	{name: "co2_t_per_mwh", kind: kindNumber, span: nonNegative, fallback: "0", doc: "Tonnes of CO2 per MWh of heat."},
}

// plantKeys may stand in a node or, as a default, in its technology.
var plantKeys = []key{
	{name: "description", doc: "Free text, such as a source."},
	{name: "zone", kind: kindName, doc: "Groups nodes in reports. It does not limit flows."},
	{name: "bus", kind: kindName, doc: "One of the case's buses. Required if it has several."},
	{name: "to_bus", kind: kindName, doc: "Another bus. With it, the node is a link between the two."},
	{name: "one_way", kind: kindFlag, fallback: "false", doc: "Whether a link sends only from bus to to_bus."},
	{name: "existing_mw", kind: kindNumber, span: nonNegative, fallback: "0", doc: "Capacity standing when the horizon begins, or from opens on."},
	{name: "opens", kind: kindWhole, span: calendarYear, doc: "Calendar year from which the existing capacity stands, at no cost of building. Without it, from the start."},
	{name: "closes", kind: kindWhole, span: calendarYear, doc: "Calendar year from which the existing capacity is gone, at no cost and regardless of the retirement limit."},
	{name: "max_build_mw", kind: kindNumber, span: limit, fallback: "0", doc: "Limit on all that is built during the horizon."},
	{name: "unit_mw", kind: kindNumber, span: nonNegative, fallback: "0", doc: "Size of a new unit, and the largest size of the equal blocks in which existing capacity retires. 0 is continuous."},
	{name: "lead_years", kind: kindWhole, span: between(0, 1000), fallback: "0", doc: "Years at the start of the horizon in which nothing can be built."},
	{name: "lifetime_years", kind: kindWhole, span: between(1, 1000), doc: "Years that new capacity stands, its build year included. Without it, for ever."},
	{name: "build_cost", kind: kindYearly, span: nonNegative, doc: "Investment by build year, EUR/MW, paid as an annuity over lifetime_years."},
	{name: "cost_of_capital", kind: kindNumber, span: share, doc: "The rate in that annuity. Without it, discount_rate."},
	{name: "annuity", kind: kindYearly, span: nonNegative, fallback: "0", doc: "Instead of build_cost: the yearly payment by build year, EUR/MW."},
	{name: "fixed_cost", kind: kindYearly, span: nonNegative, fallback: "0", doc: "EUR/MW a year, on existing and new capacity."},
	{name: "retire_cost", kind: kindNumber, span: nonNegative, fallback: "0", doc: "EUR/MW, paid in the year of retirement."},
	{name: "fuel", kind: kindName, doc: "One of the case's fuels. A store has none."},
	{name: "efficiency", kind: kindRange, span: positiveShare, fallback: "1", doc: "MWh of output per MWh of fuel, or that a link delivers per MWh sent. With a pair, the capacity runs as 10 equal parts whose efficiencies spread from low to high."},
	{name: "variable_cost", kind: kindYearly, span: anyNumber, fallback: "0", doc: "EUR/MWh of output besides fuel and CO2, or per MWh that a link sends. Not negative for a store or a link."},
	{name: "variable_cost_profile", kind: kindProfile, span: anyNumber, fallback: "1", doc: "Factor on variable_cost within the year."},
	{name: "availability", kind: kindHourly, span: share, fallback: "1", doc: "Share of capacity that can run."},
	{name: "min_output", kind: kindHourly, span: share, fallback: "0", doc: "Share of capacity that a generator gives at least, as far as it is available. That output is always paid for, and may be dumped."},
	{name: "firm_share", kind: kindNumber, span: share, doc: "Share of capacity that counts towards limits.firm_margin. Without it, a constant availability, that of the lowest month, or 0 with a column and for a link."},
	{name: "storage_hours", kind: kindNumber, span: nonNegative, fallback: "0", doc: "MWh of storage per MW. Above 0, the node is a store."},
	{name: "charge_efficiency", kind: kindNumber, span: positiveShare, fallback: "1", doc: "Share of charged energy that reaches the store."},
	{name: "discharge_efficiency", kind: kindNumber, span: positiveShare, fallback: "1", doc: "Share of withdrawn energy that reaches the grid."},
	{name: "charge_share", kind: kindNumber, span: span{high: huge, isShare: true}, fallback: "1", doc: "Power that a store can draw, as a share of what it can give. 0 for a reservoir."},
	{name: "standing_loss", kind: kindNumber, span: span{high: 1, belowHigh: true, isShare: true}, fallback: "0", doc: "Share of a store's level that is lost in each hour."},
	{name: "inflow_mw", kind: kindHourly, span: nonNegative, fallback: "0", doc: "Flows into a store's level, whatever its capacity. It may be spilled."},
	{name: "start_level", kind: kindNumber, span: share, fallback: "0", doc: "Share of its size with which a store begins, and below which it ends only at the cost of lost load. Only for a node that cannot be built."},
	{name: "markup", kind: kindRange, span: anyNumber, fallback: "0", doc: "EUR/MWh on top of market bids. A pair rises from low to high across the technology's capacity."},
	{name: "support_premium", kind: kindYearly, span: nonNegative, fallback: "0", doc: "EUR/MWh paid on output; market bids fall by as much."},
	{name: "capacity_payment", kind: kindYearly, span: anyNumber, fallback: "0", doc: "EUR/MW a year paid on standing capacity; a negative one is a levy. It is income and no cost, and changes no bid."},
}

var nodeKeys = slices.Concat([]key{
	{name: "name", kind: kindName, required: true, doc: "Unique among the nodes."},
	{name: "technology", kind: kindName, required: true, doc: "One of the case's technologies, whose keys apply where the node has none."},
}, plantKeys)

var technologyKeys = slices.Concat([]key{
	{name: "max_retire_share_per_year", kind: kindNumber, span: share, doc: "Replaces limits.max_retire_share_per_year for this technology."},
	{name: "min_capacity_mw", kind: kindYearly, span: nonNegative, doc: "Least capacity that must stand, over all its nodes."},
	{name: "max_capacity_mw", kind: kindYearly, span: limit, doc: "Most capacity that may stand, over all its nodes."},
}, plantKeys)

var limitKeys = []key{
	{name: "max_build_mw_per_year", kind: kindYearly, span: limit, doc: "Most that all nodes together may build in a year."},
	{name: "max_retire_share_per_year", kind: kindNumber, span: share, fallback: "1", doc: "Share of a technology's initial capacity that may retire in a year. Where later openings exceed that capacity, the share applies to the year's existing capacity."},
	{name: "co2_cap_t", kind: kindYearly, span: limit, doc: "Most tonnes of CO2 in a year, in every outcome of central operation."},
	{name: "firm_margin", kind: kindYearly, span: span{low: -1, high: 1, isShare: true}, doc: "Share by which firm capacity must exceed the highest demand of the year's outcomes."},
	{name: "energy", kind: kindList, keys: energyLimitKeys, doc: "Caps on the yearly output of some technologies, in every outcome of central operation."},
}

var energyLimitKeys = []key{
	{name: "name", kind: kindName, required: true, doc: "Unique among the energy limits."},
	{name: "technologies", kind: kindNames, required: true, doc: "Those whose generators count, with what they dump."},
	{name: "max_twh", kind: kindYearly, span: limit, doc: "Most that they may give in a year, TWh."},
	{name: "max_share", kind: kindYearly, span: span{high: limit.high, isShare: true}, doc: "Instead of max_twh: that as a share of the outcome's demand."},
}

var entryKeys = []key{
	{name: "name", kind: kindName, required: true, doc: "Unique among the entries."},
	{name: "years", kind: kindYears, span: calendarYear, doc: "Calendar years in which the entry applies. Without it, all."},
	{name: "outcomes", kind: kindList, required: true, keys: outcomeKeys, doc: "What may happen; the probabilities sum to 1."},
}

var outcomeKeys = []key{
	{name: "name", kind: kindName, required: true, doc: "Unique within the entry, without a plus sign."},
	{name: "probability", kind: kindNumber, span: positiveShare, required: true, doc: "A fraction such as 1/3 may be used."},
	{name: "fuel_price_factor", kind: kindFactors, span: nonNegative, doc: "Factors on the prices of the fuels named."},
	{name: "co2_price_factor", kind: kindNumber, span: nonNegative, fallback: "1", doc: "Factor on co2_price."},
	{name: "demand_factor", kind: kindNumber, span: nonNegative, fallback: "1", doc: "Factor on demand."},
	{name: "series", doc: "Path of a table whose columns stand in for the case's columns of the same name."},
}

var riskKeys = []key{
	{name: "cvar_weight", kind: kindNumber, span: share, fallback: "0", doc: "Weight of the conditional value at risk; the expectation has the rest."},
	{name: "cvar_tail", kind: kindNumber, span: positiveShare, fallback: "0.1", doc: "Probability of the dearest outcomes that it averages."},
}

var marketKeys = []key{
	{name: "price_cap", kind: kindNumber, span: positive, doc: "Highest price, EUR/MWh. Demand bids it, and a dearer offer is bid at it. Without it, demand bids value_of_lost_load."},
	{name: "storage_strategy", kind: kindChoice, choices: []string{"min_system_cost", "max_profit"}, fallback: "min_system_cost", doc: "What a store aims for."},
	{name: "foresight_hours", kind: kindWhole, span: between(1, 1_000_000), fallback: "168", doc: "How far a store looks ahead."},
	{name: "schedule_hours", kind: kindWhole, span: between(1, 1_000_000), fallback: "24", doc: "How long it keeps a schedule; at most foresight_hours."},
}

func findKey(keys []key, name string) *key {
	for i := range keys {
		if keys[i].name == name {
			return &keys[i]
		}
	}
	return nil
}

func keyNames(keys []key) []string {
	names := make([]string, len(keys))
	for i := range keys {
		names[i] = keys[i].name
	}
	return names
}
