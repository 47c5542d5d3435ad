package results

import (
	"slices"

	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/system"
)

// A Bus is one of a case with several. Its place is in degrees, if the case gives one.
type Bus struct {
	Name      string   `json:"name"`
	Latitude  *float64 `json:"latitude,omitempty"`
	Longitude *float64 `json:"longitude,omitempty"`
}

// A Link is a node that joins two buses, and delivers Efficiency times what it sends.
type Link struct {
	Node       string  `json:"node"`
	Bus        string  `json:"bus"`
	ToBus      string  `json:"to_bus"`
	OneWay     bool    `json:"one_way"`
	Efficiency float64 `json:"efficiency"`
}

// A BusRow holds one bus in one market, year and outcome, not discounted.
type BusRow struct {
	Market             string  `csv:"market"`
	Year               int     `csv:"year"`
	Outcome            string  `csv:"outcome"`
	Bus                string  `csv:"bus"`
	Probability        float64 `csv:"probability"`
	Discount           float64 `csv:"discount_factor"`
	DemandMWh          float64 `csv:"demand_mwh"`
	MeanPriceEURPerMWh float64 `csv:"mean_price_eur_per_mwh"`
	LostLoadMWh        float64 `csv:"lost_load_mwh"`
	LostLoadCostEUR    float64 `csv:"lost_load_cost_eur"`
	LostLoadHours      float64 `csv:"lost_load_hours"`
	ConsumerCostEUR    float64 `csv:"consumer_cost_eur"`
	// ImportMWh is what links deliver to the bus, and ExportMWh what they take from it.
	ImportMWh    float64 `csv:"import_mwh"`
	ExportMWh    float64 `csv:"export_mwh"`
	NetImportMWh float64 `csv:"net_import_mwh"`
}

// IsLink reports whether the node joins two buses.
func (n NodeRow) IsLink() bool { return n.ToBus != "" }

// LinkMark ends the Kind of a link.
const LinkMark = " (link)"

// Kind is the technology, marked for a link, so that no sum by kind adds links to plants.
func (n NodeRow) Kind() string {
	if n.IsLink() && n.Technology != "link" {
		return n.Technology + LinkMark
	}
	return n.Technology
}

func (s *Summary) describeNetwork(c *system.Case) {
	for _, from := range c.Buses {
		bus := Bus{Name: from.Name}
		if at := from.Location; at != nil {
			bus.Latitude, bus.Longitude = new(at.Latitude), new(at.Longitude)
		}
		s.Buses = append(s.Buses, bus)
	}
	for i := range c.Nodes {
		if n := &c.Nodes[i]; n.IsLink() {
			s.Links = append(s.Links, Link{n.Name, n.Bus, n.ToBus, n.OneWay, n.Efficiency})
		}
	}
}

func sentOnMWh(link *system.PlantOperation) float64 { return max(0, link.EnergyMWh-link.SentBackMWh) }

func (row *OutcomeRow) addLinks(year *system.Year, operation *system.Operation) {
	var lossMWh, incomeEUR float64
	for i := range year.Plants {
		if p := &year.Plants[i]; p.IsLink() {
			lossMWh += (1 - p.Efficiency) * operation.Plants[i].EnergyMWh
			incomeEUR += operation.Plants[i].RevenueEUR
		}
	}
	row.LinkLossMWh, row.CongestionIncomeEUR, row.CouplingExcessEUR = &lossMWh, &incomeEUR, new(operation.CouplingExcessEUR)
}

// lostLoadHours counts the hours in which any of the buses loses load.
func lostLoadHours(hourWeight float64, demands []system.BusDemand, buses []system.BusOperation) (hours float64) {
	for h := range buses[0].LostLoadMW {
		for b := range buses {
			if buses[b].LostLoadMW[h] > max(NegligibleMW, 1e-7*demands[b].DemandMW[h]) {
				hours += hourWeight
				break
			}
		}
	}
	return hours
}

