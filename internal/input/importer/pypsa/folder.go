package pypsa

import (
	"cmp"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/pgep-model/pgep/internal/input/fault"
	"github.com/pgep-model/pgep/internal/input/importer"
	"github.com/pgep-model/pgep/internal/input/table"
	"github.com/pgep-model/pgep/system"
)

// A folder is an exported network. It remembers what was asked of it, so that
// all the rest can be listed as left out.
type folder struct {
	dir    string
	files  []string
	opened map[string]bool
	lists  []*list
	time   *snapshots

	faults fault.List
	notes  *importer.Notes
}

// A list holds the components of one kind, such as generators.
type list struct {
	*folder
	kind       string
	static     *sheet
	series     map[string]*sheet // by attribute
	components []*component
}

// A sheet is a table whose columns are found by their exact name: "Gas" and
// "gas" may be two generators.
type sheet struct {
	*table.Table
	columns map[string]int
}

// A component is a row of a list.
type component struct {
	*list
	name string
	row  int
	read map[string]bool
	// settled marks one that was left out as a whole, and says so itself.
	settled bool
}

func openFolder(dir string, notes *importer.Notes) (*folder, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, system.BadInputf("cannot read the folder: %w; give one written by n.export_to_csv_folder(FOLDER)", err)
	}
	f := &folder{dir: dir, opened: map[string]bool{}, notes: notes}
	for _, entry := range entries {
		if name := entry.Name(); strings.HasSuffix(name, ".csv") && !strings.HasPrefix(name, ".") {
			f.files = append(f.files, name)
		}
	}
	if !slices.Contains(f.files, "buses.csv") {
		return nil, fault.Errorf(fault.Place{File: dir}, "the folder has no buses.csv; give one written by n.export_to_csv_folder(FOLDER)")
	}
	if slices.Contains(f.files, "scenarios.csv") {
		return nil, fault.Errorf(fault.Place{File: dir}, "the network has scenarios; export one of them, and add the others to the case as uncertainty")
	}
	return f, nil
}

// sheet returns nil if the file is absent or at fault.
func (f *folder) sheet(file string) *sheet {
	if !slices.Contains(f.files, file) {
		return nil
	}
	f.opened[file] = true
	path := filepath.Join(f.dir, file)
	data, err := importer.ReadFile(path)
	if err != nil {
		f.faults.Add(err)
		return nil
	}
	t, err := table.ParsePlain(path, data, ',')
	if err != nil {
		f.faults.Add(err)
		return nil
	}
	if len(t.Header) == 1 && strings.ContainsAny(t.Header[0], ";\t") {
		f.faults.Addf(t.Place(-1), "the columns are not separated by commas; export the network again")
	}
	for _, note := range t.Notes {
		f.notes.Addf(importer.Remark, file, "%s", note)
	}
	s := &sheet{Table: t, columns: map[string]int{}}
	for column, name := range t.Header {
		if _, twice := s.columns[name]; twice && name != "" {
			f.faults.Addf(t.Place(-1), "two columns are called %q; rename or remove one", name)
		}
		s.columns[name] = column
	}
	return s
}

// cell returns "" for a column that is absent.
func (s *sheet) cell(row int, name string) string {
	if column, has := s.columns[name]; has {
		return s.Text(row, column)
	}
	return ""
}

// number reads a cell, in which PyPSA also allows -inf.
func (s *sheet) number(row, column int) (float64, error) {
	if s.Text(row, column) == "-inf" {
		return math.Inf(-1), nil
	}
	return s.Number(row, column)
}

func (f *folder) finite(s *sheet, row, column int) float64 {
	x, err := s.number(row, column)
	if err == nil && math.IsInf(x, 0) {
		err = errors.New("is infinite; enter a finite number")
	}
	if err != nil {
		f.faults.Addf(s.Place(row), "%s: %v", s.Header[column], err)
		return 0
	}
	return x
}

