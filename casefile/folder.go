package casefile

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/cases"
	"github.com/pgep-model/pgep/internal/input/fault"
	"github.com/pgep-model/pgep/internal/platform/disk"
	"github.com/pgep-model/pgep/system"
)

const caseFileName = "case.yaml"

// A folder gives the files of one case, and records those that were read.
type folder struct {
	bundle   fs.FS // nil for a case on disk
	dir      string
	caseName string
	inputs   []Input
}

func locate(source string, warnings *fault.List) (*folder, error) {
	local := &folder{dir: source, caseName: caseFileName}
	info, err := os.Stat(source)
	if err == nil && !info.IsDir() {
		local = &folder{dir: filepath.Dir(disk.Join("", source)), caseName: filepath.Base(source)}
	}
	_, errCase := os.Stat(local.path(local.caseName))
	switch isBundled := slices.Contains(cases.Names(), source); {
	case isBundled && errCase == nil:
		warnings.Addf(fault.Place{File: local.path(local.caseName)},
			"this local case is used, not the bundled one of the same name; write ./%s to confirm that, or rename it to get the bundled one", source)
	case isBundled:
		return &folder{bundle: cases.FS(), dir: source, caseName: caseFileName}, nil
	case errors.Is(err, fs.ErrNotExist) || source == "":
		return nil, system.BadInputf("no case %q: give a folder, its %s or the name of a bundled case; %s",
			source, caseFileName, fault.Suggest(source, cases.Names()))
	case errors.Is(errCase, fs.ErrNotExist):
		return nil, system.BadInputf("%s holds no %s; give the YAML file itself, or start a case with `pgep init DIR`", source, caseFileName)
	}
	return local, nil
}

// path returns where a file lies that the case names.
func (f *folder) path(name string) string {
	// A case written on Windows must also work on a cluster.
	name = strings.ReplaceAll(name, `\`, "/")
	if f.bundle != nil {
		return path.Join(f.dir, name)
	}
	return disk.Join(f.dir, name)
}

func (f *folder) read(name string, maxBytes int64) ([]byte, error) {
	var data []byte
	var err error
	location := f.path(name)
	if f.bundle == nil {
		data, err = readFile(location, maxBytes)
	} else if data, err = fs.ReadFile(f.bundle, location); err != nil {
		err = fmt.Errorf("the bundled case has no file %s; to use your own files, copy the case with `pgep init DIR --from %s`", name, f.dir)
	}
	if err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(f.inputs, func(in Input) bool { return in.Path == location }) {
		f.inputs = append(f.inputs, newInput(location, data))
	}
	return data, nil
}

func newInput(location string, data []byte) Input {
	return Input{Path: location, SHA256: fmt.Sprintf("%x", sha256.Sum256(data))}
}

func readFile(location string, maxBytes int64) ([]byte, error) {
	tooLarge := fmt.Errorf("%s is larger than the limit of %d MiB; leave out what the case does not use", location, maxBytes>>20)
	switch info, err := os.Stat(location); {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("%s does not exist; %s", location, suggestFile(location))
	case err == nil && info.IsDir():
		return nil, fmt.Errorf("%s is a folder; name a file", location)
	case err == nil && info.Size() > maxBytes:
		return nil, tooLarge
	}
	data, err := disk.ReadFileWithin(location, maxBytes)
	if errors.As(err, new(disk.TooLargeError)) {
		return nil, tooLarge
	}
	return data, err
}

func suggestFile(location string) string {
	entries, _ := os.ReadDir(filepath.Dir(location))
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	if nearest := fault.Nearest(filepath.Base(location), names); nearest != "" {
		return fmt.Sprintf("did you mean %q?", nearest)
	}
	return "check the path"
}
