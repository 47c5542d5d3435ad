package wheel

import (
	"fmt"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/internal/platform/disk"
)

func TestEveryPipAndUVIsTriedInTurn(t *testing.T) {
	p := offer(t, map[string]fs.FileMode{"tool/notes": 0o644})
	first, second := os.Getenv("PATH"), t.TempDir()
	t.Setenv("PATH", first+":"+second)
	setProgram(t, first+"/pip", "pip 8 from /old", "echo no such option; exit 2")
	setProgram(t, first+"/pip3", "pip 8 from /old", "echo the same pip again; exit 2")
	setProgram(t, second+"/pip", "pip 20 from /mirror", "echo tampered > tool.whl")
	must(t, os.WriteFile(first+"/python3", []byte("#!/bin/sh\necho No module named pip; exit 1"), 0o700))
	setProgram(t, first+"/uv", "uv 0.5", "echo the proxy refuses; exit 1")

	_, err := p.Install(t.Context(), nil)
	if err == nil || strings.Contains(err.Error(), "again") {
		t.Fatalf("got %v", err)
	}
	for _, want := range []string{
		first + "/pip (pip 8)", "no such option", second + "/pip (pip 20)", "SHA-256", "No module named pip",
		"(uv 0.5)", "the proxy refuses", "--upgrade pip",
	} {
		if !strings.Contains(err.Error(), want) {
			t.Errorf("no %q in: %v", want, err)
		}
	}

	setProgram(t, second+"/py", "pip 24 from /new", `/bin/cp "$OFFERED_WHEEL" .`)
	var notices []string
	dir, err := p.Install(t.Context(), func(notice string) { notices = append(notices, notice) })
	must(t, err)
	if !disk.Exists(dir+"/tool/notes") || !strings.HasSuffix(notices[len(notices)-1], "trying "+second+"/py -m pip") {
		t.Errorf("notices %q", notices)
	}
}

// realInstaller returns a folder for the PATH that has Python and one version of pip or uv.
func realInstaller(t *testing.T, requirement string) string {
	t.Helper()
	python, err := exec.CommandContext(t.Context(), "python3", "-c", "import sys; print(sys.executable, end='')").Output()
	must(t, err)
	packages, bin := t.TempDir(), t.TempDir()
	_, err = run(t.Context(), packages, []string{string(python), "-m", "pip", "install", "--quiet", "--no-compile", "--target", packages, requirement})
	must(t, err)
	if strings.HasPrefix(requirement, "uv") {
		must(t, os.Symlink(packages+"/bin/uv", bin+"/uv"))
		must(t, os.WriteFile(bin+"/python3", []byte("#!/bin/sh\n[ \"$1\" = -m ] && exit 1\nexec '"+string(python)+"' \"$@\""), 0o700))
		return bin
	}
	if _, err := run(t.Context(), packages, []string{string(python), "-m", "pip", "--version"}); err != nil {
		t.Skipf("%s does not run on this Python; it needs 3.11 or older: %v", requirement, err)
	}
	must(t, os.WriteFile(bin+"/pip", []byte("#!/bin/sh\nPYTHONPATH='"+packages+"' exec '"+string(python)+"' -m pip \"$@\""), 0o700))
	return bin
}

func TestRealOldAndNewInstallersFetchAndCheckTheHash(t *testing.T) {
	if os.Getenv("PGEP_TEST_DOWNLOADS") == "" || runtime.GOOS != "linux" {
		t.Skip("on Linux, set PGEP_TEST_DOWNLOADS=1 to download old and new versions of pip and uv and try them")
	}
	for _, requirement := range []string{"pip==20.3", "uv==0.1.45", "uv==0.13.15"} {
		t.Run(requirement, func(t *testing.T) {
			bin := realInstaller(t, requirement)
			p := offerWheel(t, map[string]string{
				"tool/notes": "notes",
				// As with the Java wheel on an old system, the user's Python may be too old for it.
				"tool-1.0.dist-info/METADATA": "Metadata-Version: 2.1\nName: tool\nVersion: 1.0\nRequires-Python: >=3.12\n",
				"tool-1.0.dist-info/WHEEL":    "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
				"tool-1.0.dist-info/RECORD":   "",
			}, nil)
			serveIndex(t, os.Getenv("OFFERED_WHEEL"))
			t.Setenv("PATH", bin)
			t.Setenv("UV_CACHE_DIR", t.TempDir())
			t.Setenv("UV_PYTHON_DOWNLOADS", "never")

			other := *p
			other.Wheels = map[string]File{runtime.GOOS + "/" + runtime.GOARCH: {Platform: "any", SHA256: strings.Repeat("0", 64)}}
			if _, err := other.Install(t.Context(), nil); err == nil || !strings.Contains(err.Error(), p.Wheels[runtime.GOOS+"/"+runtime.GOARCH].SHA256) {
				t.Errorf("with another hash: got %v", err)
			}
			dir, err := p.Install(t.Context(), nil)
			must(t, err)
			if !disk.Exists(dir, "tool", "notes") {
				t.Error("the wheel's file is missing")
			}
		})
	}
}

// serveIndex points pip and uv at an index on loopback that has one wheel.
func serveIndex(t *testing.T, wheel string) {
	t.Helper()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if strings.HasSuffix(r.URL.Path, ".whl") {
			http.ServeFile(w, r, wheel)
			return
		}
		w.Header().Set("Content-Type", "text/html")
		fmt.Fprintf(w, `<!DOCTYPE html><a href="/%s" data-requires-python="&gt;=3.12">%[1]s</a>`, filepath.Base(wheel))
	}))
	t.Cleanup(server.Close)
	t.Setenv("PIP_INDEX_URL", server.URL)
	t.Setenv("UV_INDEX_URL", server.URL)
}
