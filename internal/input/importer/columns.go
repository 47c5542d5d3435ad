package importer

import (
	"crypto/sha256"
	"encoding/binary"
	"math"
	"regexp"
	"strconv"
	"strings"
)

const demandColumn = "demand_mw"

// columns gathers the series of a case, each once.
type columns struct {
	names  []string
	values [][]float64
	byHash map[[sha256.Size]byte]string
	taken  Names
}

func newColumns(demandMW []float64) *columns {
	return &columns{names: []string{demandColumn}, values: [][]float64{demandMW}, byHash: map[[sha256.Size]byte]string{}}
}

var unsafeInHeader = regexp.MustCompile(`[^a-z0-9]+`)

// add returns the column that holds an availability. Its name has nothing that
// a spreadsheet would run, or that the reader of tables would fold.
func (c *columns) add(owner string, shares []float64) string {
	bits := make([]byte, 0, 8*len(shares))
	for _, x := range shares {
		bits = binary.LittleEndian.AppendUint64(bits, math.Float64bits(x))
	}
	hash := sha256.Sum256(bits)
	if c.byHash[hash] == "" {
		name := c.taken.Claim(unsafeInHeader.ReplaceAllString("availability_"+strings.ToLower(owner), "_"))
		c.byHash[hash], c.names, c.values = name, append(c.names, name), append(c.values, shares)
	}
	return c.byHash[hash]
}

func (c *columns) csv() []byte {
	text := []byte("hour," + strings.Join(c.names, ",") + "\n")
	for hour := range c.values[0] {
		text = strconv.AppendInt(text, int64(hour), 10)
		for _, column := range c.values {
			text = append(append(text, ','), number(column[hour])...)
		}
		text = append(text, '\n')
	}
	return text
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
