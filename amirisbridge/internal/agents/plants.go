package agents

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/amirisbridge/internal/fame"
	"github.com/pgep-model/pgep/internal/operate/bids"
	"github.com/pgep-model/pgep/internal/operate/model"
)

// suffixes end the names of plants that are not what their nodes are.
var suffixes = map[form]string{
	asBids: " as bid", whileUnder: " while under the price cap", whileCapped: " while at the price cap", mustRun: " minimum output",
}

// IsStandIn reports whether pgep wrote a plant of this name only for its bids.
// Its cost or its outage is then not that of its node.
func IsStandIn(name string) bool {
	return slices.ContainsFunc([]form{asBids, whileUnder, whileCapped}, func(f form) bool { return strings.Contains(name, suffixes[f]) })
}

// plants returns one plant for each block of a lot.
func (z *Zone) plants(o lot, name string) fame.List {
	capacityMW, outage, mustRunFactor := z.powerOf(o, name)
	plants := make(fame.List, o.blocks)
	for k := range plants {
		id := name
		if o.Blocks > 1 {
			id = fmt.Sprintf("%s block %d", name, o.first+k+1)
		}
		efficiency, cost := z.costOf(o, o.first+k, id)
		override := block("OutageFactor", outage, "OpexVarInEURperMWH", cost)
		if mustRunFactor != nil {
			override = append(override, z.optional("MustRunFactor", mustRunFactor))
		}
		plants[k] = block("Id", id, "NetCapacityInMW", capacityMW/float64(o.Blocks), "Efficiency", efficiency, "Override", override)
	}
	return plants
}

// costOf returns the efficiency of block k, and its cost beside fuel and CO2.
func (z *Zone) costOf(o lot, k int, id string) (efficiency float64, cost *fame.Series) {
	y := z.Book.Year
	switch {
	case o.form == asBids:
		return 1, z.stepwise("bid_"+id, y.Periods, func(h int) float64 { return z.quote(o.BidsIn(h)[k]) })
	case o.form == whileCapped:
		return 1, z.constant(bids.JustUnder(bids.CapEURPerMWh(z.Year)))
	case z.readable:
		p := z.firstPlant(o.Offer)
		return y.Parts[o.Parts[0]].Efficiency, z.price("cost_"+p.Name, p.VariableEURPerMWh, p.VariableProfile)
	}
	return 1, z.constant(o.CostEURPerMWh)
}

// powerOf describes the power of all blocks of a lot's offer. The must-run factor may be nil.
func (z *Zone) powerOf(o lot, name string) (capacityMW float64, outage, mustRunFactor *fame.Series) {
	isHourly, availableMW := o.HourlyMW != nil, o.AvailableMW
	switch minimum := z.minimumOf(o); {
	case o.form == whileUnder || o.form == whileCapped:
		isHourly, availableMW = true, func(h int) float64 {
			if z.isCapped(o.BidsIn(h)[o.first]) != (o.form == whileCapped) {
				return 0
			}
			return o.AvailableMW(h)
		}
	case o.form == mustRun:
		mustRunFactor = z.constant(1)
	case minimum != nil:
		outage = z.share("outage_"+name, func(h int) float64 { return max(0, 1-(o.AvailableMW(h)+minimum.At(h))/o.CapacityMW) })
		return o.CapacityMW, outage, z.share("must_run_"+name, func(h int) float64 {
			if o.AvailableMW(h) == 0 && minimum.At(h) > 0 {
				return 1 // all that is available, without a rest from rounding
			}
			return minimum.At(h) / o.CapacityMW
		})
	}
	outageIn := func(h int) float64 { return 1 - availableMW(h)/o.CapacityMW }
	switch share := bids.Shorten(outageIn(0)); {
	case isHourly && o.form == asBids:
		return o.CapacityMW, z.shared(z.stepwise("outage_"+name, runsOf(o.HourlyMW), func(h int) float64 { return bids.Shorten(outageIn(h)) })), nil
	case isHourly:
		return o.CapacityMW, z.shared(z.hourly("outage_"+name, outageIn)), mustRunFactor
	case o.CapacityMW*(1-share) == o.ConstantMW:
		return o.CapacityMW, z.constant(share), mustRunFactor
	}
	// A rounding error would move the price where demand meets this power exactly.
	return o.ConstantMW, z.constant(0), mustRunFactor
}

// minimumOf returns the minimum output in MW that a lot's offer carries, or nil for none.
func (z *Zone) minimumOf(o lot) (minimum *model.Profile) {
	y := z.Book.Year
	for _, k := range o.Parts {
		i := y.Parts[k].Plant
		if o.form != atCost || !z.isCarried(i) {
			continue
		}
		if minimum == nil {
			minimum = &model.Profile{Series: make([]float64, y.Hours)}
		}
		first, _ := y.PartsOf(i)
		for h := range minimum.Series {
			minimum.Series[h] += y.Parts[k].Share * y.Plants[i].CapacityMW * y.Parts[first].Available.At(h)
		}
	}
	return minimum
}

// runsOf returns the runs of hours with one value.
func runsOf(values []float64) (runs []model.Period) {
	for h := range values {
		if h == 0 || values[h] != values[h-1] {
			runs = append(runs, model.Period{From: h})
		}
		runs[len(runs)-1].To = h + 1
	}
	return runs
}

// share returns an hourly share, as a plain number if it never changes.
func (s *Scenario) share(name string, valueAt func(hour int) float64) *fame.Series {
	series := s.hourly(name, valueAt)
	if slices.Min(series.Values) == slices.Max(series.Values) {
		return s.constant(series.Values[0])
	}
	return s.shared(series)
}

// shared returns an earlier series with the same points, if there is one: the
// hundred blocks of a fleet then need one file.
func (s *Scenario) shared(series *fame.Series) *fame.Series {
	isSame := func(other *fame.Series) bool {
		return slices.Equal(other.Values, series.Values) && slices.Equal(other.Times, series.Times)
	}
	if at := slices.IndexFunc(s.shares, isSame); at >= 0 {
		return s.shares[at]
	}
	s.shares = append(s.shares, series)
	return series
}
