// Package wheel puts the files of a pinned Python wheel into the cache.
//
// The wheel comes through the user's own pip or uv, so a site's mirror, proxy
// and certificates apply. None of its Python code is run.
package wheel

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime"

	"github.com/pgep-model/pgep/internal/platform/disk"
)

// A Package is one version of a Python package.
type Package struct {
	Name, Version string
	// Purpose says in a notice what the package brings, such as "the HiGHS solver".
	Purpose string
	// Wheels is keyed by GOOS/GOARCH.
	Wheels map[string]File
	// MaxBytes limits the size of the unpacked files.
	MaxBytes int64
}

// A File pins the wheel of one platform.
type File struct {
	// Platform is the last part of the wheel's name, such as win_amd64.
	Platform string
	SHA256   string
}

// Dir returns the package's folder in the cache, laid out like site-packages.
// The folder is either complete or absent. It is named after the platform,
// since the machines of a cluster may share one cache.
func (p *Package) Dir() (string, error) {
	return disk.CachePath("wheels", p.Name+"-"+p.Version+"-"+runtime.GOOS+"-"+runtime.GOARCH)
}

// Install returns Dir, after downloading the package if it is not there. It
// announces a download through notify, which may be nil. Several processes
// may install at once.
func (p *Package) Install(ctx context.Context, notify func(string)) (string, error) {
	dir, err := p.Dir()
	if err != nil || disk.Exists(dir) {
		return dir, err
	}
	file, ok := p.Wheels[runtime.GOOS+"/"+runtime.GOARCH]
	if !ok {
		return "", fmt.Errorf("%s %s has no wheel for %s/%s", p.Name, p.Version, runtime.GOOS, runtime.GOARCH)
	}
	if notify == nil {
		notify = func(string) {}
	}
	unlock, err := disk.AwaitLock(ctx, dir, func() { notify("Waiting for another process that is downloading " + p.Purpose) })
	if err != nil {
		return "", err
	}
	defer unlock()
	if disk.Exists(dir) {
		return dir, nil
	}
	notify(fmt.Sprintf("Downloading %s (Python package %s %s) into %s; this happens once", p.Purpose, p.Name, p.Version, dir))
	if err := p.installInto(ctx, file, dir, notify); err != nil {
		return "", fmt.Errorf("get %s %s: %w", p.Name, p.Version, err)
	}
	return dir, nil
}

func (p *Package) installInto(ctx context.Context, file File, dir string, notify func(string)) error {
	scratch, err := os.MkdirTemp(filepath.Dir(dir), ".download-")
	if err != nil {
		return fmt.Errorf("%w; set PGEP_CACHE to a folder you can write to", err)
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	files, err := p.fetch(ctx, file, scratch, notify)
	if err != nil {
		return err
	}
	if err := disk.Rename(files, dir); err != nil && !disk.Exists(dir) {
		return err
	}
	return nil
}
