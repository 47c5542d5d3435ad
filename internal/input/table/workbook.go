package table

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/pgep-model/pgep/internal/input/fault"
)

func readWorkbook(name string, data []byte, wanted map[string]bool) (*grid, error) {
	// With both limits equal, nothing is unpacked into temporary files.
	book, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{RawCellValue: true, UnzipSizeLimit: MaxBytes, UnzipXMLSizeLimit: MaxBytes})
	if err != nil {
		return nil, damaged(err)
	}
	defer func() { _ = book.Close() }()
	_, sheet := SplitSheet(name)
	sheets := book.GetSheetList()
	var notes []string
	switch {
	case sheet != "":
		if !slices.ContainsFunc(sheets, func(s string) bool { return strings.EqualFold(s, sheet) }) {
			return nil, fmt.Errorf("the workbook has no sheet %q; %s", sheet, fault.Suggest(sheet, sheets))
		}
	case len(sheets) == 1:
		sheet = sheets[0]
	default:
		if sheet, err = findSheet(book, wanted); err != nil {
			return nil, err
		}
		notes = append(notes, fmt.Sprintf("the sheet %q was read; name another as FILE#SHEET", sheet))
	}
	g, err := readSheet(book, sheet, 2*MaxRows)
	if err != nil {
		return nil, err
	}
	texts := findNumbersAsText(book)
	g.notes, g.dates, g.isText = notes, findDates(book, g), func(cell string, _ int) bool { return texts[cell] }
	header, _ := g.findHeader(wanted)
	return g, checkHiddenValues(name, book, sheet, g, header)
}

// findSheet picks the sheet whose header names most of the wanted columns.
func findSheet(book *excelize.File, wanted map[string]bool) (string, error) {
	var best []string
	most := 0
	for _, sheet := range book.GetSheetList() {
		g, err := readSheet(book, sheet, maxTitleRows)
		if err != nil {
			continue // such as a sheet that holds only a chart
		}
		if header, matches := g.findHeader(wanted); matches > most {
			best, most = []string{sheet}, matches
		} else if header >= 0 && matches == most {
			best = append(best, sheet)
		}
	}
	switch len(best) {
	case 0:
		return "", errors.New("no sheet has a header; begin the table with a row of column names")
	case 1:
		return best[0], nil
	}
	return "", fmt.Errorf("any of the sheets %q could be meant; name one as FILE#%s", best, best[0])
}

func readSheet(book *excelize.File, sheet string, maxRows int) (*grid, error) {
	rows, err := book.Rows(sheet)
	if err != nil {
		return nil, damaged(err)
	}
	defer func() { _ = rows.Close() }()
	g := newGrid()
	g.typed = true
	for line := 1; line <= maxRows && rows.Next(); line++ {
		cells, err := rows.Columns()
		if err != nil {
			return nil, damaged(err)
		}
		if len(cells) == 0 && line > MaxRows {
			continue // formatting often reaches the end of a sheet
		}
		if err := g.beginRow(line); err != nil {
			return nil, err
		}
		for _, cell := range cells {
			if err := g.add(cell); err != nil {
				return nil, err
			}
		}
	}
	if err := rows.Error(); err != nil {
		return nil, damaged(err)
	}
	return g, nil
}

// uncomputed matches a formula that was saved without its result.
var uncomputed = regexp.MustCompile(`<c r="([A-Z]+\d+)"(?: s="\d+"| t="n")*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>`)

// checkHiddenValues refuses cells that show a value in a spreadsheet but hold
// none in the file, and so would pass for empty.
func checkHiddenValues(name string, book *excelize.File, sheet string, g *grid, header int) error {
	var faults fault.List
	formulas, hasMerged := scanSheets(book)
	for _, cell := range formulas {
		column, line, _ := excelize.CellNameToCoordinates(cell)
		if line <= header+1 || line > len(g.rows) || g.cell(g.rows[line-1], column-1) != "" {
			continue
		}
		if formula, _ := book.GetCellFormula(sheet, cell); formula != "" {
			faults.Addf(fault.Place{File: name, Line: line}, "the formula in %s was never computed; open the workbook in a spreadsheet and save it", cell)
		}
	}
	if !hasMerged {
		return faults.Err()
	}
	merged, err := book.GetMergeCells(sheet, true)
	if err != nil {
		return damaged(err)
	}
	for _, area := range merged {
		if _, line, _ := excelize.CellNameToCoordinates(area.GetStartAxis()); line > header+1 {
			faults.Addf(fault.Place{File: name, Line: line}, "the cells %s to %s are merged; unmerge them and fill in each", area.GetStartAxis(), area.GetEndAxis())
		}
	}
	return faults.Err()
}

// scanSheets searches the raw XML, so that an ordinary workbook is spared the
// slow loading of a whole sheet.
func scanSheets(book *excelize.File) (formulas []string, hasMerged bool) {
	for _, xml := range sheetParts(book) {
		hasMerged = hasMerged || bytes.Contains(xml, []byte("<mergeCell "))
		if bytes.Contains(xml, []byte("</f>")) {
			for _, match := range uncomputed.FindAllSubmatch(xml, 20) {
				formulas = append(formulas, string(match[1]))
			}
		}
	}
	return formulas, hasMerged
}

// numberAsText matches a string, or a formula's text, that has two readings.
var numberAsText = regexp.MustCompile(`^(?:<t(?: [^>]*)?>|t="str"[^>]*>(?:<f[^>]*>[^<]*</f>|<f[^>]*/>)?<v>)\s*([-+]?\d{1,3}\.\d{3})\s*<`)

// findNumbersAsText returns the cells like 1.234 that are stored as text.
func findNumbersAsText(book *excelize.File) map[string]bool {
	texts := map[string]bool{}
	shared, _ := book.Pkg.Load("xl/sharedStrings.xml")
	strs, _ := shared.([]byte)
	for _, xml := range append(sheetParts(book), strs) {
		for _, start := range []string{"<t", `t="str"`} {
			for rest := xml; bytes.Contains(rest, []byte(start)); rest = rest[1:] {
				rest = rest[bytes.Index(rest, []byte(start)):]
				if match := numberAsText.FindSubmatch(rest[:min(len(rest), 1000)]); match != nil {
					texts[string(match[1])] = true
				}
			}
		}
	}
	return texts
}

// sheetParts returns the raw XML of all sheets.
func sheetParts(book *excelize.File) (parts [][]byte) {
	book.Pkg.Range(func(part, content any) bool {
		name, _ := part.(string)
		if xml, ok := content.([]byte); ok && strings.HasPrefix(name, "xl/worksheets/") {
			parts = append(parts, xml)
		}
		return true
	})
	return parts
}
