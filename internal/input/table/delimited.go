package table

import (
	"errors"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/internal/input/fault"
)

// noSeparator reads a table of one column, whose commas are decimal commas.
const noSeparator = 0

var separatorLine = regexp.MustCompile(`^(?i)"?sep=([[:punct:]\t])"?[ ,;\t]*(\r\n|\r|\n)`)

func readDelimited(name, text string, wanted map[string]bool) (*grid, error) {
	s := &scanner{text: text, line: 1}
	if match := separatorLine.FindStringSubmatch(text); match != nil {
		s.at, s.line, s.separator = len(match[0]), 2, match[1][0]
	} else {
		s.separator = findSeparator(text, wanted)
	}
	g := newGrid()
	g.text.Grow(len(text))
	g.ends = slices.Grow(g.ends, min(len(text)/3, MaxCells))
	if err := s.scan(g, math.MaxInt); err != nil {
		return nil, fault.Errorf(fault.Place{File: name, Line: s.line}, "%v", err)
	}
	return g, nil
}

// findSeparator tries each separator on the first rows. The header decides,
// because in the rows below a comma may be part of a number.
func findSeparator(text string, wanted map[string]bool) byte {
	best, bestScore := byte(noSeparator), []int{}
	for _, separator := range []byte{noSeparator, '\t', ';', ',', '|'} {
		g := newGrid()
		// A wrong separator may well fail; the rows before that still count.
		_ = (&scanner{text: text[:min(len(text), 1<<20)], separator: separator}).scan(g, maxTitleRows)
		header, matches := g.findHeader(wanted)
		if header < 0 {
			continue
		}
		width, fitting := int(g.rows[header].width), 0
		if width == 1 && separator != noSeparator {
			continue
		}
		for _, r := range g.rows[header:] {
			if width > 1 && int(r.width) == width {
				fitting++
			}
		}
		if score := []int{matches, fitting}; slices.Compare(score, bestScore) > 0 {
			best, bestScore = separator, score
		}
	}
	return best
}

// A scanner splits delimited text. Unlike encoding/csv it keeps empty lines,
// which may be missing values, and takes a lone CR and spaces round quotes.
type scanner struct {
	text      string
	at, line  int
	separator byte
}

func (s *scanner) scan(g *grid, maxRows int) error {
	g.separator = s.separator
	for s.at < len(s.text) && len(g.rows) < maxRows {
		if err := g.beginRow(s.line); err != nil {
			return err
		}
		start := s.at
		for more := true; more; {
			cell, err := s.cell()
			if err == nil {
				err = g.add(cell)
			}
			if err != nil {
				return err
			}
			if more = s.at < len(s.text) && s.text[s.at] == s.separator; more {
				s.at++
			}
		}
		// This is how pandas writes a missing value in a table of one column.
		g.rows[len(g.rows)-1].isData = s.text[start:s.at] == `""`
		if strings.HasPrefix(s.text[s.at:], "\r\n") {
			s.at++
		}
		s.at++
		s.line++
	}
	return nil
}

// cell reads up to the next separator or the end of the line.
func (s *scanner) cell() (string, error) {
	start := s.at
	for start < len(s.text) && s.text[start] == ' ' {
		start++
	}
	if start < len(s.text) && s.text[start] == '"' {
		return s.quotedCell(start + 1)
	}
	s.at = s.cellEnd(start)
	return s.text[start:s.at], nil
}

func (s *scanner) cellEnd(i int) int {
	text, separator := s.text, s.separator
	for i < len(text) && text[i] != separator && text[i] != '\n' && text[i] != '\r' {
		i++
	}
	return i
}

func (s *scanner) quotedCell(start int) (string, error) {
	end := start
	for {
		next := strings.IndexByte(s.text[end:], '"')
		if next < 0 {
			return "", errors.New("a quotation mark is never closed; close or remove it")
		}
		if end += next; !strings.HasPrefix(s.text[end:], `""`) {
			break
		}
		end += 2
	}
	if s.at = s.cellEnd(end + 1); trim(s.text[end+1:s.at]) != "" {
		return "", errors.New(`text follows a closing quotation mark; quote the whole cell, and write "" for a mark inside it`)
	}
	cell := s.text[start:end]
	s.line += strings.Count(cell, "\n")
	return strings.ReplaceAll(cell, `""`, `"`), nil
}
