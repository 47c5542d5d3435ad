package importer

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"

	"github.com/pgep-model/pgep/casefile"
	"github.com/pgep-model/pgep/internal/platform/disk"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/schemas"
	"github.com/pgep-model/pgep/system"
)

// NotesFile is the file beside the case that holds its Notes.
const NotesFile = "import-notes.txt"

const (
	caseFile   = "case.yaml"
	schemaFile = "case.schema.json"
)

// Write puts the case and its notes into dir, and returns the warnings that
// reading it gives. It writes nothing if the case would not load, or if one of
// its files exists and overwrite is false.
func (c *Case) Write(dir string, overwrite bool) (warnings []string, err error) {
	series := newColumns(c)
	text := c.yaml(series)
	notes := fmt.Sprintf("How %s departs from %s\n\n%s", caseFile, oneLine(c.Origin), c.Notes.Text(math.MaxInt))
	files := []disk.File{disk.FileOf(NotesFile, []byte(notes)), disk.FileOf(schemaFile, schemas.Case())}
	for outcome := range max(1, len(c.Outcomes)) {
		if name := series.file(outcome); name != "" {
			files = append(files, disk.FileOf(name, series.csv(outcome)))
		}
	}
	// The case comes last: a folder that has one is complete.
	files = append(files, disk.FileOf(caseFile, text))
	for _, f := range files {
		path := filepath.Join(dir, f.Name)
		if disk.Exists(path) && !overwrite {
			return nil, system.BadInputf("%s already exists, so nothing was written; choose another --out, or add --overwrite", path)
		}
	}
	if warnings, err = try(files); err != nil {
		return nil, err
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, system.BadInputf("cannot make the folder: %w", err)
	}
	return warnings, disk.WriteAll(dir, files)
}

// try loads the files from a folder of their own.
func try(files []disk.File) (warnings []string, err error) {
	dir, err := os.MkdirTemp("", "pgep-import-")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(dir) }() // a leftover does no harm
	if err := disk.WriteAll(dir, files); err != nil {
		return nil, err
	}
	shorten := strings.NewReplacer(dir+string(filepath.Separator), "").Replace
	loaded, err := casefile.Load(dir)
	if err != nil {
		return nil, system.BadInputf("the model has values that a case cannot hold, so nothing was written; mend them in the model:\n%s", shorten(err.Error()))
	}
	return lists.Map(loaded.Warnings, shorten), nil
}
