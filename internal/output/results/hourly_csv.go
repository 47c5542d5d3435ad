package results

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"sync"

	"github.com/pgep-model/pgep/internal/output/legible"
	"github.com/pgep-model/pgep/internal/platform/lists"
)

// Rounding makes the dispatch of many years less than half as large, and
// several times as quick to write. A simulation's one year is not rounded.
const (
	powerDigits = 6 // significant, of the year's peak demand
	maxDecimals = 15
)

func (t *hourlyTable) writeCSV(w io.Writer) error {
	if _, err := w.Write(headerLine(t.header())); err != nil {
		return err
	}
	// Making the text takes longer than writing it, so two blocks are made at once.
	var texts [2][]byte
	for blocks := range slices.Chunk(t.blocks, len(texts)) {
		var made sync.WaitGroup
		for k := range blocks {
			made.Go(func() { texts[k] = t.appendBlock(texts[k][:0], &blocks[k]) })
		}
		made.Wait()
		for _, text := range texts[:len(blocks)] {
			if _, err := w.Write(text); err != nil {
				return err
			}
		}
	}
	return nil
}

// decimals returns those of each column. A bus may have no demand, and a link has
// none, so their largest power takes its place.
func (t *hourlyTable) decimals(b *hourlyBlock) []int {
	peakMW, hasPrice := 1e-9, t.subject != nodeColumn
	for k, column := range b.columns {
		if k == 0 || t.subject != "" && (k != priceColumn || !hasPrice) {
			for _, mw := range column {
				if math.Abs(mw) > peakMW {
					peakMW = math.Abs(mw)
				}
			}
		}
	}
	decimals := slices.Repeat([]int{legible.Decimals(peakMW, powerDigits)}, len(b.columns))
	if hasPrice {
		decimals[priceColumn] = PriceDecimals(b.columns[priceColumn])
	}
	return decimals
}

func (t *hourlyTable) appendBlock(text []byte, b *hourlyBlock) []byte {
	var labels, subject []byte
	if t.labelled {
		labels = fmt.Appendf(appendText(nil, b.market), ",%d,", b.year)
		labels = append(appendText(labels, b.outcome), ',')
	}
	if t.subject != "" {
		subject = appendText([]byte{','}, b.subject)
	}
	decimals := t.decimals(b)
	for h := range b.columns[0] {
		text = append(strconv.AppendInt(append(text, labels...), int64(h), 10), subject...)
		for k, column := range b.columns {
			switch text = append(text, ','); {
			case column[h] == 0:
				text = append(text, '0')
			case t.isRounded:
				text = appendRounded(text, column[h], decimals[k])
			default:
				text = appendNumber(text, column[h])
			}
		}
		text = append(text, '\n')
	}
	return text
}

// PriceDecimals returns 3, or more for money that is kept in millions.
func PriceDecimals(prices []float64) int {
	var exponents, count, highest float64
	for _, price := range prices {
		if price != 0 {
			exponents, count, highest = exponents+math.Logb(price), count+1, max(highest, math.Abs(price))
		}
	}
	// The highest price may be that of lost load, so a geometric mean is typical.
	return max(3, min(legible.Decimals(math.Exp2(exponents/count), 4), legible.Decimals(highest, maxDecimals)))
}

// appendRounded is strconv's format 'f' without trailing zeros, and quicker.
func appendRounded(text []byte, x float64, decimals int) []byte {
	scaled := math.Abs(x)*math.Pow10(decimals) + 0.5
	if scaled >= 1<<53 {
		return appendNumber(text, x)
	}
	n := uint64(scaled)
	if x < 0 && n > 0 {
		text = append(text, '-')
	}
	for decimals > 0 && n%10 == 0 {
		n /= 10
		decimals--
	}
	var digits [maxDecimals + 3]byte
	i := len(digits)
	if decimals > 0 {
		for range decimals {
			i--
			digits[i], n = byte('0'+n%10), n/10
		}
		i--
		digits[i] = '.'
	}
	for ; n >= 100; n /= 100 {
		i -= 2
		pair := byte(n % 100)
		digits[i], digits[i+1] = '0'+pair/10, '0'+pair%10
	}
	if i--; n >= 10 {
		digits[i], n = byte('0'+n%10), n/10
		i--
	}
	digits[i] = byte('0' + n)
	return append(text, digits[i:]...)
}

func (d *dispatchReader) readCSV(file *os.File) error {
	reader := csv.NewReader(file)
	reader.ReuseRecord = true
	header, err := reader.Read()
	if err != nil {
		return fmt.Errorf("header: %w", err)
	}
	first, err := d.readHeader(lists.Map(header, unguard))
	if err != nil {
		return err
	}
	numbers := make([]float64, len(header)-first)
	for line := 2; ; line++ {
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if d.labelled {
			year, err := strconv.Atoi(cells[1])
			if err != nil {
				return fmt.Errorf("line %d: got %q, want a year", line, cells[1])
			}
			d.key = hourlyKey{market: unguard(cells[0]), year: year, outcome: unguard(cells[2])}
		}
		if d.subject != "" {
			d.key.subject = unguard(cells[first-1])
		}
		for k := range numbers {
			if numbers[k], err = parseNumber(cells[first+k]); err != nil {
				return fmt.Errorf("line %d: %w", line, err)
			}
		}
		d.addHour(numbers)
	}
}