// busRows takes energies from the totals, which are expected over the levels that
// stores may start from, and prices from the hours, which are those of the likeliest.
func busRows(year *system.Year, whole *OutcomeRow, operation *system.Operation) []BusRow {
	rows := make([]BusRow, len(year.Buses))
	for i := range year.Plants {
		p, o := &year.Plants[i], &operation.Plants[i]
		if !p.IsLink() {
			continue
		}
		from, to := &rows[year.BusIndex(p.Bus)], &rows[year.BusIndex(p.ToBus)]
		from.ExportMWh, from.ImportMWh = from.ExportMWh+sentOnMWh(o), from.ImportMWh+p.Efficiency*o.SentBackMWh
		to.ExportMWh, to.ImportMWh = to.ExportMWh+o.SentBackMWh, to.ImportMWh+p.Efficiency*sentOnMWh(o)
	}
	for b, bus := range year.Buses {
		row, hours := &rows[b], &operation.Buses[b]
		row.Market, row.Year, row.Outcome, row.Bus, row.Probability, row.Discount = whole.Market, whole.Year, whole.Outcome, bus.Name, whole.Probability, whole.Discount
		row.DemandMWh, row.NetImportMWh = year.HourWeight*lists.Sum(bus.DemandMW), row.ImportMWh-row.ExportMWh
		row.MeanPriceEURPerMWh = lists.Sum(hours.PriceEURPerMWh) / float64(len(hours.PriceEURPerMWh))
		row.LostLoadMWh, row.LostLoadCostEUR = hours.LostLoadMWh, hours.LostLoadMWh*year.LostLoadEURPerMWh
		row.LostLoadHours = lostLoadHours(year.HourWeight, year.Buses[b:b+1], operation.Buses[b:b+1])
		for h, price := range hours.PriceEURPerMWh {
			row.ConsumerCostEUR += year.HourWeight * price * (bus.DemandMW[h] - hours.LostLoadMW[h])
		}
	}
	return rows
}

// addHours gives every bus every technology, so that all have the same columns.
func (r *Run) addHours(year *system.Year, market string, operation *system.Operation) {
	idleMW := make([]float64, len(year.DemandMW))
	for b, bus := range operation.ByBus() {
		technologies := lists.Map(operation.Technologies, func(t system.TechnologyOutput) system.TechnologyOutput {
			if k := slices.IndexFunc(bus.Technologies, func(own system.TechnologyOutput) bool { return own.Name == t.Name }); k >= 0 {
				return bus.Technologies[k]
			}
			return system.TechnologyOutput{Name: t.Name, OutputMW: idleMW}
		})
		demand := year.Demands()[b]
		r.Hourly = append(r.Hourly, HourlyYear{
			Market: market, Year: year.CalendarYear, Outcome: year.Outcome, Bus: demand.Name, DemandMW: demand.DemandMW,
			PriceEURPerMWh: bus.PriceEURPerMWh, LostLoadMW: bus.LostLoadMW, Technologies: technologies,
		})
	}
	for _, link := range operation.Links {
		columns := [][]float64{link.SentMW}
		if link.BothWaysMW != nil {
			columns = append(columns, link.BothWaysMW)
		}
		r.flows = append(r.flows, hourlyBlock{hourlyKey{market, year.CalendarYear, year.Outcome, link.Name}, columns})
	}
}

// setCouplingExcess sums that of the run's own market. Central operation has none.
func (r *Run) setCouplingExcess() {
	if s := &r.Summary; len(s.Buses) > 0 && s.Market != "central" {
		own := lists.Filter(r.Outcomes, func(o OutcomeRow) bool { return o.Market == s.Market })
		s.CouplingExcessEUR = new(total(own, func(o OutcomeRow) float64 { return o.Probability * o.Discount * *o.CouplingExcessEUR }))
	}
}

// CouplesInexactly reports whether the run's market may miss the best use of the links.
func (s *Summary) CouplesInexactly() bool {
	return s.CouplingExcessEUR != nil && len(s.Links) > 0 && (*s.CouplingExcessEUR > 0 || s.Market == "amiris")
}
