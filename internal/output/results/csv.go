package results

import (
	"bufio"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/pgep-model/pgep/internal/platform/lists"
)

// A column is a field of a row type, named by its csv tag. A nil pointer is an empty
// cell, and an optional column, of pointers or text, is left out if all its cells are empty.
type column struct {
	name     string
	field    int
	optional bool
}

func columnsOf[Row any]() []column {
	rowType := reflect.TypeFor[Row]()
	columns := make([]column, rowType.NumField())
	for i := range columns {
		name, optional := strings.CutSuffix(rowType.Field(i).Tag.Get("csv"), ",optional")
		columns[i] = column{name, i, optional}
	}
	return columns
}

func tableOf[Row any](name string, rows *[]Row) table {
	return table{
		File{Name: name, Write: func(w io.Writer) error { return WriteCSV(w, *rows) }},
		func(r io.Reader) (err error) {
			*rows, err = readCSV[Row](r)
			return err
		},
	}
}

// WriteCSV writes structs whose fields all have a csv tag and are a string, an
// int, a float64 or a pointer to one. Numbers keep their full precision, NaN
// and Inf are refused, and text stays text in a spreadsheet.
func WriteCSV[Row any](w io.Writer, rows []Row) error {
	columns := slices.DeleteFunc(columnsOf[Row](), func(c column) bool {
		return c.optional && !slices.ContainsFunc(rows, func(row Row) bool {
			return !reflect.ValueOf(row).Field(c.field).IsZero()
		})
	})
	buffered := bufio.NewWriter(w)
	line := headerLine(lists.Map(columns, func(c column) string { return c.name }))
	_, _ = buffered.Write(line) // Flush reports a failure
	for i := range rows {
		line = line[:0]
		row := reflect.ValueOf(&rows[i]).Elem()
		for _, c := range columns {
			cell := reflect.Indirect(row.Field(c.field))
			if cell.CanFloat() && !IsFinite(cell.Float()) {
				return fmt.Errorf("line %d: %s is not a finite number", i+2, c.name)
			}
			line = append(appendCell(line, cell), ',')
		}
		if _, err := buffered.Write(endLine(line)); err != nil {
			return err
		}
	}
	return buffered.Flush()
}

// Cell returns text, a number or a bool, or a pointer to one, as WriteCSV would.
// What is nil or not finite is an empty cell.
func Cell(value any) string { return string(appendCell(nil, reflect.Indirect(reflect.ValueOf(value)))) }

func appendCell(line []byte, cell reflect.Value) []byte {
	switch kind := cell.Kind(); {
	case kind == reflect.String:
		return appendText(line, cell.String())
	case kind == reflect.Int:
		return strconv.AppendInt(line, cell.Int(), 10)
	case kind == reflect.Bool:
		return strconv.AppendBool(line, cell.Bool())
	case kind == reflect.Float64 && IsFinite(cell.Float()):
		return appendNumber(line, cell.Float())
	}
	return line
}

func headerLine(names []string) (line []byte) {
	for _, name := range names {
		line = append(appendText(line, name), ',')
	}
	return endLine(line)
}

// endLine replaces the comma after the last cell.
func endLine(line []byte) []byte { return append(line[:len(line)-1], '\n') }

// IsFinite reports whether a number is neither NaN nor Inf.
func IsFinite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

func appendNumber(line []byte, x float64) []byte {
	size := math.Abs(x)
	switch {
	case size < 1e15 && x == math.Trunc(x): // also spares users a "-0"
		return strconv.AppendInt(line, int64(x), 10)
	case size < 1e-5 || size >= 1e15:
		return strconv.AppendFloat(line, x, 'e', -1, 64)
	}
	return strconv.AppendFloat(line, x, 'f', -1, 64)
}

func appendText(line []byte, text string) []byte {
	if needsGuard(text) {
		text = "'" + text
	}
	// Quoting a semicolon or a tab keeps a spreadsheet that splits there from
	// finding a formula after it.
	if strings.ContainsAny(text, ",\"\r\n;\t") {
		text = `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return append(line, text...)
}

// needsGuard reports whether a spreadsheet would run the text as a formula, or
// a reader take it for one that was guarded.
func needsGuard(text string) bool {
	text = strings.TrimLeft(text, "'")
	return text != "" && strings.IndexByte("=+-@\t\r", text[0]) >= 0
}

func unguard(cell string) string {
	if needsGuard(cell) {
		return strings.TrimPrefix(cell, "'")
	}
	return cell
}

// readCSV finds columns by name and skips those that a later version added.
func readCSV[Row any](r io.Reader) ([]Row, error) {
	reader := csv.NewReader(r)
	header, err := reader.Read()
	if err != nil {
		return nil, fmt.Errorf("header: %w", err)
	}
	columns := columnsOf[Row]()
	positions := make([]int, len(columns))
	for i, c := range columns {
		if positions[i] = slices.Index(header, c.name); positions[i] < 0 && !c.optional {
			return nil, fmt.Errorf("no column %s", c.name)
		}
	}
	var rows []Row
	for {
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return rows, nil
		} else if err != nil {
			return nil, err
		}
		var row Row
		for i, c := range columns {
			if positions[i] < 0 {
				continue
			}
			if err := setCell(reflect.ValueOf(&row).Elem().Field(c.field), cells[positions[i]]); err != nil {
				return nil, fmt.Errorf("line %d: %s: %w", len(rows)+2, c.name, err)
			}
		}
		rows = append(rows, row)
	}
}

func setCell(field reflect.Value, cell string) error {
	switch field.Kind() {
	case reflect.Pointer:
		if cell == "" {
			return nil
		}
		field.Set(reflect.New(field.Type().Elem()))
		return setCell(field.Elem(), cell)
	case reflect.String:
		field.SetString(unguard(cell))
		return nil
	case reflect.Int:
		n, err := strconv.Atoi(cell)
		field.SetInt(int64(n))
		return err
	default:
		x, err := parseNumber(cell)
		field.SetFloat(x)
		return err
	}
}

func parseNumber(cell string) (float64, error) {
	x, err := strconv.ParseFloat(cell, 64)
	if err != nil || !IsFinite(x) {
		return 0, fmt.Errorf("got %q, want a number", cell)
	}
	return x, nil
}
