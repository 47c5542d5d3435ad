package main

import (
	"bufio"
	"context"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/amirisbridge"
	"github.com/pgep-model/pgep/dispatch"
	"github.com/pgep-model/pgep/internal/remote/worker"
)

// serveStandIn serves the built-in market under AMIRIS's name.
func serveStandIn(t *testing.T, fingerprint string) string {
	t.Helper()
	server, err := worker.Listen(worker.ServerOptions{Address: "127.0.0.1:0", Notify: func(string) {}})
	if err != nil {
		t.Fatal(err)
	}
	info := worker.Info{Market: "amiris", Fingerprint: fingerprint, AMIRISVersion: "stand-in", JavaVersion: "none", Jobs: 1}
	go func() { _ = server.Serve(t.Context(), dispatch.Builtin{}, info) }()
	return server.URL()
}

// forgetAMIRIS leaves a client without jar and Java, and with an empty cache.
func forgetAMIRIS(t *testing.T) {
	t.Setenv("PGEP_CACHE", t.TempDir())
	t.Setenv("PGEP_CACHE_LIMIT_MB", "")
	t.Setenv("PGEP_AMIRIS_JAR", filepath.Join(t.TempDir(), "missing.jar"))
	t.Setenv("PGEP_JAVA", filepath.Join(t.TempDir(), "missing"))
}

func TestAClientOfWorkersNeedsNoJavaKeepsYearsAndRecordsNoToken(t *testing.T) {
	const token = "a-token-for-this-test"
	t.Setenv("PGEP_WORKER_TOKEN", token)
	forgetAMIRIS(t)
	first, second, runs := serveStandIn(t, "same"), serveStandIn(t, "same"), t.TempDir()
	simulate := func(code int, name string, args ...string) string {
		stdout, stderr := wantExit(t, code, append([]string{"simulate", storageTreeCase, "--year", "2030", "--out", filepath.Join(runs, name)}, args...)...)
		return stdout + stderr
	}
	output := simulate(exitDone, "remote", "--market", "amiris", "--workers", first+","+second)
	simulate(exitDone, "again", "--market", "amiris", "--workers", second)
	simulate(exitDone, "local", "--market", "builtin")
	if strings.ReplaceAll(textOf(t, runs, "remote", "duals.csv"), "amiris", "builtin") != textOf(t, runs, "local", "duals.csv") {
		t.Error("the workers' rents are not those of their market")
	}
	wantParts(t, textOf(t, runs, "remote", "result.json"), `"stand-in"`, `"none"`, `"market_runs": 1`)
	wantParts(t, textOf(t, runs, "again", "result.json"), `"market_runs": 0`)
	err := filepath.WalkDir(runs, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			output += textOf(t, path)
		}
		return err
	})
	if err != nil || strings.Contains(output, token) || !strings.Contains(output, first) {
		t.Errorf("a run must record its workers and not their token (%v)", err)
	}

	wantParts(t, simulate(exitBadInput, "x", "--market", "amiris", "--workers", first, "--workers", serveStandIn(t, "other")), "AMIRIS differs")
	wantParts(t, simulate(exitBadInput, "x", "--market", "amiris", "--workers", first, "--runner", "container"), "does not go with")
	wantParts(t, simulate(exitDone, "builtin", "--market", "builtin", "--workers", first), "no effect")
}

func TestWorkerRefusesBadFlagsBeforeItLooksForAMIRIS(t *testing.T) {
	forgetAMIRIS(t)
	for flag, value := range map[string]string{"--listen": "8470", "--queue": "-1", "--jobs": "-1", "--tls-cert": "cert.pem", "--runner": "far"} {
		_, stderr := wantExit(t, exitBadInput, "worker", flag, value)
		wantParts(t, stderr, flag)
	}
}

func TestAWorkerGivesWhatTheLocalAMIRISGives(t *testing.T) {
	if _, _, err := amirisbridge.Find(t.Context()); err != nil {
		t.Skip("NOT TESTED: a worker with the real AMIRIS; set PGEP_AMIRIS_JAR or run pgep install amiris")
	}
	t.Setenv("PGEP_CACHE_LIMIT_MB", "0")
	local, remote := t.TempDir(), t.TempDir()
	simulate := []string{"simulate", storageTreeCase, "--year", "2030", "--market", "amiris", "--out"}
	wantExit(t, exitDone, append(simulate, local)...)

	ctx, stop := context.WithCancel(t.Context())
	output, stdout := io.Pipe()
	exited := make(chan int, 1)
	go func() {
		exited <- execute(ctx, []string{"worker", "--listen", "127.0.0.1:0", "--jobs", "1"}, stdout, os.Stderr)
		_ = stdout.Close()
	}()
	line, _ := bufio.NewReader(output).ReadString('\n')
	forgetAMIRIS(t)
	wantExit(t, exitDone, append(simulate, remote, "--workers", strings.TrimPrefix(line, "Listening on "))...)
	if stop(); <-exited != exitDone {
		t.Error("a worker that is told to stop should exit with 0")
	}
	for _, name := range []string{"hours.csv", "duals.csv"} {
		if textOf(t, local, name) != textOf(t, remote, name) {
			t.Errorf("%s differs", name)
		}
	}
}
