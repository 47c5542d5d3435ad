package builtin

import (
	"testing"

	"github.com/pgep-model/pgep/internal/operate/bids"
	"github.com/pgep-model/pgep/system"
)

func TestClearingWithStoresThatBidTooMuch(t *testing.T) {
	for name, c := range map[string]struct {
		bid, lostLoad, buyMW, sellMW float64
		want                         clearing
	}{
		"buying displaces demand":  {10, 3000, 40, 0, clearing{3000, 1, 0.25, 1, 1}},
		"buying ties with demand":  {10, 4000, 120, 0, clearing{4000, 1, 0.5, 0.5, 1}},
		"buying exceeds supply":    {10, 3000, 200, 0, clearing{4000, 2, 0, 0.5, 1}},
		"selling exceeds demand":   {10, 3000, 0, 160, clearing{-500, 0, 0, 1, 0.5}},
		"selling ties with plants": {-500, 3000, 0, 60, clearing{-500, 0, 0.5, 1, 0.5}},
	} {
		// Demand is 80 MW, and one plant offers 100.
		plant := system.Plant{CapacityMW: 100, Availability: system.Availability{Share: 1}, Efficiency: 1, VariableEURPerMWh: c.bid}
		book, err := bids.New(&system.Year{DemandMW: []float64{80}, LostLoadEURPerMWh: c.lostLoad, Plants: []system.Plant{plant}})
		if err != nil {
			t.Fatal(err)
		}
		order := newMeritOrder(book)
		if got := order.clear(0, c.buyMW, c.sellMW); got != c.want {
			t.Errorf("%s: got %+v, want %+v", name, got, c.want)
		}
	}
}
