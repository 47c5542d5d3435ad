package results

import "slices"

// BackstopFactor is how many times the mean demand a node must hold to count
// as a backstop, such as a slack generator of 1e9 MW.
const BackstopFactor = 100

// Backstops returns the largest capacity in MW of each plant that is so large
// that the others would vanish beside it.
func (r *Run) Backstops() map[string]float64 { return r.oversized(false) }

// UnlimitedLinks is Backstops for the links.
func (r *Run) UnlimitedLinks() map[string]float64 { return r.oversized(true) }

func (r *Run) oversized(isLink bool) map[string]float64 {
	var hours, demandMWh float64
	for _, row := range r.Durations {
		hours = max(hours, row.Hours)
	}
	for _, row := range r.Outcomes {
		demandMWh = max(demandMWh, row.DemandMWh)
	}
	largestMW := map[string]float64{}
	for _, n := range r.Nodes {
		if n.IsLink() == isLink && n.CapacityMW*hours > BackstopFactor*demandMWh {
			largestMW[n.Node] = max(largestMW[n.Node], n.CapacityMW)
		}
	}
	if !slices.ContainsFunc(r.Nodes, func(n NodeRow) bool { return n.IsLink() == isLink && n.CapacityMW > 0 && largestMW[n.Node] == 0 }) {
		return nil
	}
	return largestMW
}
