// Package starter writes cases for users to edit.
package starter

import (
	"bytes"
	"compress/gzip"
	"embed"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/cases"
	"github.com/pgep-model/pgep/internal/input/fault"
	"github.com/pgep-model/pgep/internal/platform/disk"
	"github.com/pgep-model/pgep/schemas"
	"github.com/pgep-model/pgep/system"
)

const (
	caseName   = "case.yaml"
	schemaName = "case.schema.json"
	// schemaLine makes editors complete the keys.
	schemaLine = "# yaml-language-server: $schema=" + schemaName + "\n"
)

//go:embed example
var example embed.FS

// Write puts a case that needs no other folder into dir: a copy of the bundled
// case from or, if that is empty, a small example. It overwrites nothing, and
// returns the names of the files.
func Write(dir, from string) ([]string, error) {
	files, err := gather(from)
	if err != nil {
		return nil, err
	}
	files[caseName] = append([]byte(schemaLine), files[caseName]...)
	files[schemaName] = schemas.Case()
	names := slices.Sorted(maps.Keys(files))
	var all []disk.File
	for _, name := range names {
		all = append(all, disk.FileOf(name, files[name]))
		if disk.Exists(dir, name) {
			return nil, system.BadInputf("%s already exists, so nothing was written; choose another folder", filepath.Join(dir, name))
		}
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, system.BadInputf("cannot make the folder: %w", err)
	}
	// Half a case would stand in the way of the next attempt.
	return names, disk.WriteAll(dir, all)
}

func gather(from string) (map[string][]byte, error) {
	if from == "" {
		return gatherFolder(example, "example")
	}
	if !slices.Contains(cases.Names(), from) {
		return nil, system.BadInputf("--from: no bundled case is called %q; %s", from, fault.Suggest(from, cases.Names()))
	}
	return gatherFolder(cases.FS(), from)
}

// gatherFolder returns the files of a case and those it borrows from others,
// unpacked so that a spreadsheet opens them.
func gatherFolder(bundle fs.FS, dir string) (map[string][]byte, error) {
	text, err := fs.ReadFile(bundle, path.Join(dir, caseName))
	if err != nil {
		return nil, err
	}
	own, err := fs.Glob(bundle, dir+"/*")
	if err != nil {
		return nil, err
	}
	all, err := fs.Glob(bundle, "*/*")
	if err != nil {
		return nil, err
	}
	borrowed := slices.DeleteFunc(all, func(file string) bool { return !bytes.Contains(text, []byte("../"+file)) })
	files := map[string][]byte{}
	var renames, ownRenames []string
	for _, file := range slices.Concat(own, borrowed) {
		name := strings.TrimSuffix(path.Base(file), ".gz")
		if files[name] != nil {
			name = path.Dir(file) + "-" + name
		}
		if files[name], err = readUnpacked(bundle, file); err != nil {
			return nil, fmt.Errorf("copy %s: %w", file, err)
		}
		renames = append(renames, "../"+file, name)
		if path.Dir(file) == dir {
			ownRenames = append(ownRenames, path.Base(file), name)
		}
	}
	files[caseName] = []byte(strings.NewReplacer(slices.Concat(renames, ownRenames)...).Replace(string(text)))
	// The page that credits the data travels with it.
	for _, file := range borrowed {
		if page, err := fs.ReadFile(bundle, path.Dir(file)+"/README.md"); err == nil && files["README.md"] == nil {
			files["README.md"] = page
		}
	}
	return files, nil
}

func readUnpacked(bundle fs.FS, file string) ([]byte, error) {
	data, err := fs.ReadFile(bundle, file)
	if err != nil || path.Ext(file) != ".gz" {
		return data, err
	}
	unpacked, err := gzip.NewReader(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	return io.ReadAll(unpacked)
}
