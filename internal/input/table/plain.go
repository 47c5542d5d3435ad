package table

import (
	"math"

	"github.com/pgep-model/pgep/internal/input/fault"
)

// ParsePlain reads delimited text whose layout another program prescribes, and
// so guesses neither separator nor header. The header is the first row, unless
// the caller gives one for a file without. A number with two readings has a
// decimal point.
func ParsePlain(name string, data []byte, separator byte, header ...string) (*Table, error) {
	text, note, err := DecodeText(data)
	if err != nil {
		return nil, fault.Errorf(fault.Place{File: name}, "%v", err)
	}
	g := newGrid()
	if note != "" {
		g.notes = append(g.notes, note)
	}
	if len(header) > 0 {
		g.rows = append(g.rows, row{width: int32(len(header))})
		for _, column := range header {
			g.text.WriteString(column)
			g.ends = append(g.ends, uint32(g.text.Len()))
		}
	}
	s := &scanner{text: text, line: 1, separator: separator}
	if err := s.scan(g, math.MaxInt); err != nil {
		return nil, fault.Errorf(fault.Place{File: name, Line: s.line}, "%v", err)
	}
	if len(g.rows) == 0 {
		return nil, fault.Errorf(fault.Place{File: name}, "the file is empty; begin it with a row of column names")
	}
	g.separator = ',' // which settles the decimal mark
	return newTable(name, g, 0)
}
