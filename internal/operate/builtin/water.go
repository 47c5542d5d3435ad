package builtin

import (
	"slices"

	"github.com/pgep-model/pgep/internal/operate/bids"
)

// The water values of a year are kept for about this many levels and hours.
const waterLevels, waterHours = 64, 365

// WaterValues say what a reservoir's content is worth where its foresight ends.
// They run straight between their levels and their hours.
type WaterValues struct {
	Levels []int // in steps, from empty to full
	Hours  []int // the last is the end of the year
	// CostEUR is, by hour and level, how much dearer the rest of the year is from
	// that level than from the highest.
	CostEUR [][]float64
}

// WaterValuesOf returns those of each store in a book, and nil for one that is no reservoir.
func WaterValuesOf(book *bids.Book) []*WaterValues {
	var order *meritOrder
	values := make([]*WaterValues, len(book.Stores))
	for k := range book.Stores {
		if book.Stores[k].IsReservoir && order == nil {
			order = newMeritOrder(book)
		}
		values[k] = waterValues(&book.Stores[k], order)
	}
	return values
}

// waterValues plans the whole year backwards, from the cost of ending short. The
// store expects all reservoirs to trade in proportion to their capacity.
func waterValues(s *bids.Store, order *meritOrder) *WaterValues {
	if !s.IsReservoir {
		return nil
	}
	book, top, target := order.book, s.Steps(s.SizeMWh), s.Steps(s.TargetMWh)
	f := forecast{order: order, strategy: book.Rules.StorageStrategy}
	for k := range book.Stores {
		if book.Stores[k].IsReservoir {
			f.multiplier += book.Stores[k].CapacityMW / s.CapacityMW
		}
	}
	w := &WaterValues{Levels: []int{target}}
	for k := range waterLevels + 1 {
		w.Levels = append(w.Levels, k*top/waterLevels)
	}
	slices.Sort(w.Levels)
	w.Levels = slices.Compact(w.Levels)

	var before, after band
	var hour drift
	before.span(0, top)
	after.span(0, top)
	for level := range target {
		after.costEUR[level] = float64(target-level) * s.ResolutionMWh * book.Year.LostLoadEURPerMWh
	}
	w.keep(book.Year.Hours, &after)
	// The hours that are kept are among those at which plans end.
	first, schedule := book.Rules.ForesightHours, book.Rules.ScheduleHours
	stride := schedule * max(1, book.Year.Hours/(waterHours*schedule))
	for h := book.Year.Hours - 1; h >= first; h-- {
		hour.price(s, &f, h)
		hour.stepBack(&before, &after, 0)
		if before, after = after, before; (h-first)%stride == 0 {
			w.keep(h, &after)
		}
	}
	slices.Reverse(w.Hours)
	slices.Reverse(w.CostEUR)
	return w
}

func (w *WaterValues) keep(h int, all *band) {
	costEUR := make([]float64, len(w.Levels))
	for k, level := range w.Levels {
		costEUR[k] = bids.Shorten(all.costEUR[level] - all.costEUR[all.high()])
	}
	w.Hours, w.CostEUR = append(w.Hours, h), append(w.CostEUR, costEUR)
}

// fill values the levels of a band at the start of hour h.
func (w *WaterValues) fill(b *band, h int) {
	next, isKept := slices.BinarySearch(w.Hours, h)
	costAt := func(k int) float64 {
		if isKept {
			return w.CostEUR[next][k]
		}
		return between(h, w.Hours[next-1], w.Hours[next], w.CostEUR[next-1][k], w.CostEUR[next][k])
	}
	k := 1
	for j := range b.costEUR {
		for w.Levels[k] < b.low+j {
			k++
		}
		b.costEUR[j] = between(b.low+j, w.Levels[k-1], w.Levels[k], costAt(k-1), costAt(k))
	}
}

func between(x, from, to int, atFrom, atTo float64) float64 {
	return atFrom + float64((atTo-atFrom)/float64(to-from)*float64(x-from))
}
