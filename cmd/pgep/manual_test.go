//go:build unix

package main

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/amirisbridge"
)

const repository = "../.."

var (
	shellBlock  = regexp.MustCompile("(?s)```sh\n(.*?)```")
	runFolder   = regexp.MustCompile(`--out (runs/\S+)`)
	linkOrImage = regexp.MustCompile(`\]\(([^):]+)\)`)
	heading     = regexp.MustCompile(`(?m)^#+ (.*)$`)
	punctuation = regexp.MustCompile(`[^\pL\pN _-]`)
)

func readPage(t *testing.T, path string) string {
	t.Helper()
	page, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(page)
}

func TestTheCommandsOfTheReadmeAndTheGuidesWork(t *testing.T) {
	// This test binary is pgep. Installing has a test of its own, and testing would never end.
	const prelude = `pgep() { PGEP_TEST_CHILD=plain "$PGEP_BINARY" "$@"; }
go() { if [ "$1 $2" = "run ./cmd/pgep" ]; then shift 2; pgep "$@"; fi; }
`
	binary, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	for _, page := range []string{"README.md", "docs/tutorial.md", "docs/strategies.md"} {
		folder := t.TempDir()
		if err := os.CopyFS(filepath.Join(folder, "testdata/cases"), os.DirFS(filepath.Join(repository, "testdata/cases"))); err != nil {
			t.Fatal(err)
		}
		blocks := shellBlock.FindAllStringSubmatch(readPage(t, filepath.Join(repository, page)), -1)
		if len(blocks) == 0 {
			t.Fatalf("%s has no commands", page)
		}
		for _, block := range blocks {
			t.Run(page, func(t *testing.T) {
				if _, _, err := amirisbridge.Find(t.Context()); strings.Contains(block[1], "--market amiris") && err != nil {
					t.Skip("SKIPPED: no AMIRIS jar; set PGEP_AMIRIS_JAR to run " + block[1])
				}
				shell := exec.CommandContext(t.Context(), "sh", "-ec", prelude+block[1])
				shell.Dir, shell.Env = folder, append(os.Environ(), "PGEP_BINARY="+binary)
				if output, err := shell.CombinedOutput(); err != nil {
					t.Fatalf("%s%v\n%s", block[1], err, output)
				}
				for _, out := range runFolder.FindAllStringSubmatch(block[1], -1) {
					if files, _ := os.ReadDir(filepath.Join(folder, out[1])); len(files) == 0 {
						t.Errorf("nothing was written to %s", out[1])
					}
				}
			})
		}
	}
}

func TestTheManualsLinksLeadSomewhere(t *testing.T) {
	err := filepath.WalkDir(repository, func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".md" || strings.Contains(path, "/dist/") || strings.Contains(path, "/runs/") {
			return err
		}
		for _, link := range linkOrImage.FindAllStringSubmatch(readPage(t, path), -1) {
			file, anchor, _ := strings.Cut(link[1], "#")
			target := path
			if file != "" {
				target = filepath.Join(filepath.Dir(path), file)
			}
			if _, err := os.Stat(target); err != nil || anchor != "" && !hasAnchor(readPage(t, target), anchor) {
				t.Errorf("%s: the link to %s leads nowhere", path, link[1])
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

func hasAnchor(page, anchor string) bool {
	for _, title := range heading.FindAllStringSubmatch(page, -1) {
		if strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(title[1]), ""), " ", "-") == anchor {
			return true
		}
	}
	return false
}
