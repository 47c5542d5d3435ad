// Package table reads the tables that users give pgep.
package table

import (
	"bytes"
	"compress/gzip"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pgep-model/pgep/internal/fault"
)

// A Table is a header and rows of cells.
type Table struct {
	Name   string
	Header []string
	Notes  []string
	rows   [][]string
}

// Parse reads a CSV file, which may be compressed.
func Parse(name string, data []byte, _ ...string) (*Table, error) {
	var in io.Reader = bytes.NewReader(data)
	if unpacked, err := gzip.NewReader(bytes.NewReader(data)); err == nil {
		in = unpacked
	}
	rows, err := csv.NewReader(in).ReadAll()
	if err != nil || len(rows) == 0 {
		return nil, fault.Errorf(fault.Place{File: name}, "not a CSV table: %v", err)
	}
	return &Table{Name: name, Header: rows[0], rows: rows[1:]}, nil
}

// Len counts the rows below the header.
func (t *Table) Len() int { return len(t.rows) }

// Place locates a row; row -1 is the header.
func (t *Table) Place(row int) fault.Place { return fault.Place{File: t.Name, Line: row + 2} }

// Column finds a column by its name.
func (t *Table) Column(name string) (int, error) {
	if i := slices.Index(t.Header, name); i >= 0 {
		return i, nil
	}
	return -1, fmt.Errorf("%s has no column %q; %s", t.Name, name, fault.Suggest(name, t.Header))
}

// Text returns a cell.
func (t *Table) Text(row, column int) string { return strings.TrimSpace(t.rows[row][column]) }

// Number returns a cell as a number.
func (t *Table) Number(row, column int) (float64, error) {
	x, err := strconv.ParseFloat(strings.Replace(t.Text(row, column), ".inf", "inf", 1), 64)
	if err != nil || math.IsNaN(x) {
		return 0, errors.New("not a number")
	}
	return x, nil
}

// A Series is a table with a row an hour.
type Series struct{ *Table }

// Series reads the table as hourly values.
func (t *Table) Series(*fault.List) *Series { return &Series{t} }

// Hours counts the hours.
func (s *Series) Hours() int { return s.Len() }

// IsIndex reports whether a column labels the rows.
func (s *Series) IsIndex(column int) bool { return s.Header[column] == "" }

// Values returns a column, each value of which must pass check.
func (s *Series) Values(column int, check func(float64) error, faults *fault.List) []float64 {
	values := make([]float64, s.Len())
	for row := range values {
		x, err := s.Number(row, column)
		if err == nil {
			err = check(x)
		}
		if err != nil {
			faults.Addf(s.Place(row), "%s: %v", s.Header[column], err)
		}
		values[row] = x
	}
	return values
}

// DecodeText returns the text of a file.
func DecodeText(data []byte) (text, note string, err error) { return string(data), "", nil }
