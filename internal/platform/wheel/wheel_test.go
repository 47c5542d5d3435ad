package wheel

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// offer makes a wheel of files that hold their own names, and leaves nothing on
// the PATH but a pip that delivers it.
func offer(t *testing.T, modes map[string]fs.FileMode) *Package {
	t.Helper()
	contents := map[string]string{}
	for name := range modes {
		contents[name] = name
	}
	return offerWheel(t, contents, modes)
}

func offerWheel(t *testing.T, contents map[string]string, modes map[string]fs.FileMode) *Package {
	t.Helper()
	if runtime.GOOS == "windows" {
		t.Skip("the stand-in for pip is a shell script")
	}
	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	for name, content := range contents {
		header := &zip.FileHeader{Name: name, Method: zip.Deflate}
		header.SetMode(modes[name] | 0o600)
		file, err := archive.CreateHeader(header)
		must(t, err)
		fmt.Fprint(file, content)
	}
	must(t, archive.Close())
	dir := t.TempDir()
	t.Setenv("PGEP_CACHE", t.TempDir())
	t.Setenv("PATH", dir)
	t.Setenv("OFFERED_WHEEL", filepath.Join(dir, "tool-1.0-py3-none-any.whl"))
	must(t, os.WriteFile(os.Getenv("OFFERED_WHEEL"), data.Bytes(), 0o600))
	setPip(t, `/bin/cp "$OFFERED_WHEEL" .`)
	pin := File{Platform: "any", SHA256: fmt.Sprintf("%x", sha256.Sum256(data.Bytes()))}
	return &Package{Name: "tool", Version: "1.0", Purpose: "a tool", MaxBytes: 1000, Wheels: map[string]File{runtime.GOOS + "/" + runtime.GOARCH: pin}}
}

func setPip(t *testing.T, download string) {
	t.Helper()
	setProgram(t, filepath.Join(os.Getenv("PATH"), "pip"), "pip 1", download)
}

func setProgram(t *testing.T, path, version, download string) {
	t.Helper()
	script := fmt.Sprintf("#!/bin/sh\ncase \"$*\" in *--version) echo '%s'; exit 0;; esac\n%s\n", version, download)
	must(t, os.WriteFile(path, []byte(script), 0o700))
}

func TestInstallDownloadsOnceAndKeepsModes(t *testing.T) {
	p := offer(t, map[string]fs.FileMode{"tool-1.0.data/purelib/tool/bin/run": 0o755, "tool/notes": 0o644})
	var downloads atomic.Int32
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			_, err := p.Install(t.Context(), func(notice string) {
				if strings.HasPrefix(notice, "Downloading a tool") {
					downloads.Add(1)
				}
			})
			if err != nil {
				t.Error(err)
			}
		})
	}
	group.Wait()
	if downloads.Load() != 1 {
		t.Errorf("%d downloads, want 1", downloads.Load())
	}
	dir, err := p.Dir()
	must(t, err)
	for name, wantExecutable := range map[string]bool{"tool/bin/run": true, "tool/notes": false} {
		info, err := os.Stat(filepath.Join(dir, name))
		must(t, err)
		if (info.Mode()&0o100 != 0) != wantExecutable || info.Size() == 0 {
			t.Errorf("%s: mode %v, %d bytes", name, info.Mode(), info.Size())
		}
	}
}

func TestAFailedInstallSaysWhyAndLeavesNothing(t *testing.T) {
	plain := map[string]fs.FileMode{"tool/notes": 0o644}
	tests := []struct {
		want  string
		modes map[string]fs.FileMode
		spoil func(*testing.T, *Package)
	}{
		{"not a plain file", map[string]fs.FileMode{"../outside": 0o644}, nil},
		{"not a plain file", map[string]fs.FileMode{"link": fs.ModeSymlink | 0o777}, nil},
		{"more than 5 bytes", plain, func(_ *testing.T, p *Package) { p.MaxBytes = 5 }},
		{"no wheel for", plain, func(_ *testing.T, p *Package) { p.Wheels = nil }},
		{"SHA-256", plain, func(t *testing.T, _ *Package) { setPip(t, "echo other > tool.whl") }},
		{"the mirror is down", plain, func(t *testing.T, _ *Package) { setPip(t, "echo the mirror is down >&2; exit 1") }},
		{"neither pip nor uv", plain, func(t *testing.T, _ *Package) { t.Setenv("PATH", t.TempDir()) }},
	}
	for _, test := range tests {
		t.Run(test.want, func(t *testing.T) {
			p := offer(t, test.modes)
			if test.spoil != nil {
				test.spoil(t, p)
			}
			if _, err := p.Install(t.Context(), nil); err == nil || !strings.Contains(err.Error(), test.want) {
				t.Errorf("got %v", err)
			}
			left, _ := os.ReadDir(filepath.Join(os.Getenv("PGEP_CACHE"), "wheels"))
			for _, entry := range left {
				if filepath.Ext(entry.Name()) != ".lock" {
					t.Errorf("left %s behind", entry.Name())
				}
			}
		})
	}
}
