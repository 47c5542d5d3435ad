package table

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// maxTitleRows is how far down the header is looked for.
const maxTitleRows = 100

var (
	errTooLarge       = fmt.Errorf("unpacks to more than the limit of %d MiB; leave out what the case does not use", MaxBytes>>20)
	errTooManyRows    = fmt.Errorf("has more than the limit of %d rows; split it, or remove empty rows at its end", MaxRows)
	errTooManyColumns = fmt.Errorf("has more than the limit of %d columns; put hours in rows, and leave out unused columns", MaxColumns)
	errTooManyCells   = fmt.Errorf("has more than the limit of %d cells; leave out the columns that the case does not use", MaxCells)
)

// A grid holds the cells of a file of any form. They share one string, which
// spares the garbage collector millions of pointers.
type grid struct {
	text strings.Builder
	ends []uint32 // of each cell in text, after a leading 0
	rows []row

	separator byte // of delimited text with several columns
	typed     bool // the file stores numbers as such, not as text
	notes     []string
	// dates marks the cells of a workbook that show a number as a date.
	dates map[position]bool
	// isText tells, in a typed file, the text 1.234 from the number.
	isText func(cell string, column int) bool
}

type position struct{ line, column int }

type row struct {
	first, width, line int32
	// isData marks a row that the file says is there, even if it is empty.
	isData bool
}

func newGrid() *grid { return &grid{ends: []uint32{0}} }

func (g *grid) beginRow(line int) error {
	if len(g.rows) > MaxRows+maxTitleRows {
		return errTooManyRows
	}
	g.rows = append(g.rows, row{first: int32(len(g.ends) - 1), line: int32(line)})
	return nil
}

func (g *grid) add(cell string) error {
	r := &g.rows[len(g.rows)-1]
	switch {
	case r.width == MaxColumns:
		return errTooManyColumns
	case len(g.ends) > MaxCells:
		return errTooManyCells
	case g.text.Len()+len(cell) > 4*MaxBytes: // numbers grow when they become text
		return errTooLarge
	}
	g.text.WriteString(trim(cell))
	g.ends = append(g.ends, uint32(g.text.Len()))
	r.width++
	return nil
}

func (g *grid) cell(r row, column int) string {
	if column >= int(r.width) {
		return ""
	}
	i := int(r.first) + column
	return g.text.String()[g.ends[i]:g.ends[i+1]]
}

func (g *grid) isEmpty(r row) bool { return !r.isData && g.ends[r.first] == g.ends[r.first+r.width] }

// isComment knows a remark from data, such as #N/A or a node called #1.
func (g *grid) isComment(r row, columns int) bool {
	first := g.cell(r, 0)
	return strings.HasPrefix(first, "# ") && !r.isData && (int(r.width) < columns || g.ends[r.first+1] == g.ends[r.first+r.width])
}

// trim removes spaces, also the invisible ones that come with pasted text.
func trim(cell string) string {
	if n := len(cell); n == 0 || cell[0] > ' ' && cell[0] < utf8.RuneSelf && cell[n-1] > ' ' && cell[n-1] < utf8.RuneSelf {
		return cell
	}
	return strings.TrimFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || r == '\u200b' || r == '\ufeff' })
}

// A census counts what the cells of a row hold.
type census struct{ filled, numbers, wanted int }

func (g *grid) census(r row, wanted map[string]bool) census {
	var c census
	for column := range int(r.width) {
		cell := g.cell(r, column)
		switch {
		case cell == "":
			continue
		case wanted[fold(cell)]:
			c.wanted++
		case isNumber(cell):
			c.numbers++
		}
		c.filled++
	}
	return c
}

// findHeader returns the index of the header, or -1, and how many wanted
// columns it names. The header is the row that names most of them, above the
// first numbers; failing that, the first row of names about as full as any.
func (g *grid) findHeader(wanted map[string]bool) (header, matches int) {
	rows := g.rows[:min(len(g.rows), maxTitleRows)]
	counts := make([]census, len(rows))
	header, fullest := -1, 0
	var best census
	for i, r := range rows {
		c := g.census(r, wanted)
		if r.isData && i == 0 && g.typed {
			return 0, c.wanted
		}
		counts[i], fullest = c, max(fullest, c.filled)
		if header >= 0 && c.numbers > 0 && c.numbers == c.filled {
			break
		}
		if c.wanted > best.wanted || c.wanted > 0 && c.wanted == best.wanted && c.filled > best.filled && c.numbers == 0 {
			header, best = i, c
		}
	}
	if header >= 0 {
		return header, best.wanted
	}
	for i, c := range counts {
		// An unnamed index leaves the header one cell short.
		isFull := 2*c.filled > fullest || c.filled == 1 && fullest == 2 && g.cell(rows[i], 0) == ""
		if isFull && c.numbers < c.filled {
			return i, 0
		} else if isFull {
			break
		}
	}
	return -1, 0
}
