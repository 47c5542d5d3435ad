package optimizer

import (
	"math"

	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/optimizer/internal/cuts"
	"github.com/pgep-model/pgep/system"
)

// cutIsExact reports whether a market's cut is a proven bound. Any prices give
// a Lagrangian bound on the market's cost, so the cut is proven if it is that bound.
func cutIsExact(year *model.Year, capacityMW []float64, operation *system.Operation) bool {
	if year.IsCapped() {
		return false
	}
	bound := year.Bound(model.PricesOf(operation), capacityMW)
	noiseEUR := 1e-9*math.Abs(operation.CostEUR) + 1e-12*math.Abs(bound.ConstantEUR)
	for i, rent := range bound.RentEURPerMW {
		if (rent-operation.Plants[i].RentEURPerMW)*year.PeakMW > noiseEUR {
			return false // a market of the user's own may understate a rent
		}
	}
	return math.Abs(operation.CostEUR-bound.At(capacityMW)) <= noiseEUR
}

// An audit holds a market's cuts against what the market later did.
type audit struct {
	cuts map[[2]int][]*auditedCut // by year and outcome

	checked, overstated int
	worst               float64
	worstEUR            map[[2]int]float64 // by year and outcome
	// undercut is true once the market was cheaper than central operation.
	undercut bool
}

type auditedCut struct {
	cuts.Year
	checked, overstated bool
}

// overstatedEUR returns by how much the cuts may overstate a plan's cost, if they
// are no worse anywhere than they were seen to be.
func (a *audit) overstatedEUR(measure cuts.Measure) float64 {
	return measure.OfYears(func(t, o int) float64 { return a.worstEUR[[2]int{t, o}] })
}

// observe takes the cut of a new run at the given capacities.
func (a *audit) observe(cut cuts.Year, capacityMW []float64) {
	if a.cuts == nil {
		a.cuts, a.worstEUR = map[[2]int][]*auditedCut{}, map[[2]int]float64{}
	}
	key, costEUR := [2]int{cut.Year, cut.Outcome}, cut.At(capacityMW)
	for _, earlier := range a.cuts[key] {
		if !earlier.checked {
			earlier.checked = true
			a.checked++
		}
		predictedEUR := earlier.At(capacityMW)
		if predictedEUR-costEUR <= 1e-7*math.Abs(costEUR)+1e-12*math.Abs(earlier.ConstantEUR) {
			continue
		}
		if !earlier.overstated {
			earlier.overstated = true
			a.overstated++
		}
		a.worstEUR[key] = max(a.worstEUR[key], predictedEUR-costEUR)
		if costEUR != 0 {
			a.worst = max(a.worst, (predictedEUR-costEUR)/math.Abs(costEUR))
		}
	}
	a.cuts[key] = append(a.cuts[key], &auditedCut{Year: cut})
}
