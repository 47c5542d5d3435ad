package central

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/pgep-model/pgep/internal/operate/model"
	"github.com/pgep-model/pgep/system"
)

// dice draw random years. Coarse ones draw from few round values, which makes
// ties and other degeneracies common.
type dice struct {
	*rand.Rand
	isCoarse bool
}

func newDice(seed int) dice { return dice{rand.New(rand.NewPCG(uint64(seed), 7)), seed%2 == 1} }

func (d dice) oneIn(n int) bool { return d.IntN(n) == 0 }

func (d dice) upTo(most float64) float64 {
	if d.isCoarse {
		return most * float64(d.IntN(5)) / 4
	}
	if d.oneIn(10) {
		return 0
	}
	return most * d.Float64()
}

func (d dice) series(hours int, most float64) []float64 {
	values := make([]float64, hours)
	for h := range values {
		if values[h] = d.upTo(most); h > 0 && d.oneIn(3) {
			values[h] = values[h-1]
		}
	}
	return values
}

func (d dice) efficiency() float64 {
	if d.isCoarse {
		return []float64{1, 1, 0.5, 0.8}[d.IntN(4)]
	}
	return 1 - d.upTo(0.5)
}

func (d dice) plant(technology string) system.Plant {
	p := system.Plant{Name: technology, Technology: technology, Efficiency: 1, Availability: system.Availability{Share: 1}}
	if d.oneIn(3) {
		p.Availability = system.Availability{Series: []string{"wind", "sun"}[d.IntN(2)]}
	} else if d.oneIn(3) {
		p.Availability.Share = d.upTo(1)
	}
	return p
}

func (d dice) year(hours, stores int) *system.Year {
	y := &system.Year{
		DemandMW:   d.series(hours, 100),
		Series:     map[string][]float64{"wind": d.series(hours, 1), "sun": d.series(hours, 1)},
		HourWeight: []float64{1, 1, 36.5}[d.IntN(3)], LostLoadEURPerMWh: []float64{3000, 3000, 60}[d.IntN(3)],
		CO2EURPerT: d.upTo(20),
	}
	if d.oneIn(40) {
		clear(y.DemandMW)
	}
	isFree, mayBeNegative := d.oneIn(15), d.oneIn(4)
	for i := range d.IntN([]int{6, 6, 6, 6, 6, 6, 30, 30, 30, 250}[d.IntN(10)]) + d.IntN(3) {
		p := d.plant(fmt.Sprint("generator", i))
		if !isFree && !d.oneIn(4) {
			p.VariableEURPerMWh, p.FuelCO2TPerMWh = d.upTo(100), d.upTo(1)
		}
		if mayBeNegative && d.oneIn(3) {
			p.VariableEURPerMWh = -d.upTo(40)
		}
		y.Plants = append(y.Plants, p)
	}
	for k := range stores {
		p := d.plant(fmt.Sprint("store", k))
		p.Level = p.Name
		p.Storage = system.Storage{Hours: 0.5 + d.upTo([]float64{2, 6, 60, 400}[d.IntN(4)]), ChargeEfficiency: d.efficiency(), DischargeEfficiency: d.efficiency()}
		if d.oneIn(3) {
			p.VariableEURPerMWh, p.FuelCO2TPerMWh = d.upTo(25), d.upTo(0.25)
		}
		if mayBeNegative && d.oneIn(4) {
			p.VariableEURPerMWh = -d.upTo(20)
		}
		y.Plants = append(y.Plants, p)
		if d.oneIn(4) {
			y.Plants = append(y.Plants, p)
		}
	}
	d.Shuffle(len(y.Plants), func(i, j int) { y.Plants[i], y.Plants[j] = y.Plants[j], y.Plants[i] })
	if d.oneIn(3) {
		y.CO2CapT = new(d.upTo(12 * float64(hours) * y.HourWeight))
	}
	return y
}

// point draws capacities and start levels.
func (d dice) point(y *system.Year) model.Input {
	in := model.Input{CapacityMW: make([]float64, len(y.Plants))}
	for i := range in.CapacityMW {
		in.CapacityMW[i] = d.upTo(100 / math.Ceil(float64(len(y.Plants))/6))
	}
	in.StartMWh = make([]float64, len(y.Stores()))
	for k := range in.StartMWh {
		if d.oneIn(2) {
			in.StartMWh[k] = d.upTo(200)
		}
	}
	return in
}

// future draws tangents of a convex function, or nothing.
func (d dice) future(y *system.Year) []model.Cut {
	if d.oneIn(3) {
		return nil
	}
	cuts := make([]model.Cut, 1+d.IntN(8))
	for j := range cuts {
		cuts[j].ValueEUR = 1e5
		for range y.Stores() {
			slope := -d.upTo(100) * y.HourWeight
			cuts[j].SlopeEURPerMWh = append(cuts[j].SlopeEURPerMWh, slope)
			cuts[j].ValueEUR += -slope*100 - slope*slope/y.HourWeight/2
		}
	}
	return cuts
}

// example returns the random year and input of a seed.
func example(seed, mostHours int) (dice, *system.Year, model.Input) {
	d, y, in := plainExample(seed, mostHours)
	if seed%5 > 0 {
		d.enrich(y, &in)
	}
	return d, y, in
}

func plainExample(seed, mostHours int) (dice, *system.Year, model.Input) {
	d := newDice(seed)
	y := d.year(1+d.IntN(mostHours), []int{0, 1, 1, 1, 2, 2, 3, 5}[d.IntN(8)])
	in := d.point(y)
	in.Future, in.Cyclic = d.future(y), d.oneIn(3)
	return d, y, in
}
