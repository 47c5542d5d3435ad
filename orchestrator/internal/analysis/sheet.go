package analysis

import (
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/internal/output/legible"
	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/platform/disk"
)

// unknown is written as an empty cell.
var unknown = math.NaN()

func orUnknown(x *float64) float64 {
	if x == nil {
		return unknown
	}
	return *x
}

// A column has a name for CSV and a heading for Markdown. One without a
// heading is left out of Markdown.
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

func percent(decimals int) func(float64) string { return fixed(0.01, decimals) }

func isKnown(cell any) bool {
	if x, isNumber := cell.(float64); isNumber {
		return !math.IsNaN(x) && !math.IsInf(x, 0)
	}
	return cell != ""
}

func (s *sheet) csv() string {
	var text strings.Builder
	cells := make([]string, len(s.columns))
	for i, c := range s.columns {
		cells[i] = results.TextCell(c.name)
	}
	fmt.Fprintln(&text, strings.Join(cells, ","))
	for _, row := range s.rows {
		for i, cell := range row {
			switch x, isNumber := cell.(float64); {
			case !isKnown(cell):
				cells[i] = ""
			case isNumber:
				cells[i] = results.NumberCell(x)
			default:
				cells[i] = results.TextCell(fmt.Sprint(cell))
			}
		}
		fmt.Fprintln(&text, strings.Join(cells, ","))
	}
	return text.String()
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

func page(paragraphs ...string) string {
	paragraphs = slices.DeleteFunc(paragraphs, func(p string) bool { return p == "" })
	return strings.Join(paragraphs, "\n\n") + "\n"
}

func writeFiles(dir string, files map[string]string) error {
	for name, text := range files {
		if err := disk.WriteFile(filepath.Join(dir, name), []byte(text)); err != nil {
			return err
		}
	}
	return nil
}
