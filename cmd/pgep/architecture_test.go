package main

import (
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"
)

func TestPackagesKeepToTheLayersOfTheArchitecturePage(t *testing.T) {
	const module = "github.com/pgep-model/pgep/"
	page, err := os.ReadFile("../../docs/architecture.md")
	if err != nil {
		t.Fatal(err)
	}
	layers := map[string]string{}
	for _, row := range regexp.MustCompile(`(?m)^\| (\d) \|([^|]*)\|`).FindAllStringSubmatch(string(page), -1) {
		for _, name := range regexp.MustCompile("`([^`]+)`").FindAllStringSubmatch(row[2], -1) {
			layers[name[1]] = row[1]
			if _, err := os.Stat("../../" + name[1]); err != nil {
				t.Errorf("the page lists %s, which does not exist", name[1])
			}
		}
	}
	// A folder's layer holds for the packages inside it, unless they are listed too.
	layerOf := func(path string) string {
		nearest := ""
		for name := range layers {
			if strings.HasPrefix(path+"/", module+name+"/") && len(name) > len(nearest) {
				nearest = name
			}
		}
		return layers[nearest]
	}

	listed, err := exec.CommandContext(t.Context(), "go", "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`, module+"...").Output()
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(listed)) {
		path, imports, _ := strings.Cut(line, " ")
		if strings.HasPrefix(path, module+"scripts/") {
			continue
		}
		if layerOf(path) == "" {
			t.Errorf("the page does not list %s", path)
			continue
		}
		for imported := range strings.FieldsSeq(imports) {
			if layerOf(imported) > layerOf(path) {
				t.Errorf("%s imports %s from a higher layer", path, imported)
			}
		}
	}
}
