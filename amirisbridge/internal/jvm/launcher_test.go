package jvm

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
)

// compile returns the one class file of a source, built as "go generate" does.
func compile(t *testing.T, source string) []byte {
	t.Helper()
	if _, err := exec.LookPath("javac"); err != nil {
		t.Skip("NOT TESTED: the Java launcher needs javac on the PATH")
	}
	folder := t.TempDir()
	if output, err := exec.Command("javac", "-J-XX:TieredStopAtLevel=1", "--release", "11", "-g:none", "-d", folder, source).CombinedOutput(); err != nil {
		t.Fatalf("javac: %v: %s", err, output)
	}
	classes, _ := filepath.Glob(filepath.Join(folder, "*"))
	if len(classes) != 1 {
		t.Fatalf("%s gives %q, want one class", source, classes)
	}
	class, err := os.ReadFile(classes[0])
	if err != nil {
		t.Fatal(err)
	}
	return class
}

func TestTheCommittedClassIsItsSource(t *testing.T) {
	if version, _ := exec.Command("javac", "-version").CombinedOutput(); !bytes.Contains(version, []byte("javac 17")) {
		t.Skipf("NOT TESTED: only javac 17 rebuilds Launcher.class byte for byte, and this is %q", version)
	}
	if !bytes.Equal(compile(t, "launcher/Launcher.java"), launcherClass) {
		t.Error("Launcher.class is out of date; run go generate ./amirisbridge/internal/jvm")
	}
}

func TestTheLauncherOnARealJVM(t *testing.T) {
	class := compile(t, "testdata/Fake.java")
	isolate(t)
	t.Setenv(jarSetting, writeFile(t, filepath.Join(t.TempDir(), "für a.jar"), fakeJar("9.0", map[string]string{"Fake.class": string(class)})))
	t.Setenv(heapSetting, "32")
	t.Setenv("LC_ALL", "C")
	t.Setenv("JAVA_TOOL_OPTIONS", "-XX:+UseParallelGC")
	if !isInstalled() {
		t.Skip("NOT TESTED: the Java launcher needs Java 11 or newer")
	}

	t.Run("runs", func(t *testing.T) {
		pool, notices := openPool(t, Options{})
		for _, input := range []string{"a year", "memory"} {
			if output, err := pool.Run(t.Context(), []byte(input), nil); err != nil || string(output) != "output of "+input {
				t.Errorf("%s gave %q, %v", input, output, err)
			}
		}
		_, err := pool.Run(t.Context(), []byte("throw"), nil)
		wantError(t, err, "outer", "ArithmeticException: inner")
		_, err = pool.Run(t.Context(), []byte("exit"), nil)
		wantError(t, err, "exit status 2", "chatter")
		if notices.count("each run starts a JVM") != 1 || notices.count("trying again") != 1 || notices.count("96 MB") != 1 {
			t.Errorf("notices %q", notices.lines)
		}
	})

	t.Run("pgep is killed", func(t *testing.T) { wantNoJVMAfterKill(t, []byte("spin")) })

	t.Run("Ctrl-C", func(t *testing.T) {
		owner, _ := startInMidRun(t, []byte("spin"))
		// A terminal signals the whole process group.
		group, _ := os.FindProcess(-owner.Process.Pid)
		_ = group.Signal(os.Interrupt)
		if err := owner.Wait(); err != nil {
			t.Errorf("the run did not end as cancelled: %v", err)
		}
	})
}

// With this variable set to a runner, the test binary acts as a pgep that runs
// its standard input again and again.
const ownerSetting = "AMIRISRUN_TEST_OWNER"

func ownPoolUntilKilled() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	retried := false
	input, _ := io.ReadAll(os.Stdin)
	pool, err := Open(ctx, Options{
		Runner: os.Getenv(ownerSetting), Image: os.Getenv(imageSetting),
		Notify: func(notice string) { retried = retried || strings.Contains(notice, "again") },
	})
	if err == nil {
		for err == nil {
			_, err = pool.Run(ctx, input, nil)
		}
		_ = pool.Close()
	}
	stop()
	if !errors.Is(err, context.Canceled) || retried {
		os.Exit(1)
	}
}

func startOwner(t *testing.T, runner string, input []byte, environment ...string) *exec.Cmd {
	t.Helper()
	if runtime.GOOS == "windows" {
		t.Skip("NOT TESTED: needs Unix signals")
	}
	owner := exec.CommandContext(t.Context(), os.Args[0])
	owner.Env = append(append(os.Environ(), ownerSetting+"="+runner), environment...)
	owner.Stdin = bytes.NewReader(input)
	detachFromTerminal(owner)
	if err := owner.Start(); err != nil {
		t.Fatal(err)
	}
	return owner
}

// startInMidRun returns when a local run is under way, with the JVM's folder.
func startInMidRun(t *testing.T, input []byte) (*exec.Cmd, string) {
	t.Helper()
	temporary := t.TempDir()
	owner := startOwner(t, "local", input, "TMPDIR="+temporary)
	var outputs []string
	eventually(t, "the run starts", func() bool {
		outputs, _ = filepath.Glob(filepath.Join(temporary, "*", "output.pb"))
		return len(outputs) > 0
	})
	return owner, filepath.Dir(outputs[0])
}

func wantNoJVMAfterKill(t *testing.T, input []byte) {
	t.Helper()
	owner, folder := startInMidRun(t, input)
	_ = owner.Process.Kill()
	_ = owner.Wait()
	eventually(t, "the JVM and its folder are gone", func() bool {
		// Only Linux shows the folder in which a process works.
		links, _ := filepath.Glob("/proc/[0-9]*/cwd")
		_, err := os.Stat(folder)
		return os.IsNotExist(err) && !slices.ContainsFunc(links, func(link string) bool {
			target, _ := os.Readlink(link)
			return strings.HasPrefix(target, folder)
		})
	})
}
