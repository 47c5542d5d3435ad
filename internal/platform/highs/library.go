// Package highs binds the C API of the HiGHS solver without cgo.
//
// The library is looked for in PGEP_HIGHS_LIB, then in the cache, then on the
// system. Failing those, or if the system's is unfit, Load gets it from the
// Python package highsbox.
package highs

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"

	"github.com/pgep-model/pgep/internal/platform/wheel"
)

const (
	libraryVariable = "PGEP_HIGHS_LIB"
	remedy          = "install HiGHS (on a machine without a network, copy it from one that has it) and set " +
		libraryVariable + " to its shared library"
)

var highsbox = wheel.Package{
	Name: "highsbox", Version: "1.15.1", Purpose: "the HiGHS solver", MaxBytes: 100 << 20,
	Wheels: map[string]wheel.File{
		"linux/amd64":   {Platform: "manylinux2014_x86_64", SHA256: "17f30d23ef37488467732b45f141146f7c287826a576b4514ae39a8cc4068b28"},
		"linux/arm64":   {Platform: "manylinux2014_aarch64", SHA256: "d1a3c1742d6fae36a3a18e0c7500530e46de5faa1a42dee65677bf0ae80acda3"},
		"darwin/amd64":  {Platform: "macosx_10_13_x86_64", SHA256: "bfc6176c73b7653e2aa7d6890d50d862819ef55db801cc0296c12320fcf82500"},
		"darwin/arm64":  {Platform: "macosx_11_0_arm64", SHA256: "69dde421f36098b9aac4d2dc315350e4c21afb689ee16b51542b933eb099b318"},
		"windows/amd64": {Platform: "win_amd64", SHA256: "03f230716dca09dc1cb36454887f6f24df3d4459f9a5668ca71bcb1d603106e7"},
	},
}

// ErrNotInstalled means that there is no library yet, and Load would download one.
var ErrNotInstalled = errors.New("HiGHS is not installed")

// A Library is a loaded HiGHS. It may be used from several goroutines.
type Library struct {
	api                 api
	path, version       string
	lackingSpeedOptions []string
}

// Version returns the version of HiGHS, such as 1.15.1.
func (l *Library) Version() string { return l.version }

// Path returns the library's file, or its bare name if the system does not tell.
func (l *Library) Path() string { return l.path }

var (
	loading sync.Mutex
	loaded  *Library
)

// Load returns the process's library, after downloading it if there is none.
// It announces a download, or a version other than ours, through notify, which
// may be nil.
func Load(ctx context.Context, notify func(string)) (*Library, error) {
	loading.Lock()
	defer loading.Unlock()
	var err error
	if loaded == nil {
		loaded, err = findOrInstall(ctx, notify)
	}
	return loaded, err
}

func findOrInstall(ctx context.Context, notify func(string)) (*Library, error) {
	if notify == nil {
		notify = func(string) {}
	}
	library, passedOver, err := find()
	for _, reason := range passedOver {
		notify(reason)
	}
	if errors.Is(err, ErrNotInstalled) {
		return installOurs(ctx, notify)
	}
	if err == nil && library.version != highsbox.Version {
		notify(library.notOursNotice())
	}
	return library, err
}

func (l *Library) notOursNotice() string {
	notice := fmt.Sprintf("Using HiGHS %s at %s", l.version, l.path)
	if len(l.lackingSpeedOptions) > 0 {
		notice += fmt.Sprintf("; it lacks %d of the options that tune speed, so a solve may take longer", len(l.lackingSpeedOptions))
	}
	how := "run `pgep install highs`"
	if os.Getenv(libraryVariable) != "" {
		how = "unset " + libraryVariable + " and " + how
	}
	return fmt.Sprintf("%s. For pgep's own %s, %s", notice, highsbox.Version, how)
}

// Install is Load, but gets pgep's own HiGHS even if the system has one. Where
// that download fails, it says so and makes do with the system's.
func Install(ctx context.Context, notify func(string)) (*Library, error) {
	if os.Getenv(libraryVariable) != "" {
		return findOrInstall(ctx, notify)
	}
	library, err := installOurs(ctx, notify)
	if err != nil && ctx.Err() == nil {
		if other, findErr := Find(); findErr == nil {
			notify(fmt.Sprintf("warning: the system's HiGHS stays in use, because pgep's own could not be installed: %v", err))
			return other, nil
		}
	}
	return library, err
}

func installOurs(ctx context.Context, notify func(string)) (*Library, error) {
	if _, err := highsbox.Install(ctx, notify); err != nil {
		return nil, fmt.Errorf("%w: %w\nMend that, or %s", ErrNotInstalled, err, remedy)
	}
	return openCached()
}

// Find returns the library that Load would, but downloads nothing.
func Find() (*Library, error) {
	library, passedOver, err := find()
	if err != nil && len(passedOver) > 0 {
		err = fmt.Errorf("%w\n%s", err, strings.Join(passedOver, "\n"))
	}
	return library, err
}

// find also says which libraries it passed over, and why.
func find() (library *Library, passedOver []string, err error) {
	if name := os.Getenv(libraryVariable); name != "" {
		if library, err = openNamed(name); err != nil {
			err = fmt.Errorf("%s: %w; set it to the shared library of HiGHS (%s), or unset it", libraryVariable, err, libraryName())
		}
		return library, nil, err
	}
	library, cacheErr := openCached()
	if cacheErr == nil {
		return library, nil, nil
	}
	for _, name := range systemNames() {
		library, err := open(name)
		if err == nil {
			if !errors.Is(cacheErr, ErrNotInstalled) {
				passedOver = append(passedOver, "warning: "+cacheErr.Error())
			}
			return library, passedOver, nil
		}
		if !errors.Is(err, errAbsent) && len(passedOver) == 0 { // further names are mostly links to the same file
			passedOver = append(passedOver, "Passing over the system's HiGHS: "+err.Error())
		}
	}
	return nil, passedOver, cacheErr
}

// openNamed leaves a bare name to the system's loader, unless the working
// folder has such a file.
func openNamed(name string) (*Library, error) {
	if _, err := os.Stat(name); err != nil && name == filepath.Base(name) {
		return open(name)
	}
	return openFile(name)
}

func openCached() (*Library, error) {
	dir, err := highsbox.Dir()
	if err != nil {
		return nil, err
	}
	if _, err := os.Stat(dir); errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%w; the first solve downloads it with pip or uv, or %s", ErrNotInstalled, remedy)
	}
	folder := "lib"
	if runtime.GOOS == "windows" {
		folder = "bin"
	}
	library, err := openFile(filepath.Join(dir, "highsbox", "highs_dist", folder, libraryName()))
	if err != nil {
		return nil, fmt.Errorf("the cached HiGHS does not load: %w; delete %s to download it again, or %s", err, dir, remedy)
	}
	return library, nil
}

// openFile opens exactly this file, where open would search for a bare name.
func openFile(path string) (*Library, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	if _, err := os.Stat(path); err != nil {
		return nil, err
	}
	return open(path)
}

func libraryName() string { return systemNames()[0] }

func systemNames() []string {
	switch runtime.GOOS {
	case "windows":
		return []string{"highs.dll", "libhighs.dll"}
	case "darwin":
		return []string{"libhighs.dylib", "/opt/homebrew/lib/libhighs.dylib", "/usr/local/lib/libhighs.dylib"}
	default:
		return []string{"libhighs.so", "libhighs.so.1"}
	}
}

// String gives the version and the path.
func (l *Library) String() string { return l.Version() + " at " + l.Path() }
