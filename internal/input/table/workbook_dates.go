package table

import (
	"bytes"
	"regexp"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
)

var (
	// wholeCell matches a cell with a style and a number that could count days.
	wholeCell = regexp.MustCompile(`^<c r="([A-Z]+\d+)"(?: t="n")? s="(\d+)"(?: t="n")?><v>(\d{5})(?:\.0)?</v>`)
	// literals are the parts of a number format that hold no codes.
	literals = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|[\\_*].`)
)

// findDates finds the whole days that are shown as dates. A German spreadsheet
// turns a typed 1.5 into 1 May, and stores about 45000: a plausible capacity.
func findDates(book *excelize.File, g *grid) map[position]bool {
	styles := dateStyles(book)
	if len(styles) == 0 {
		return nil
	}
	dates := map[position]bool{}
	for _, xml := range sheetParts(book) {
		for piece := range bytes.SplitAfterSeq(xml, []byte("</v>")) {
			// Most cells end here, which spares them the pattern.
			if size := len(piece) - bytes.LastIndex(piece, []byte("<v>")); size != len("<v>45000</v>") && size != len("<v>45000.0</v>") {
				continue
			}
			match := wholeCell.FindSubmatch(piece[max(bytes.LastIndex(piece, []byte("<c ")), 0):])
			if match == nil || !styles[string(match[2])] {
				continue
			}
			// The value tells this sheet's cell from that of another.
			column, line, err := excelize.CellNameToCoordinates(string(match[1]))
			if err == nil && line <= len(g.rows) && strings.TrimSuffix(g.cell(g.rows[line-1], column-1), ".0") == string(match[3]) {
				dates[position{line, column - 1}] = true
			}
		}
	}
	return dates
}

// dateStyles returns the numbers of the styles that show a day or a year.
func dateStyles(book *excelize.File) map[string]bool {
	if book.Styles == nil || book.Styles.CellXfs == nil {
		return nil
	}
	isDate := map[int]bool{14: true, 15: true, 16: true, 17: true, 22: true} // the built-in formats
	if book.Styles.NumFmts != nil {
		for _, format := range book.Styles.NumFmts.NumFmt {
			code := strings.ToLower(literals.ReplaceAllString(format.FormatCode, ""))
			isDate[format.NumFmtID] = strings.ContainsAny(code, "dy") && !strings.ContainsAny(code, "#0") && code != "standard"
		}
	}
	styles := map[string]bool{}
	for i, style := range book.Styles.CellXfs.Xf {
		if style.NumFmtID != nil && isDate[*style.NumFmtID] {
			styles[strconv.Itoa(i)] = true
		}
	}
	return styles
}
