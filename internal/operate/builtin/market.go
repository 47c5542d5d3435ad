// Package builtin is the built-in market: a model of AMIRIS's day-ahead auction
// and of its storage trader. docs/builtin-market.md describes the rules.
package builtin

import (
	"context"

	"github.com/pgep-model/pgep/internal/operate/bids"
	"github.com/pgep-model/pgep/internal/operate/settle"
	"github.com/pgep-model/pgep/system"
)

// Operate clears each hour of a year in turn, given the book made from it.
func Operate(ctx context.Context, year *system.Year, book *bids.Book) (*system.Operation, error) {
	hours := len(year.DemandMW)
	order := newMeritOrder(book)
	traders := make([]*trader, len(book.Stores))
	for k := range traders {
		traders[k] = newTrader(&book.Stores[k], book.Rules, order)
	}
	startRivalry(traders)

	results := make([]clearing, hours)
	for h := range results {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		var buyMW, sellMW float64
		for _, t := range traders {
			t.bid(h)
			buyMW += t.chargeMW[h]
			sellMW += t.dischargeMW[h]
		}
		results[h] = order.clear(h, buyMW, sellMW)
		for _, t := range traders {
			t.award(h, &results[h])
		}
		observeRivals(traders, h)
	}

	priceEURPerMWh, lostLoadMW := make([]float64, hours), make([]float64, hours)
	for h := range results {
		priceEURPerMWh[h] = min(results[h].priceEURPerMWh, bids.CapEURPerMWh(year))
		lostLoadMW[h] = order.lostLoadMW(h, &results[h])
	}
	var groups []settle.Group
	for k := range book.Offers {
		groups = append(groups, settle.Group{Parts: book.Offers[k].Parts, OutputMW: order.outputMW(k, results)})
	}
	for _, t := range traders {
		groups = append(groups, settle.Group{Parts: t.store.Parts, OutputMW: t.dischargeMW, ChargeMW: t.chargeMW})
	}
	return settle.Operation(book.Year, priceEURPerMWh, lostLoadMW, groups), nil
}
