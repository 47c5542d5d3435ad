package results

import (
	"cmp"
	"slices"

	"github.com/pgep-model/pgep/internal/operate/margin"
	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/optimizer"
	"github.com/pgep-model/pgep/system"
)

// addEvaluation adds the rows and the cost of a plan in one market.
func (r *Run) addEvaluation(c *system.Case, plan *system.Plan, e *optimizer.Evaluation) {
	cost := Cost{Market: e.Market, ObjectiveEUR: e.ObjectiveEUR, OperatingCostEUR: e.OperatingCostEUR, RiskPremiumEUR: e.RiskPremiumEUR}
	if e.Market == "central" {
		cost.StorageExcessEUR = known(e.StorageExcessEUR)
	}
	first := len(r.Outcomes)
	for t, outcomes := range e.Years {
		r.addYear(c, plan, t, e.Market, c.Discount(t), outcomes)
	}
	for _, row := range r.Outcomes[first:] {
		cost.LostLoadCostEUR += row.Discount * row.Probability * row.LostLoadCostEUR
		cost.ShortfallCostEUR += row.Discount * row.Probability * *row.ShortfallCostEUR
	}
	r.Summary.Costs = append(r.Summary.Costs, cost)
}

// addYear adds the rows of year t. It skips outcomes without an Operation.
func (r *Run) addYear(c *system.Case, plan *system.Plan, t int, market string, discount float64, outcomes []optimizer.YearResult) {
	nodes := nodeRows(c, plan, t, market, discount)
	capacityMW := lists.Map(nodes, func(n NodeRow) float64 { return n.CapacityMW })
	paymentsEUR := total(nodes, func(n NodeRow) float64 { return *n.CapacityPaymentEUR })
	hasHours := false
	for k, result := range outcomes {
		operation := result.Operation
		if operation == nil {
			continue
		}
		year := c.Year(t, k, capacityMW)
		for i, marginEURPerMW := range margins(year, market, result) {
			nodes[i].addOutcome(year, i, result, marginEURPerMW)
		}
		whole := outcomeRow(year, market, discount, result, paymentsEUR)
		if len(year.Buses) > 0 {
			whole.addLinks(year, operation)
			r.BusOutcomes = append(r.BusOutcomes, busRows(year, &whole, operation)...)
		}
		r.Outcomes = append(r.Outcomes, whole)
		r.EnergyLimits = append(r.EnergyLimits, energyLimitRows(year, market, result)...)
		for b, bus := range operation.ByBus() {
			r.Durations = appendDurations(r.Durations, year, market, year.Demands()[b].Name, bus.PriceEURPerMWh)
		}
		if !hasHours && len(operation.Technologies) > 0 {
			hasHours = true
			r.addHours(year, market, operation)
		}
	}
	r.Nodes = append(r.Nodes, nodes...)
}

// margins charges the shadow prices of the caps, which investors pay.
func margins(year *system.Year, market string, result optimizer.YearResult) []float64 {
	shadows := result.Shadows()
	if market != "central" {
		return margin.Of(year, result.Operation, shadows)
	}
	// Shadow prices and output move together over the levels that a year may start from.
	operation := *result.Operation
	operation.Plants = slices.Clone(operation.Plants)
	for i := range operation.Plants {
		co2EUR, energyEUR := result.ShadowCostsEUR(year, i)
		operation.Plants[i].RevenueEUR -= co2EUR + energyEUR - model.LevyOf(year, i, &operation.Plants[i], shadows).EUR()
	}
	return margin.Central(year, &operation, shadows)
}

// nodeRows returns what the plan alone decides.
func nodeRows(c *system.Case, plan *system.Plan, t int, market string, discount float64) []NodeRow {
	capacityMW, costs := c.CapacityMW(plan, t), c.NodeCosts(plan, t)
	existingMW := c.CapacityMW(&system.Plan{BuiltMW: c.NewPlan().BuiltMW, RetiredMW: plan.RetiredMW}, t)
	rows := make([]NodeRow, len(c.Nodes))
	for i := range rows {
		n := &c.Nodes[i]
		paymentEURPerMW, costEURPerMW := n.CapacityPaymentEURPerMW.At(t), n.AnnuityEURPerMW.At(t)+n.FixedEURPerMW.At(t)
		if capacityMW[i] > 0 {
			costEURPerMW = (costs[i].AnnuityEUR + costs[i].FixedEUR) / capacityMW[i]
		}
		rows[i] = NodeRow{
			Market: market, Node: n.Name, Technology: n.Technology, Zone: cmp.Or(n.Zone, NoZone), Bus: n.Bus, ToBus: n.ToBus, Year: c.FirstYear + t, Discount: discount,
			CapacityMW: capacityMW[i], BuiltMW: plan.BuiltMW[t][i], RetiredMW: plan.RetiredMW[t][i],
			StorageMWh: capacityMW[i] * n.Storage.Hours, NewMW: max(0, capacityMW[i]-existingMW[i]),
			AnnuityEUR: costs[i].AnnuityEUR, FixedEUR: costs[i].FixedEUR, RetireEUR: costs[i].RetireEUR,
			MarginEURPerMW: &paymentEURPerMW, MissingEURPerMW: new(costEURPerMW - paymentEURPerMW), OpenLowEURPerMW: new(0.0), OpenHighEURPerMW: new(0.0),
			CapacityPaymentEUR: new(paymentEURPerMW * capacityMW[i]), FirmMW: new(n.FirmShare * capacityMW[i]),
			DumpedMWh: new(0.0), ShortfallMWh: new(0.0), ShortfallCostEUR: new(0.0), EnergyShadowCostEUR: new(0.0),
		}
		if row := &rows[i]; n.IsLink() {
			row.SentMWh, row.SentBackMWh, row.LinkLossMWh, row.CongestedHours = new(0.0), new(0.0), new(0.0), new(0.0)
		}
	}
	return rows
}

