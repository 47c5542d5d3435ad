package central

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/pgep-model/pgep/internal/operate/kernel"
	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/system"
)

// enrich gives a year some of the features that plain generators and stores lack.
func (d dice) enrich(y *system.Year, in *model.Input) {
	hours := len(y.DemandMW)
	if d.oneIn(2) {
		d.varyCosts(y)
	}
	hasMinimum, hasSpread := d.oneIn(2), d.oneIn(3) && len(y.Plants) < 20
	var generators []string
	for i := range y.Plants {
		p := &y.Plants[i]
		if p.Storage.IsStore() {
			continue
		}
		if generators = append(generators, p.Technology); hasMinimum && d.oneIn(3) {
			p.MinOutput = d.hourly(y, fmt.Sprint("minimum", i%2), 1)
		}
		if hasSpread && d.oneIn(2) {
			p.Efficiency, p.EfficiencySpread = 0.75, d.upTo(0.5)
		}
	}
	for k, plants := range y.Stores() {
		storage := y.Plants[plants[0]].Storage
		if d.oneIn(3) {
			storage.ExtraChargeShare = []float64{0, d.upTo(1), d.upTo(4)}[d.IntN(3)] - 1
		}
		if d.oneIn(3) {
			storage.StandingLoss = []float64{1e-9, 1e-4, d.upTo(0.02), d.upTo(0.5), 0.99}[d.IntN(5)]
		}
		if d.oneIn(3) && len(plants) == 1 {
			storage.InflowMW = d.hourly(y, fmt.Sprint("inflow", k), []float64{4, 40}[d.IntN(2)])
		}
		if d.oneIn(3) {
			storage.StartLevel = d.upTo(1)
		}
		for _, i := range plants {
			y.Plants[i].Storage = storage
		}
	}
	if in.Follows, in.IsFollowed = d.oneIn(3), d.oneIn(3); endsShort(y, in.Place) {
		in.Future = nil
	}
	for k := range []int{0, 0, 1, 2, 6}[d.IntN(5)] {
		limit := system.EnergyCap{Name: fmt.Sprint("limit", k), MaxMWh: d.upTo(20 * float64(hours) * y.HourWeight)}
		limit.Technologies = slices.DeleteFunc(slices.Clone(generators), func(string) bool { return !d.oneIn(3) })
		if d.oneIn(10) {
			limit.MaxMWh = math.Inf(1)
		}
		y.EnergyCaps = append(y.EnergyCaps, limit)
	}
	// Minimum output fits each cap, and fills those exactly that were drawn as 0.
	compiled := model.Compile(y)
	if y.CO2CapT != nil {
		*y.CO2CapT += compiled.Committed(in.CapacityMW, model.CO2Cap)
	}
	for k := range y.EnergyCaps {
		y.EnergyCaps[k].MaxMWh += compiled.Committed(in.CapacityMW, 1+k)
	}
}

// temperLosses removes the extreme standing losses, which make flows of 1e-9 MW and less matter.
func temperLosses(y *system.Year, most float64) {
	for i := range y.Plants {
		if loss := &y.Plants[i].Storage.StandingLoss; *loss > 0 {
			*loss = min(max(*loss, 1e-4), most)
		}
	}
}

// endsShort reports whether a store can end below its start level, which excludes a future.
func endsShort(y *system.Year, place model.Place) bool {
	return slices.ContainsFunc(y.Plants, func(p system.Plant) bool { return place.EndHours(&model.Store{Storage: p.Storage}) > 0 })
}

// hourly draws a constant, or the column of a name.
func (d dice) hourly(y *system.Year, name string, most float64) system.Hourly {
	if d.oneIn(2) {
		return system.Hourly{Value: d.upTo(most)}
	}
	if y.Series[name] == nil {
		y.Series[name] = d.series(len(y.DemandMW), most)
	}
	return system.Hourly{Series: name}
}

// varyCosts draws profiles that change in the same hours: a few, or nearly all.
func (d dice) varyCosts(y *system.Year) {
	hours := len(y.DemandMW)
	periodHours := []int{1, 2, 1 + hours/12, 1 + hours/3}[d.IntN(4)]
	for i, name := range []string{"fuel", "variable", "co2", "outage"} {
		least, most := []float64{0, -0.5, 0, 0}[i]*float64(d.IntN(2)), []float64{2, 2, 2, 1}[i]
		for _, value := range d.series(1+hours/periodHours, most) {
			y.Series[name] = append(y.Series[name], slices.Repeat([]float64{least + value}, periodHours)...)
		}
		y.Series[name] = y.Series[name][:hours]
	}
	if d.oneIn(2) {
		y.CO2Profile = "co2"
	}
	storesVary := d.oneIn(2)
	for i := range y.Plants {
		p := &y.Plants[i]
		if p.Storage.IsStore() {
			if storesVary {
				p.VariableProfile = "variable"
			}
			continue
		}
		if d.oneIn(2) {
			p.FuelEURPerMWh, p.FuelProfile = d.upTo(20), "fuel"
		}
		if d.oneIn(3) {
			p.VariableProfile = "variable"
		}
		if d.oneIn(4) {
			p.Availability = system.Availability{Series: "outage"}
		}
	}
}

func TestTheRandomYearsHaveEveryFeature(t *testing.T) {
	var features model.Features
	counts := map[string]int{}
	note := func(name string, isPresent bool) {
		if counts[name] += 0; isPresent {
			counts[name]++
		}
	}
	kernels(t, 500, 60, func(e *solved) error {
		y, op := model.Compile(e.year), e.solver.Operation()
		features |= y.Features()
		binding := len(slices.DeleteFunc(slices.Clone(e.out.Shadows), func(shadow float64) bool { return shadow == 0 }))
		note("dumping", op.DumpedMWh > 0)
		note("a shortfall", op.ShortfallMWh > 0)
		note("two binding caps", binding > 1)
		note("periods of one hour", len(y.Periods) > y.Hours/2 && y.Hours > 10)
		return nil
	})
	if features != kernel.Supports {
		t.Errorf("the years have the features %b, and the kernel supports %b", features, kernel.Supports)
	}
	for name, count := range counts {
		if count < 10 {
			t.Errorf("only %d years have %s", count, name)
		}
	}
}
