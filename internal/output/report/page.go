package report

import (
	"bytes"
	_ "embed"
	"encoding/json"
	"fmt"
	"html"
	"html/template"
	"io"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/pgep-model/pgep/internal/platform/lists"
)

var (
	//go:embed assets/page.html
	pageHTML string
	//go:embed assets/page.css
	pageCSS string
	//go:embed assets/echarts/echarts.common.min.js
	libraryJS []byte
	//go:embed assets/axes.js
	axesJS []byte
	//go:embed assets/charts.js
	chartsJS []byte
	//go:embed assets/data.js
	dataJS []byte
	//go:embed assets/labels.js
	labelsJS []byte
	//go:embed assets/network.js
	networkJS []byte
	//go:embed assets/page.js
	pageJS []byte

	pageTemplate = sync.OnceValue(func() *template.Template {
		style := func() template.CSS { return template.CSS(pageCSS) }
		return template.Must(template.New("page").Funcs(template.FuncMap{"style": style}).Parse(pageHTML))
	})
)

// maxContentBytes leaves room for the scripts in a page of 5 MB.
const maxContentBytes = 4_130_000

// A page is all that a report says.
type page struct {
	Kind, Title string
	// Answer opens the page, and Trust says what its numbers are worth.
	Answer, Trust []string
	TrustTitle    string
	Tiles         []tile
	Warnings      []string
	Sections      []section
	// Summary is the text of a run's result.json.
	Summary string
	Footer  string
}

// A tile is a headline number. Field names it in result.json.
type tile struct{ Label, Text, Detail, Field, Exact string }

func numberTile(label, text, detail, field string, x float64) tile {
	return tile{label, text, detail, field, strconv.FormatFloat(x, 'f', -1, 64)}
}

type section struct {
	ID, Name, Title string
	Text            []string
	Charts          []*chart
	Tables          []*table
}

// A table is for reading; its numbers are rounded. The first TextColumns
// columns hold words, and the last row may be a total.
type table struct {
	ID          string
	Title       string
	Note        string
	Folded      bool
	Header      []string
	Rows        [][]string
	TextColumns int
	HasTotal    bool
}

// add appends a section without its empty charts, unless nothing is left of it.
func (p *page) add(s section) {
	s.Charts = slices.DeleteFunc(s.Charts, func(c *chart) bool { return c == nil || len(c.Views) == 0 })
	if len(s.Charts)+len(s.Tables)+len(s.Text) > 0 {
		p.Sections = append(p.Sections, s)
	}
}

func (p *page) charts() []*chart {
	var charts []*chart
	for _, s := range p.Sections {
		charts = append(charts, s.Charts...)
	}
	return charts
}

func (p *page) write(w io.Writer) error {
	var text bytes.Buffer
	if err := pageTemplate().Execute(&text, p); err != nil {
		return err
	}
	data, err := encodeCharts(p.charts(), maxContentBytes-text.Len())
	if err != nil {
		return err
	}
	const between = "</script>\n<script>\n"
	_, err = w.Write(slices.Concat(
		text.Bytes(), []byte(`<script type="application/json" id="chart-data">[`), bytes.Join(data, []byte(",\n")), []byte("]"+between),
		libraryJS, []byte(between), dataJS, axesJS, chartsJS, labelsJS, networkJS, pageJS, []byte("</script>\n</body>\n</html>\n"),
	))
	return err
}

// encodeCharts returns each chart as JSON that is safe inside a script
// element. While they exceed the budget, the largest loses its last views.
func encodeCharts(charts []*chart, budgetBytes int) ([][]byte, error) {
	data, kept := make([][]byte, len(charts)), make([]int, len(charts))
	excess := -budgetBytes
	encode := func(i, views int) (err error) {
		c := *charts[i]
		if all := len(c.Views) + c.unmade; views < all {
			c.Omitted = fmt.Sprintf("To keep this page small, it holds %d of this chart's %d views; %s has them all.", views, all, c.File)
		}
		c.Views, kept[i] = c.Views[:views], views
		excess -= len(data[i])
		data[i], err = json.Marshal(c)
		excess += len(data[i])
		return err
	}
	for i, c := range charts {
		if err := encode(i, len(c.Views)); err != nil {
			return nil, err
		}
	}
	for excess > 0 {
		largest := -1
		for i := range data {
			if kept[i] > 0 && (largest < 0 || len(data[i]) > len(data[largest])) {
				largest = i
			}
		}
		if largest < 0 {
			break
		}
		share := max(0.5, 1-float64(excess)/float64(len(data[largest])))
		if err := encode(largest, min(kept[largest]-1, int(share*float64(kept[largest])))); err != nil {
			return nil, err
		}
	}
	return data, nil
}

// Cells returns the table's rows as HTML. A template is slow at so many small values.
func (t *table) Cells() template.HTML {
	row := func(tag string, cells []string) string {
		start, end := "<"+tag+">", "</"+tag+">"
		return "<tr>" + start + strings.Join(lists.Map(cells, html.EscapeString), end+start) + end + "</tr>\n"
	}
	body := lists.Map(t.Rows, func(cells []string) string { return row("td", cells) })
	return template.HTML("<thead>" + row("th", t.Header) + "</thead><tbody>" + strings.Join(body, "") + "</tbody>")
}