// addOutcome adds what plant i did in one outcome, by its probability.
func (row *NodeRow) addOutcome(year *system.Year, i int, result optimizer.YearResult, marginEURPerMW float64) {
	p, plant := result.Probability, &result.Operation.Plants[i]
	outlay := year.Outlay(i, plant)
	row.OperatingCostEUR += p * outlay.CostEUR
	if row.IsLink() {
		row.addSent(p, &year.Plants[i], plant)
	} else {
		row.EnergyMWh += p * plant.EnergyMWh
	}
	row.ChargedMWh += p * plant.ChargedMWh
	row.CurtailedMWh += p * plant.CurtailedMWh
	row.EmissionsT += p * outlay.EmissionsT
	row.RevenueEUR += p * plant.RevenueEUR
	row.PremiumEUR += p * plant.PremiumEUR
	co2EUR, energyEUR := result.ShadowCostsEUR(year, i)
	row.CO2ShadowCostEUR += p * co2EUR
	*row.EnergyShadowCostEUR += p * energyEUR
	*row.DumpedMWh += p * plant.DumpedMWh
	*row.ShortfallMWh += p * plant.ShortfallMWh
	*row.ShortfallCostEUR += p * plant.ShortfallMWh * year.LostLoadEURPerMWh
	row.RentEURPerMW += p * plant.RentEURPerMW
	*row.MarginEURPerMW += result.RiskWeight * marginEURPerMW
	*row.MissingEURPerMW -= result.RiskWeight * marginEURPerMW
	if open := result.OpenEURPerMW; open != nil {
		*row.OpenLowEURPerMW += result.RiskWeight * (*open)[i].Low
		*row.OpenHighEURPerMW += result.RiskWeight * (*open)[i].High
	}
}

// addSent adds what a link sent in an outcome of probability p.
func (row *NodeRow) addSent(p float64, link *system.Plant, sent *system.PlantOperation) {
	*row.SentMWh += p * sentOnMWh(sent)
	*row.SentBackMWh += p * sent.SentBackMWh
	*row.LinkLossMWh += p * (1 - link.Efficiency) * sent.EnergyMWh
	*row.CongestedHours += p * sent.CongestedHours
}

func outcomeRow(year *system.Year, market string, discount float64, result optimizer.YearResult, capacityPaymentsEUR float64) OutcomeRow {
	operation := result.Operation
	return OutcomeRow{
		Market: market, Year: year.CalendarYear, Outcome: year.Outcome, Probability: result.Probability, Discount: discount,
		OperatingCostEUR:   operation.CostEUR,
		DemandMWh:          year.HourWeight * lists.Sum(year.DemandMW),
		MeanPriceEURPerMWh: lists.Sum(operation.PriceEURPerMWh) / float64(len(operation.PriceEURPerMWh)),
		LostLoadMWh:        operation.LostLoadMWh,
		LostLoadCostEUR:    operation.LostLoadMWh * year.LostLoadEURPerMWh,
		EmissionsT:         operation.EmissionsT,
		CO2EURPerT:         year.CO2EURPerT,
		CO2ShadowEURPerT:   result.CO2ShadowEURPerT,
		CO2ExcessT:         result.CO2ExcessT,
		LostLoadHours:      new(lostLoadHours(year.HourWeight, year.Demands(), operation.ByBus())),
		CO2PaymentsEUR:     new(co2PaymentsEUR(year, operation)),
		// Consumers pay what plants and links take in. Revenues are expected over the levels that stores may
		// start from, and the hours are not.
		ConsumerCostEUR:  new(total(operation.Plants, func(p system.PlantOperation) float64 { return p.RevenueEUR })),
		SupportEUR:       new(capacityPaymentsEUR + total(operation.Plants, func(p system.PlantOperation) float64 { return p.PremiumEUR })),
		DumpedMWh:        new(operation.DumpedMWh),
		ShortfallMWh:     new(operation.ShortfallMWh),
		ShortfallCostEUR: new(operation.ShortfallMWh * year.LostLoadEURPerMWh),
	}
}

func co2PaymentsEUR(year *system.Year, operation *system.Operation) (eur float64) {
	for i := range operation.Plants {
		eur += year.Outlay(i, &operation.Plants[i]).CO2PaymentsEUR
	}
	return eur
}

// appendDurations samples a price duration curve at every hundredth of the
// year, and more densely towards its ends, where scarcity and surplus show.
func appendDurations(rows []DurationRow, year *system.Year, market, bus string, prices []float64) []DurationRow {
	rising := slices.Clone(prices)
	slices.Sort(rising)
	count := len(rising)
	for rank := 1; rank <= count; rank += max(1, min(rank/2, (count-rank)/2, count/100)) {
		rows = append(rows, DurationRow{
			Market: market, Year: year.CalendarYear, Outcome: year.Outcome, Bus: bus,
			Hours: float64(rank) * year.HourWeight, PriceEURPerMWh: rising[count-rank],
		})
	}
	return rows
}
