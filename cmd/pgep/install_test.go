package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func TestInstalledWithoutACCompilerItSolvesABundledCaseAnywhere(t *testing.T) {
	if testing.Short() {
		t.Skip("NOT TESTED: go install, which compiles much of pgep again")
	}
	output := func(dir string, env []string, program string, args ...string) string {
		command := exec.CommandContext(t.Context(), program, args...)
		command.Dir, command.Env = dir, append(os.Environ(), env...)
		text, err := command.CombinedOutput()
		if err != nil {
			t.Fatalf("%s: %v\n%s", command, err, text)
		}
		return string(text)
	}
	// The linker ignores a name that it does not know, so try the release's own.
	stamp := regexp.MustCompile(`-X \S+=v`).FindString(textOf(t, "../../.goreleaser.yaml"))
	bin, elsewhere := t.TempDir(), t.TempDir()
	noCompiler := []string{"GOBIN=" + bin, "CGO_ENABLED=", "CC=", "PATH=" + filepath.Join(strings.TrimSpace(output("", nil, "go", "env", "GOROOT")), "bin")}
	output("../..", noCompiler, "go", "install", "-ldflags=-s -w "+stamp+"9.8.7", "./cmd/pgep")

	pgep := filepath.Join(bin, "pgep")
	output(elsewhere, nil, pgep, "solve", "germany-2018", "--out", "run")
	wantParts(t, textOf(t, elsewhere, "run", "result.json"), `"converged"`, `"v9.8.7"`)
	wantParts(t, textOf(t, elsewhere, "run", "plan.csv"), ",2018,")
}
