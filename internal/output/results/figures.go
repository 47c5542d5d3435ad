package results

import (
	"slices"

	"github.com/pgep-model/pgep/internal/platform/lists"
)

// Figures are what plans are compared by, all from one market. Money is
// expected, discounted and summed over the years. A figure is nil if the run
// was written before pgep recorded it.
type Figures struct {
	Market string `json:"market"`
	// ObjectiveEUR is the system's cost, of which PlanCostEUR is the capacity's.
	ObjectiveEUR    float64  `json:"objective_eur"`
	PlanCostEUR     float64  `json:"plan_cost_eur"`
	ConsumerCostEUR *float64 `json:"consumer_cost_eur"`
	SupportEUR      *float64 `json:"support_eur"`
	CO2PaymentsEUR  *float64 `json:"co2_payments_eur"`
	// LostLoadHours is the mean of the years, and FirmMW that of the last year.
	LostLoadHours *float64            `json:"lost_load_hours_per_year"`
	FirmMW        *float64            `json:"firm_capacity_mw"`
	Technologies  []TechnologyFigures `json:"technologies"`
}

// TechnologyFigures are for a NodeRow.Kind that stands in any year. CapacityMW is
// that of the last year; the rest are discounted means for a standing MW and year.
type TechnologyFigures struct {
	Name           string   `json:"name"`
	CapacityMW     float64  `json:"capacity_mw"`
	CostEURPerMW   float64  `json:"cost_eur_per_mw"` // annuities and fixed
	MarginEURPerMW *float64 `json:"margin_eur_per_mw"`
	// OpenLowEURPerMW and OpenHighEURPerMW are what open prices could add to the margin.
	OpenLowEURPerMW  float64 `json:"open_low_eur_per_mw"`
	OpenHighEURPerMW float64 `json:"open_high_eur_per_mw"`
}

// Figures sums the rows of the run's own market.
func (r *Run) Figures() *Figures {
	s := &r.Summary
	nodes := lists.Filter(r.Nodes, func(n NodeRow) bool { return n.Market == s.Market })
	outcomes := lists.Filter(r.Outcomes, func(o OutcomeRow) bool { return o.Market == s.Market })
	years := append(lists.Distinct(nodes, func(n NodeRow) int { return n.Year }), s.Year)
	lastYear := slices.Max(years)
	discounted := func(value func(OutcomeRow) *float64) *float64 {
		return known(total(outcomes, func(o OutcomeRow) float64 { return o.Probability * o.Discount * OrNaN(value(o)) }))
	}
	inLastYear := func(nodes []NodeRow, value func(NodeRow) float64) float64 {
		return total(lists.Filter(nodes, func(n NodeRow) bool { return n.Year == lastYear }), value)
	}
	f := &Figures{
		Market: s.Market, ObjectiveEUR: s.OperatingCostEUR, PlanCostEUR: OrZero(s.PlanCostEUR),
		ConsumerCostEUR: discounted(func(o OutcomeRow) *float64 { return o.ConsumerCostEUR }),
		SupportEUR:      discounted(func(o OutcomeRow) *float64 { return o.SupportEUR }),
		CO2PaymentsEUR:  discounted(func(o OutcomeRow) *float64 { return o.CO2PaymentsEUR }),
		LostLoadHours:   known(total(outcomes, func(o OutcomeRow) float64 { return o.Probability * OrNaN(o.LostLoadHours) }) / float64(len(years)-1)),
		FirmMW:          known(inLastYear(nodes, func(n NodeRow) float64 { return OrNaN(n.FirmMW) })),
	}
	if len(s.Costs) > 0 {
		f.ObjectiveEUR = s.Costs[0].ObjectiveEUR
	}
	for _, nodes := range lists.GroupBy(nodes, NodeRow.Kind) {
		standingMW := total(nodes, func(n NodeRow) float64 { return n.Discount * n.CapacityMW })
		if standingMW < NegligibleMW {
			continue
		}
		mean := func(perMW func(NodeRow) float64) float64 {
			return total(nodes, func(n NodeRow) float64 { return n.Discount * n.CapacityMW * perMW(n) }) / standingMW
		}
		f.Technologies = append(f.Technologies, TechnologyFigures{
			Name: nodes[0].Kind(), CapacityMW: inLastYear(nodes, func(n NodeRow) float64 { return n.CapacityMW }),
			CostEURPerMW:     total(nodes, func(n NodeRow) float64 { return n.Discount * (n.AnnuityEUR + n.FixedEUR) }) / standingMW,
			MarginEURPerMW:   known(mean(func(n NodeRow) float64 { return OrNaN(n.MarginEURPerMW) })),
			OpenLowEURPerMW:  mean(func(n NodeRow) float64 { return OrZero(n.OpenLowEURPerMW) }),
			OpenHighEURPerMW: mean(func(n NodeRow) float64 { return OrZero(n.OpenHighEURPerMW) }),
		})
	}
	return f
}

// NegligibleMW is what rounding in a solver may leave.
const NegligibleMW = 1e-6

// OrZero returns a number, or 0 for one that a run does not have.
func OrZero(x *float64) float64 {
	if x == nil {
		return 0
	}
	return *x
}

func total[Row any](rows []Row, value func(Row) float64) float64 {
	return lists.Sum(lists.Map(rows, value))
}
