package report

import (
	"cmp"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pgep-model/pgep/internal/output/results"
)

// A chart is one figure. Its values are in the units of the result tables;
// the page scales them, from MW to GW for example.
type chart struct {
	ID    string `json:"id"`
	Title string `json:"title"`
	Note  string `json:"-"`
	// File is the CSV file beside the page that holds the data.
	File string `json:"file"`
	// Source says what the numbers rest on, and is saved with a picture.
	Source  string `json:"source,omitempty"`
	Omitted string `json:"omitted,omitempty"`
	X       axis   `json:"x"`
	Y       axis   `json:"y"`
	// Choices names the menus that select a view. With Panels, all views show
	// at once on one scale.
	Choices    []string `json:"choices,omitempty"`
	Views      []view   `json:"views"`
	Panels     bool     `json:"panels,omitempty"`
	Horizontal bool     `json:"horizontal,omitempty"`
	Wide       bool     `json:"-"`
	// Network makes the chart a diagram of buses and links.
	Network *network `json:"network,omitempty"`
	// unmade counts views that would never fit the page.
	unmade int
}

type axis struct {
	Label string `json:"label"`
	Unit  string `json:"unit,omitempty"`
	// Continuous spaces X by value; otherwise each entry has a slot.
	Continuous bool `json:"continuous,omitempty"`
	// Free lets Y leave out zero.
	Free bool `json:"free,omitempty"`
}

var yearAxis = axis{Label: "Year"}

// marketChoice is a menu that all charts of a page share.
const marketChoice = "Market"

// A view is what a chart shows for one entry of each of its menus. It has
// Labels or X, unless every series has an X of its own.
type view struct {
	Choice []string `json:"choice,omitempty"`
	Labels []string `json:"labels,omitempty"`
	X      numbers  `json:"x,omitempty"`
	Series []series `json:"series"`
	// Boxes draws the series, which are those of boxNames, as box plots.
	Boxes bool `json:"boxes,omitempty"`
	// Hours is the length of packed series.
	Hours int `json:"hours,omitempty"`
	// Range is the part of Y that shows first, if not all of it.
	Range numbers `json:"range,omitempty"`
	// Buses holds those of a diagram.
	Buses *view `json:"buses,omitempty"`
}

// A mark is a way to draw a series. Bars and areas are stacked.
type mark string

const (
	bar    mark = "bar"
	area   mark = "area"
	line   mark = "line"
	dashed mark = "dashed"
	point  mark = "point"
	// priceLine lies in a panel of its own below the hourly dispatch.
	priceLine mark = "price"
)

type series struct {
	Name   string  `json:"name"`
	Colour string  `json:"colour"`
	Mark   mark    `json:"mark"`
	Unit   string  `json:"unit,omitempty"` // if not that of the axis
	X      numbers `json:"x,omitempty"`
	Y      numbers `json:"y,omitempty"`
	// Packed stands for Y, in multiples of 10^Exponent; see pack.
	Packed   []byte `json:"packed,omitempty"`
	Exponent int    `json:"exponent,omitempty"`
}

// numbers are NaN where a value is not known.
type numbers []float64

func (n numbers) MarshalJSON() ([]byte, error) {
	text := append(make([]byte, 0, 2+12*len(n)), '[')
	for i, x := range n {
		if i > 0 {
			text = append(text, ',')
		}
		switch {
		case !results.IsFinite(x):
			text = append(text, "null"...)
		case x == math.Trunc(x) && math.Abs(x) < 1e15:
			text = strconv.AppendInt(text, int64(x), 10)
		default:
			text = strconv.AppendFloat(text, x, 'g', -1, 64)
		}
	}
	return append(text, ']'), nil
}

func unknown(count int) numbers { return slices.Repeat(numbers{math.NaN()}, count) }

func (n numbers) sum() float64 {
	total := 0.0
	for _, x := range n {
		total += x
	}
	return total
}

// withData drops series that are zero or unknown throughout.
func withData(all []series) []series {
	return slices.DeleteFunc(all, func(s series) bool {
		return !slices.ContainsFunc(s.Y, func(y float64) bool { return y != 0 && results.IsFinite(y) })
	})
}

// A chartRow is one value of a chart.
type chartRow struct {
	Chart  string   `csv:"chart"`
	Market *string  `csv:"market,optional"`
	View   string   `csv:"view"`
	Series string   `csv:"series"`
	Label  *string  `csv:"label,optional"`
	X      *float64 `csv:"x,optional"`
	Value  float64  `csv:"value"`
	Unit   string   `csv:"unit"`
}

func writeCharts(w io.Writer, charts ...*chart) error {
	count := 0
	for _, c := range charts {
		for _, v := range c.Views {
			for _, s := range v.Series {
				count += len(s.Y)
			}
		}
	}
	rows := make([]chartRow, 0, count)
	for _, c := range charts {
		for i := range c.Views {
			rows = c.appendRows(rows, &c.Views[i])
		}
	}
	return results.WriteCSV(w, rows)
}

func (c *chart) appendRows(rows []chartRow, v *view) []chartRow {
	row := chartRow{Chart: c.ID, View: strings.Join(v.Choice, ", ")}
	if len(c.Choices) > 0 && c.Choices[0] == marketChoice {
		row.Market, row.View = &v.Choice[0], strings.Join(v.Choice[1:], ", ")
	}
	for _, s := range v.Series {
		for i, y := range s.Y {
			row.Series, row.Value, row.Unit = s.Name, y, cmp.Or(s.Unit, c.Y.Unit)
			switch {
			case s.X != nil:
				row.X = &s.X[i]
			case v.X != nil:
				row.X = &v.X[i]
			default:
				row.Label = &v.Labels[i]
			}
			if results.IsFinite(y) {
				rows = append(rows, row)
			}
		}
	}
	return rows
}
