package importer

import (
	"crypto/sha256"
	"encoding/binary"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pgep-model/pgep/internal/input/table"
)

const demandColumn = "demand_mw"

// columns gathers the series of a case, each once.
type columns struct {
	names  []string
	values [][]float64
	rows   int // of one outcome
	byHash map[[sha256.Size]byte]string
	taken  Names
}

func newColumns(c *Case) *columns {
	series := &columns{rows: c.rows(), byHash: map[[sha256.Size]byte]string{}}
	if len(c.Buses) == 0 {
		series.names, series.values = []string{demandColumn}, [][]float64{c.DemandMW}
	}
	return series
}

var unsafeInHeader = regexp.MustCompile(`[^a-z0-9]+`)

// add returns the column that holds a key's values. Its name has nothing that
// a spreadsheet would run, or that the reader of tables would fold.
func (c *columns) add(key, owner string, values []float64) string {
	bits := append(make([]byte, 0, len(key)+8*len(values)), key...)
	for _, x := range values {
		bits = binary.LittleEndian.AppendUint64(bits, math.Float64bits(x))
	}
	hash := sha256.Sum256(bits)
	if c.byHash[hash] == "" {
		name := unsafeInHeader.ReplaceAllString(key+"_"+strings.ToLower(owner), "_")
		if table.StatesUnit(strings.TrimPrefix(name, key)) {
			name = key // a bus may be called KW
		}
		name = c.taken.Claim(name)
		c.byHash[hash], c.names, c.values = name, append(c.names, name), append(c.values, values)
	}
	return c.byHash[hash]
}

func (c *columns) of(column, outcome int) []float64 {
	return c.values[column][outcome*c.rows:][:c.rows]
}

// own returns the columns of an outcome's table: all for the first, whose table
// is the case's, and for another those in which it differs.
func (c *columns) own(outcome int) (own []int) {
	for column := range c.names {
		if outcome == 0 || !slices.Equal(c.of(column, outcome), c.of(column, 0)) {
			own = append(own, column)
		}
	}
	return own
}

// file returns the name of an outcome's table, or "" if it needs none.
func (c *columns) file(outcome int) string {
	switch {
	case outcome == 0:
		return "series.csv"
	case c.own(outcome) == nil:
		return ""
	}
	return "series-" + strconv.Itoa(outcome+1) + ".csv"
}

func (c *columns) csv(outcome int) []byte {
	own, text := c.own(outcome), []byte("hour")
	for _, column := range own {
		text = append(append(text, ','), c.names[column]...)
	}
	for hour := range c.rows {
		text = strconv.AppendInt(append(text, '\n'), int64(hour), 10)
		for _, column := range own {
			text = append(append(text, ','), number(c.of(column, outcome)[hour])...)
		}
	}
	return append(text, '\n')
}

// number writes 15 digits, which drops the noise of our own arithmetic.
func number(x float64) string {
	switch {
	case math.IsInf(x, 1):
		return ".inf"
	case x == 0:
		return "0" // never -0
	}
	return strconv.FormatFloat(x, 'g', 15, 64)
}
