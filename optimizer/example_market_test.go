package optimizer_test

import (
	"cmp"
	"context"
	"fmt"
	"log"
	"slices"

	"github.com/pgep-model/pgep/casefile"
	"github.com/pgep-model/pgep/optimizer"
	"github.com/pgep-model/pgep/system"
)

// cleanFirst is a market of one's own: it calls plants in the order of their
// emissions, whatever they cost. It has no state and only reads the year, so
// it may be called from several goroutines.
type cleanFirst struct{}

func (cleanFirst) Name() string { return "clean-first" }

func (cleanFirst) Operate(ctx context.Context, year *system.Year) (*system.Operation, error) {
	if len(year.Stores()) > 0 {
		return nil, system.BadInputf("the clean-first market has no rule for stores")
	}
	hours := len(year.DemandMW)
	o := &system.Operation{
		Plants:         make([]system.PlantOperation, len(year.Plants)),
		PriceEURPerMWh: make([]float64, hours),
		LostLoadMW:     slices.Clone(year.DemandMW), // until plants serve it
	}
	outputMW := make([][]float64, len(year.Plants))
	for _, i := range cleanestFirst(year) {
		plant := &year.Plants[i]
		outputMW[i] = make([]float64, hours)
		for h := range hours {
			outputMW[i][h] = min(o.LostLoadMW[h], plant.CapacityMW*availability(year, plant, h))
			o.LostLoadMW[h] -= outputMW[i][h]
			if outputMW[i][h] > 0 { // the last plant called sets the price
				o.PriceEURPerMWh[h] = year.CostEURPerMWh(i)
			}
		}
	}
	for h, lostMW := range o.LostLoadMW {
		if lostMW > 0 {
			o.PriceEURPerMWh[h] = year.LostLoadEURPerMWh
			o.LostLoadMWh += year.HourWeight * lostMW
		}
	}
	o.CostEUR = o.LostLoadMWh * year.LostLoadEURPerMWh
	for i := range year.Plants {
		book(o, year, i, outputMW[i])
	}
	return o, ctx.Err()
}

func cleanestFirst(year *system.Year) []int {
	order := make([]int, len(year.Plants))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Or(
			cmp.Compare(year.Plants[a].CO2TPerMWh(), year.Plants[b].CO2TPerMWh()),
			cmp.Compare(year.CostEURPerMWh(a), year.CostEURPerMWh(b)))
	})
	return order
}

func availability(year *system.Year, plant *system.Plant, hour int) float64 {
	if plant.Availability.Series == "" {
		return plant.Availability.Share
	}
	return year.Series[plant.Availability.Series][hour]
}

// book adds plant i to the accounts. RentSlopes steer by the rents, so an unbuilt
// plant gets its rent too.
func book(o *system.Operation, year *system.Year, i int, outputMW []float64) {
	plant, totals, costEURPerMWh := &year.Plants[i], &o.Plants[i], year.CostEURPerMWh(i)
	k := slices.IndexFunc(o.Technologies, func(t system.TechnologyOutput) bool { return t.Name == plant.Technology })
	if k < 0 {
		k = len(o.Technologies)
		o.Technologies = append(o.Technologies, system.TechnologyOutput{Name: plant.Technology, OutputMW: make([]float64, len(outputMW))})
	}
	for h, mw := range outputMW {
		share, price := availability(year, plant, h), o.PriceEURPerMWh[h]
		o.Technologies[k].OutputMW[h] += mw
		totals.EnergyMWh += year.HourWeight * mw
		totals.RevenueEUR += year.HourWeight * mw * price
		totals.RentEURPerMW += year.HourWeight * share * max(0, price-costEURPerMWh)
		if plant.Availability.Series != "" {
			totals.CurtailedMWh += year.HourWeight * (share*plant.CapacityMW - mw)
		}
	}
	totals.PremiumEUR = totals.EnergyMWh * plant.PremiumEURPerMWh
	o.CostEUR += totals.EnergyMWh * costEURPerMWh
	o.EmissionsT += totals.EnergyMWh * plant.CO2TPerMWh()
}

// Any system.Market can price a plan, and steer a coupled solve. Here coal is
// cheap but must wait for gas.
func Example_ownMarket() {
	ctx := context.Background()
	file, err := casefile.Load("../testdata/cases/screening",
		"fuels={coal: {price: 0, co2_t_per_mwh: 0.9}, gas: {price: 0, co2_t_per_mwh: 0.4}}",
		"technologies.coal.fuel=coal", "technologies.gas.fuel=gas")
	if err != nil {
		log.Fatal(err)
	}
	options := optimizer.DefaultOptions()
	options.Gap = 1e-8
	central, err := optimizer.Solve(ctx, file.Case, options)
	if err != nil {
		log.Fatal(err)
	}
	tested, err := optimizer.Evaluate(ctx, file.Case, central.Plan, optimizer.EvaluateOptions{Market: cleanFirst{}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("the central plan costs %.1f kEUR, but %.1f kEUR in the market\n", central.ObjectiveEUR/1000, tested.ObjectiveEUR/1000)

	options.Strategy, options.Market = optimizer.CP1, cleanFirst{}
	coupled, err := optimizer.Solve(ctx, file.Case, options)
	if err != nil {
		log.Fatal(err)
	}
	const gas = 1
	fmt.Printf("the coupled plan has %.0f MW of gas and costs %.1f kEUR there\n", coupled.Plan.BuiltMW[0][gas], coupled.ObjectiveEUR/1000)
	// The only proven bound is the central cost, so a better plan may exist.
	fmt.Println("status:", coupled.Status)
	// Output:
	// the central plan costs 14.7 kEUR, but 17.2 kEUR in the market
	// the coupled plan has 0 MW of gas and costs 15.9 kEUR there
	// status: local_optimum
}
