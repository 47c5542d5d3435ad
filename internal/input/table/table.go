// Package table is the one reader of the tables that users give pgep. It takes
// them as spreadsheets and scripts save them, and refuses what could be read
// in two ways.
package table

import (
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/pgep-model/pgep/internal/input/fault"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/internal/platform/machine"
)

// The limits on a table. They lie well above real use.
const (
	MaxBytes   = 256 << 20 // also once unpacked
	MaxRows    = 1_000_000
	MaxColumns = 16_384
	MaxCells   = 40_000_000
)

// A Table is a header and the rows below it that are not empty. It is not safe
// for concurrent use.
type Table struct {
	// Name names the table in messages.
	Name string
	// Header holds the names of the columns; "" for one that has none.
	Header []string
	// Notes tell the user of the choices made in reading. Reading numbers and
	// series may add some.
	Notes []string

	options   Options
	grid      *grid
	headerRow row
	rows      []row
	isSeries  bool
	unitRow   *row // of a series that has one
	// emptyLines counts the empty rows between the header and the last row.
	emptyLines, firstEmptyLine int
	namedWidth                 int // up to the last column with a name

	exact, folded map[string][]int
	styles        map[int]*numberStyle
	overall       *numberStyle
}

// Parse reads a table from the content of a file: delimited text in any common
// encoding, a workbook or Parquet, packed or not. The content decides which. A
// name like book.xlsx#nodes picks a sheet. The columns that the caller expects
// help to find the header below a title; they need not all be there.
func Parse(name string, data []byte, expected ...string) (*Table, error) {
	const bytesPerByte = 3 // measured: the cells and their numbers, beside the file
	if err := machine.CheckMemory(bytesPerByte*float64(len(data)), name+": reading it", "leave out what the case does not use"); err != nil {
		return nil, err
	}
	wanted := map[string]bool{}
	for _, column := range expected {
		wanted[fold(column)] = true
	}
	delete(wanted, "")
	g, err := readGrid(name, data, wanted)
	if err != nil {
		return nil, err
	}
	header, _ := g.findHeader(wanted)
	if header < 0 {
		return nil, fault.Errorf(fault.Place{File: name, Line: 1}, "found no header; begin the table with a row of column names")
	}
	return newTable(name, g, header)
}

func newTable(name string, g *grid, header int) (*Table, error) {
	t := &Table{Name: name, Notes: g.notes, grid: g, headerRow: g.rows[header], styles: map[int]*numberStyle{}}
	t.readHeader()
	var faults fault.List
	t.collectRows(g.rows[header+1:], &faults)
	if len(t.rows) > MaxCells/len(t.Header) {
		faults.Addf(fault.Place{File: name}, "%v", errTooManyCells)
	}
	if err := faults.Err(); err != nil {
		return nil, err
	}
	if line := t.firstShortLine(); line > 0 {
		t.notef("line %d has fewer cells than the header; the last columns are taken to be empty", line)
	}
	return t, nil
}

func (t *Table) readHeader() {
	t.Header = make([]string, t.headerRow.width)
	t.exact, t.folded = map[string][]int{}, map[string][]int{}
	for column := range t.Header {
		name := norm.NFC.String(t.grid.cell(t.headerRow, column))
		if name == "" || isPandasIndex(name) {
			continue
		}
		t.Header[column] = name
		t.exact[name] = append(t.exact[name], column)
		t.folded[fold(name)] = append(t.folded[fold(name)], column)
	}
}

func isPandasIndex(name string) bool {
	return strings.HasPrefix(name, "Unnamed: ") || strings.HasPrefix(name, "__index_level_")
}

// collectRows keeps the rows that hold data, and checks their width.
func (t *Table) collectRows(rows []row, faults *fault.List) {
	var nameless []int // columns without a name, other than a leading index
	for column := range t.Header {
		if t.grid.cell(t.headerRow, column) != "" {
			t.namedWidth = column + 1
		} else if t.namedWidth > 0 {
			nameless = append(nameless, column)
		}
	}
	empty, firstEmpty := 0, 0
	t.rows = make([]row, 0, len(rows))
	for _, r := range rows {
		if t.grid.isComment(r, len(t.Header)) {
			continue
		}
		if t.grid.isEmpty(r) {
			if empty++; firstEmpty == 0 {
				firstEmpty = int(r.line)
			}
			continue
		}
		t.emptyLines, t.firstEmptyLine = empty, firstEmpty
		t.rows = append(t.rows, r)
		t.checkWidth(r, nameless, faults)
	}
}

// firstShortLine looks for a separator too few, and returns 0 if none lacks.
func (t *Table) firstShortLine() int {
	for _, r := range t.rows {
		if !t.grid.typed && int(r.width) < t.namedWidth {
			return int(r.line)
		}
	}
	return 0
}

// checkWidth looks for a separator too many, which would shift values into
// other columns.
func (t *Table) checkWidth(r row, nameless []int, faults *fault.List) {
	g := t.grid
	stray := ""
	for _, column := range nameless {
		if column >= int(r.width) || stray != "" {
			break
		}
		stray = g.cell(r, column)
	}
	for column := len(t.Header); column < int(r.width) && stray == ""; column++ {
		stray = g.cell(r, column)
	}
	switch at := (fault.Place{File: t.Name, Line: int(r.line)}); {
	case stray == "":
	case g.typed:
		t.notef("cells in columns without a name are ignored")
	case g.separator == ',':
		faults.Addf(at, "%q stands in a column without a name; name the column, or look for a decimal comma or a comma in unquoted text", stray)
	default:
		faults.Addf(at, "%q stands in a column without a name; name the column, or remove the cell", stray)
	}
}

func (t *Table) notef(format string, args ...any) {
	note := fmt.Sprintf(format, args...)
	if n := len(t.Notes); n == 0 || t.Notes[n-1] != note {
		t.Notes = append(t.Notes, note)
	}
}

// Len counts the rows below the header.
func (t *Table) Len() int { return len(t.rows) }

// Place locates a row; row -1 is the header.
func (t *Table) Place(row int) fault.Place {
	if row < 0 {
		return fault.Place{File: t.Name, Line: int(t.headerRow.line)}
	}
	return fault.Place{File: t.Name, Line: int(t.rows[row].line)}
}

// Has reports whether any column answers to a name.
func (t *Table) Has(name string) bool { return len(t.folded[fold(name)]) > 0 }

// Column finds a column by its exact name or, failing that, regardless of
// case and of spaces or hyphens for underscores. The error has no place.
func (t *Table) Column(name string) (int, error) {
	columns := t.exact[norm.NFC.String(name)]
	if len(columns) == 0 {
		columns = t.folded[fold(name)]
	}
	switch len(columns) {
	case 0:
		names := lists.Filter(t.Header, func(name string) bool { return name != "" })
		return -1, fmt.Errorf("%s has no column %q; %s", t.Name, name, fault.Suggest(name, names))
	case 1:
		return columns[0], nil
	}
	return -1, fmt.Errorf("%s has %q both as column %d and as column %d; rename or remove one", t.Name, name, columns[0]+1, columns[1]+1)
}

// Text returns a cell without the spaces round it.
func (t *Table) Text(row, column int) string { return t.grid.cell(t.rows[row], column) }

func fold(name string) string {
	return strings.Map(func(r rune) rune {
		if r == '-' || unicode.IsSpace(r) {
			return '_'
		}
		return unicode.ToLower(r)
	}, norm.NFC.String(name))
}
