package casefile

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/internal/fault"
	"github.com/pgep-model/pgep/system"
)

const (
	caseFileName  = "case.yaml"
	maxTableBytes = 512 << 20
)

// A folder gives the files of one case, and records those that were read.
type folder struct {
	bundle   fs.FS // nil for a case on disk
	dir      string
	caseName string
	inputs   []Input
}

func locate(source string, _ *fault.List) (*folder, error) {
	info, err := os.Stat(source)
	switch {
	case err != nil:
		return nil, system.BadInputf("no case %q: give a folder or its %s", source, caseFileName)
	case info.IsDir():
		return &folder{dir: source, caseName: caseFileName}, nil
	}
	return &folder{dir: filepath.Dir(source), caseName: filepath.Base(source)}, nil
}

// path returns where a file lies that the case names.
func (f *folder) path(name string) string {
	// A case written on Windows must also work on a cluster.
	name = strings.ReplaceAll(name, `\`, "/")
	switch {
	case f.bundle != nil:
		return path.Join(f.dir, name)
	case filepath.IsAbs(name):
		return filepath.Clean(name)
	}
	return filepath.Join(f.dir, name)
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
		f.inputs = append(f.inputs, Input{Path: location, SHA256: fmt.Sprintf("%x", sha256.Sum256(data))})
	}
	return data, nil
}

func readFile(location string, maxBytes int64) ([]byte, error) {
	file, err := os.Open(location)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s does not exist; check the path", location)
	} else if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	return io.ReadAll(io.LimitReader(file, maxBytes))
}
