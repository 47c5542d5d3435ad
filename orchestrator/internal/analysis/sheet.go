package analysis

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/internal/output/legible"
	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/platform/disk"
)

// unknown is written as an empty cell.
var unknown = math.NaN()

// A column has a name for CSV and a heading for Markdown, and is left out of
// the one for which it has none.
type column struct {
	name, heading string
	// show formats a number for Markdown. It is nil in a column of text.
	show func(float64) string
}

// A sheet is a table whose cells are each a string or a float64.
type sheet struct {
	columns []column
	rows    [][]any
}

func (s *sheet) add(cells ...any) { s.rows = append(s.rows, cells) }

// fixed shows numbers in multiples of unit, with commas between thousands.
func fixed(unit float64, decimals int) func(float64) string {
	return func(x float64) string {
		return legible.Grouped(x/unit, decimals, "−")
	}
}

// visible is fixed, but writes what would round to nothing with an exponent.
func visible(unit float64, decimals int) func(float64) string {
	return func(x float64) string {
		if x != 0 && math.Abs(x/unit) < math.Pow10(-decimals)/2 {
			return fmt.Sprintf("%.3g", x/unit)
		}
		return fixed(unit, decimals)(x)
	}
}

func millions(decimals int) func(float64) string { return visible(1e6, decimals) }

func percent(decimals int) func(float64) string { return fixed(0.01, decimals) }

func isKnown(cell any) bool {
	if x, isNumber := cell.(float64); isNumber {
		return results.IsFinite(x)
	}
	return cell != ""
}

func (s *sheet) csv(name string) disk.File {
	lines := make([][]string, 1+len(s.rows))
	for i, c := range s.columns {
		if c.name == "" {
			continue
		}
		lines[0] = append(lines[0], results.Cell(c.name))
		for r, row := range s.rows {
			lines[1+r] = append(lines[1+r], results.Cell(row[i]))
		}
	}
	var text []byte
	for _, cells := range lines {
		text = fmt.Appendln(text, strings.Join(cells, ","))
	}
	return disk.FileOf(name, text)
}

// markdown leaves out the columns that are empty.
func (s *sheet) markdown() string {
	lines := make([]string, 2+len(s.rows))
	for i, c := range s.columns {
		if c.heading == "" || !slices.ContainsFunc(s.rows, func(row []any) bool { return isKnown(row[i]) }) {
			continue
		}
		lines[0] += "| " + plain(c.heading) + " "
		if lines[1] += "|---"; c.show != nil {
			lines[1] += ":"
		}
		for r, row := range s.rows {
			switch x, isNumber := row[i].(float64); {
			case !isKnown(row[i]):
				lines[2+r] += "| "
			case isNumber:
				lines[2+r] += "| " + c.show(x) + " "
			default:
				lines[2+r] += "| " + plain(fmt.Sprint(row[i])) + " "
			}
		}
	}
	return strings.Join(lines, "|\n") + "|"
}

// An underscore within a word is no markup.
var markup = regexp.MustCompile("[\\\\`*\\[\\]<>|&~$#]|\\b_|_\\b")

// plain keeps a user's text from being read as Markdown or HTML.
func plain(text string) string {
	return markup.ReplaceAllString(strings.Join(strings.Fields(text), " "), `\$0`)
}

func page(name string, paragraphs ...string) disk.File {
	paragraphs = slices.DeleteFunc(paragraphs, func(p string) bool { return p == "" })
	return disk.FileOf(name, []byte(strings.Join(paragraphs, "\n\n")+"\n"))
}
