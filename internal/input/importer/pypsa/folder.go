package pypsa

import (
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
	// scenarios holds the folder of each scenario. This is the first, or the only one.
	scenarios   []*folder
	probability float64

	faults *fault.List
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

func openFolder(dir string, faults *fault.List, notes *importer.Notes) (*folder, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, system.BadInputf("cannot read the folder: %w; give one written by n.export_to_csv_folder(FOLDER)", err)
	}
	f := &folder{dir: dir, opened: map[string]bool{}, probability: 1, faults: faults, notes: notes}
	f.scenarios = []*folder{f}
	for _, entry := range entries {
		if name := entry.Name(); strings.HasSuffix(name, ".csv") && !strings.HasPrefix(name, ".") {
			f.files = append(f.files, name)
		}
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

// components returns the components of one kind, each with its variants.
func (f *folder) components(kind string) []*component {
	components := f.ownComponents(kind)
	for _, scenario := range f.scenarios[1:] {
		variants := scenario.ownComponents(kind)
		if !slices.EqualFunc(components, variants, func(a, b *component) bool { return a.name == b.name }) {
			f.faults.Addf(fault.Place{File: scenario.dir}, "the %s are not those of the first scenario; export all scenarios again into an empty folder", kind)
			return nil
		}
		for i, c := range components {
			c.variants = append(c.variants, variants[i])
		}
	}
	return components
}

func (f *folder) ownComponents(kind string) []*component {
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
		c := &component{list: l, name: name, row: row, read: map[string]bool{}}
		c.variants, l.components = []*component{c}, append(l.components, c)
	}
	for _, file := range f.files {
		attribute, belongs := strings.CutPrefix(strings.TrimSuffix(file, ".csv"), kind+"-")
		if !belongs || strings.HasSuffix(attribute, "-pw") {
			continue
		}
		if f.opened[file] = true; hasNoEffect(attribute) {
			continue
		}
		if s := f.sheet(file); s != nil && f.time.fits(s, f.faults) {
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
