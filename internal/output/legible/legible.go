// Package legible writes numbers and text for people to read.
package legible

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// Grouped writes a number with commas between thousands. A negative one begins
// with minus, unless it rounds to zero.
func Grouped(x float64, decimals int, minus string) string {
	text := strconv.FormatFloat(math.Abs(x), 'f', decimals, 64)
	whole, _, _ := strings.Cut(text, ".")
	for i := len(whole) - 3; i > 0; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	if x < 0 && strings.Trim(text, "0.") != "" {
		return minus + text
	}
	return text
}

// Count writes a number and its noun, in the plural where it is due.
func Count(n int, noun string) string {
	if n != 1 && strings.HasSuffix(noun, "s") {
		noun += "es"
	} else if n != 1 {
		noun += "s"
	}
	return Grouped(float64(n), 0, "-") + " " + noun
}

// List joins at most limit items as a sentence does.
func List(items []string, limit int) string {
	if len(items) > limit {
		items = append(slices.Clone(items[:limit]), fmt.Sprintf("%d more", len(items)-limit))
	}
	if len(items) < 2 {
		return strings.Join(items, "")
	}
	return strings.Join(items[:len(items)-1], ", ") + " and " + items[len(items)-1]
}

// Printable keeps text from elsewhere from steering a terminal. It blanks all
// control characters but those to keep.
func Printable(text string, keep ...rune) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && !slices.Contains(keep, r) {
			return ' '
		}
		return r
	}, text)
}

// Decimals returns the decimals that show so many digits of a number.
func Decimals(x float64, digits int) int {
	const most = 15
	if x == 0 || math.IsNaN(x) || math.IsInf(x, 0) {
		return 0
	}
	return min(max(digits-1-int(math.Floor(math.Log10(math.Abs(x)))), 0), most)
}
