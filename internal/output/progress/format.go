package progress

import (
	"fmt"
	"io"
	"math"
	"time"
	"unicode/utf8"

	"github.com/pgep-model/pgep/internal/output/legible"
)

func moneyUnit(eur float64) (scale float64, unit string) {
	switch size := math.Abs(eur); {
	case size >= 1e10:
		return 1e9, "bn EUR"
	case size >= 1e7:
		return 1e6, "m EUR"
	}
	return 1, "EUR"
}

func money(eur float64) string {
	scale, unit := moneyUnit(eur)
	if scale == 1 {
		return cents(eur) + " " + unit
	}
	return grouped(eur/scale, 3) + " " + unit
}

func percent(share float64) string {
	switch size := math.Abs(share); {
	case size < 1e-9:
		return "0 %"
	case size < 1e-5:
		return fmt.Sprintf("%.*f %%", -int(math.Floor(math.Log10(100*size))), 100*share)
	case size < 0.01:
		return fmt.Sprintf("%.3f %%", 100*share)
	}
	return fmt.Sprintf("%.1f %%", 100*share)
}

// grouped writes a number with commas between thousands.
func grouped(x float64, decimals int) string { return legible.Grouped(x, decimals, "-") }

// decimalsFor returns the decimals that show four digits of the largest value.
func decimalsFor(largest float64) int { return legible.Decimals(largest, 4) }

// cents shows more decimals for money that is kept in millions.
func cents(eur float64) string {
	if math.Abs(eur) < 1 {
		return grouped(eur, max(2, decimalsFor(eur)))
	}
	return grouped(eur, 2)
}

func clock(d time.Duration) string {
	seconds := int(d.Seconds())
	if seconds >= 3600 {
		return fmt.Sprintf("%d:%02d:%02d", seconds/3600, seconds/60%60, seconds%60)
	}
	return fmt.Sprintf("%d:%02d", seconds/60, seconds%60)
}

// writeTable aligns the first column left and the others right.
func writeTable(w io.Writer, rows [][]string) {
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for i, cell := range row {
			widths[i] = max(widths[i], utf8.RuneCountInString(cell))
		}
	}
	fmt.Fprintln(w)
	for _, row := range rows {
		fmt.Fprintf(w, "%-*s", widths[0], legible.Printable(row[0], '\n'))
		for i, cell := range row[1:] {
			fmt.Fprintf(w, "  %*s", widths[i+1], cell)
		}
		fmt.Fprintln(w)
	}
}