func (f *folder) components(kind string) []*component {
	l := &list{folder: f, kind: kind, static: f.sheet(kind + ".csv"), series: map[string]*sheet{}}
	if l.static == nil {
		return nil
	}
	names := map[string]bool{}
	for row := range l.static.Len() {
		name := norm.NFC.String(l.static.Text(row, 0))
		if names[name] || name == "" {
			f.faults.Addf(l.static.Place(row), "the name %q is empty or used twice; give each component its own", name)
		}
		names[name] = true
		l.components = append(l.components, &component{list: l, name: name, row: row, read: map[string]bool{}})
	}
	for _, file := range f.files {
		attribute, belongs := strings.CutPrefix(strings.TrimSuffix(file, ".csv"), kind+"-")
		if !belongs || strings.HasSuffix(attribute, "-pw") {
			continue
		}
		if f.opened[file] = true; hasNoEffect(attribute) {
			continue
		}
		if s := f.sheet(file); s != nil && f.time.fits(s, &f.faults) {
			l.series[attribute] = s
			l.checkOwners(s, names)
		}
	}
	f.lists = append(f.lists, l)
	return l.components
}

func (l *list) checkOwners(s *sheet, names map[string]bool) {
	for _, name := range s.Header[1:] {
		if !names[name] && name != "timestep" && name != "snapshot" {
			l.notes.Addf(importer.LeftOut, name, "%s: columns that belong to none of the %s", filepath.Base(s.Name), l.kind)
		}
	}
}

func (c *component) text(attribute string) string {
	c.read[attribute] = true
	return c.static.cell(c.row, attribute)
}

func isUnset(cell string) bool { return cell == "" || strings.EqualFold(cell, "nan") }

// limit returns a static attribute that may be infinite.
func (c *component) limit(attribute string, standard float64) float64 {
	if isUnset(c.text(attribute)) {
		return standard
	}
	x, err := c.static.number(c.row, c.static.columns[attribute])
	if err != nil {
		c.faultf(attribute, "%v", err)
		return standard
	}
	return x
}

func (c *component) number(attribute string, standard float64) float64 {
	if isUnset(c.text(attribute)) {
		return standard
	}
	return c.finite(c.static, c.row, c.static.columns[attribute])
}

func (c *component) flag(attribute string, standard bool) bool {
	switch text := c.text(attribute); strings.ToLower(text) {
	case "true", "1", "1.0":
		return true
	case "false", "0", "0.0":
		return false
	case "":
	default:
		c.faultf(attribute, "got %q, want True or False", text)
	}
	return standard
}

// column finds the series of an attribute. Column 0 labels the snapshots.
func (c *component) column(attribute string) (*sheet, int) {
	if s := c.series[attribute]; s != nil && s.columns[c.name] > 0 {
		return s, s.columns[c.name]
	}
	return nil, 0
}

// hourly returns an attribute for each row of the case.
func (c *component) hourly(attribute string, standard float64) []float64 {
	values := slices.Repeat([]float64{c.number(attribute, standard)}, len(c.time.rows))
	if s, column := c.column(attribute); s != nil {
		for i, row := range c.time.rows {
			if i > 0 && row == c.time.rows[i-1] {
				values[i] = values[i-1]
			} else {
				values[i] = c.finite(s, row, column)
			}
		}
	}
	return values
}

// mean returns an attribute that cannot vary in a case.
func (c *component) mean(attribute string, standard float64) float64 {
	if s, _ := c.column(attribute); s == nil {
		return c.number(attribute, standard)
	}
	values := c.hourly(attribute, standard)
	if !importer.IsConstant(values) {
		c.notef(importer.Approximated, "%s varies in time, and its mean is used", attribute)
	}
	return importer.Mean(values)
}

func (c *component) carrier() string { return importer.CleanName(cmp.Or(c.text("carrier"), c.name)) }

func (c *component) notef(kind importer.Kind, format string, args ...any) {
	c.notes.Addf(kind, c.name, c.kind+": "+format, args...)
}

func (c *component) leaveOut(reason string) {
	c.settled = true
	c.notef(importer.LeftOut, "%s", reason)
}

func (c *component) faultf(attribute, format string, args ...any) {
	c.faults.Addf(c.static.Place(c.row), "%s: %s: "+format, append([]any{c.name, attribute}, args...)...)
}
