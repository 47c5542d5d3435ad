package report

import (
	"math"

	"github.com/pgep-model/pgep/internal/output/legible"
	"github.com/pgep-model/pgep/internal/output/results"
)

const (
	central  = "central"
	notKnown = "–"
)

// grouped writes a number with commas between thousands and a true minus sign.
func grouped(x float64, decimals int) string {
	if !results.IsFinite(x) {
		return notKnown
	}
	return legible.Grouped(x, decimals, "−")
}

// significant keeps about so many digits, and all before the point.
func significant(x float64, digits int) string { return grouped(x, legible.Decimals(x, digits)) }

// moneyDigits is how many digits a table shows at least of its largest sum.
const moneyDigits = 4

func decimalsFor(largestEUR float64) int { return legible.Decimals(largestEUR, moneyDigits) }

// moneyColumn words sums in one unit, which suits the largest.
func moneyColumn(largestEUR float64) (word func(eur float64) string, unit string) {
	if largestEUR >= 1e8 {
		return func(eur float64) string { return grouped(eur/1e6, 1) }, "million EUR"
	}
	return func(eur float64) string { return grouped(eur, decimalsFor(largestEUR)) }, "EUR"
}

// scaled picks among units that are each a thousand times the one before.
func scaled(x float64, digits int, units ...string) string {
	if !results.IsFinite(x) {
		return notKnown
	}
	for len(units) > 1 && math.Abs(x) >= 1000 {
		x, units = x/1000, units[1:]
	}
	return significant(x, digits) + "\u00a0" + units[0]
}

func euros(x float64) string {
	if math.Abs(x) < 1e6 {
		return scaled(x, 3, "EUR")
	}
	return scaled(x/1e6, 5, "million\u00a0EUR", "billion\u00a0EUR")
}

func power(mw float64) string   { return scaled(mw, 3, "MW", "GW") }
func energy(mwh float64) string { return scaled(mwh, 3, "MWh", "GWh", "TWh") }
func mass(t float64) string     { return scaled(t, 3, "t", "kt", "Mt") }

func percent(share float64) string {
	if share != 0 && math.Abs(share) < 1e-6 {
		return "under 0.0001\u00a0%"
	}
	return scaled(100*share, 2, "%")
}

func count(n int, noun string) string { return legible.Count(n, noun) }

func list(items []string, limit int) string { return legible.List(items, limit) }

// marketName fits after "in".
func marketName(market string) string {
	switch market {
	case central:
		return "central operation"
	case "builtin":
		return "the built-in market"
	case "amiris":
		return "AMIRIS"
	}
	return "the market " + market
}

func positions[K comparable](keys []K) map[K]int {
	index := make(map[K]int, len(keys))
	for i, key := range keys {
		index[key] = i
	}
	return index
}

// spread returns at most limit items at even distances, the first and last among them.
func spread[T any](items []T, limit int) []T {
	if len(items) <= limit {
		return items
	}
	kept := make([]T, limit)
	for i := range kept {
		kept[i] = items[i*(len(items)-1)/(limit-1)]
	}
	return kept
}
