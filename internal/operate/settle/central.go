package settle

import (
	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/system"
)

// Flows are what the pools of a model.Year do in each hour.
type Flows struct {
	OutputMW              [][]float64 // by step of supply
	ChargeMW, DischargeMW [][]float64 // by store; nil for one that stands idle
	SentMW, SentBackMW    [][]float64 // by link; nil for a way that is not used
	ShortfallMWh          []float64   // by store, without the hour weight; nil for none
	// SkipsTechnologies leaves the hourly output and the links' flows out of the result.
	SkipsTechnologies bool
}

// Central settles central operation, with the rents of the given prices. It may
// change the flows, and the result keeps the hourly prices.
func Central(y *model.Year, capacityMW []float64, prices model.Prices, flows Flows) *system.Operation {
	lostLoadMW := make([]float64, y.BusCount()*y.Hours)
	var groups []Group
	for i, outputMW := range flows.OutputMW {
		if step := &y.Steps[i]; step.IsLostLoad {
			copy(y.At(step.Bus, lostLoadMW), outputMW)
		} else {
			groups = append(groups, Group{Parts: step.Parts(), OutputMW: outputMW})
		}
	}
	for k, store := range y.Stores {
		g := Group{Parts: store.Parts, OutputMW: flows.DischargeMW[k], ChargeMW: flows.ChargeMW[k]}
		if (store.CostEURPerMWh >= 0 && !store.Varies() || y.LowestCostEURPerMWh() == 0) && store.CO2TPerMWh >= 0 {
			g.net()
		}
		groups = append(groups, g)
	}
	for k, link := range y.Links {
		g := Group{Parts: link.Parts, OutputMW: flows.SentMW[k], ChargeMW: flows.SentBackMW[k]}
		if link.Efficiency == 1 && g.OutputMW != nil {
			g.net()
		}
		groups = append(groups, g)
	}
	var bound model.Bound
	prices.Place, prices.CapacityMW = model.Place{Cyclic: prices.Cyclic}, capacityMW
	new(model.Appraiser).Bound(y, prices, &bound)
	return newLedger(y, capacityMW, prices.EURPerMWh, lostLoadMW, !flows.SkipsTechnologies).settle(groups, flows.ShortfallMWh, bound.RentEURPerMW)
}

// net cancels charge against discharge in the same hour. The store then gains
// energy, which it can spill.
func (g *Group) net() {
	for h, chargeMW := range g.ChargeMW {
		if chargeMW > 0 && g.OutputMW[h] > 0 {
			bothMW := min(chargeMW, g.OutputMW[h])
			g.ChargeMW[h] -= bothMW
			g.OutputMW[h] -= bothMW
		}
	}
}
