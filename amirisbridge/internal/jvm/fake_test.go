package jvm

import (
	"archive/zip"
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/pgep-model/pgep/amirisbridge/internal/fame"
)

// With this variable set to a folder, the test binary acts as java, or as a
// container engine, and leaves its traces there.
const fakeSetting = "AMIRISRUN_TEST_FAKE"

func TestMain(m *testing.M) {
	switch {
	case os.Getenv(ownerSetting) != "":
		ownPoolUntilKilled()
	case os.Getenv(fakeSetting) == "":
		os.Exit(m.Run())
	case strings.HasPrefix(os.Args[1], "-X"):
		fakeJava()
	default:
		fakeEngine()
	}
}

func trace(name, line string) {
	file, _ := os.OpenFile(filepath.Join(os.Getenv(fakeSetting), name), os.O_APPEND|os.O_CREATE|os.O_WRONLY, 0o600)
	fmt.Fprintln(file, line)
	_ = file.Close()
}

func traces(name string) []string {
	text, _ := os.ReadFile(filepath.Join(os.Getenv(fakeSetting), name))
	return slices.Collect(strings.Lines(string(text)))
}

// What the fake engine answers to "info"; and an option that it refuses, with its message on a second line.
const fakeInfoSetting, fakeRefusalSetting = "AMIRISRUN_TEST_INFO", "AMIRISRUN_TEST_REFUSAL"

func fakeEngine() {
	call := strings.Join(os.Args[1:], " ")
	trace("engine", call)
	refused, message, refuses := strings.Cut(os.Getenv(fakeRefusalSetting), "\n")
	switch {
	case refuses && strings.Contains(call, refused):
		fmt.Fprintln(os.Stderr, message)
		os.Exit(126)
	case os.Args[1] == "info":
		fmt.Println(cmp.Or(os.Getenv(fakeInfoSetting), `{"NCPU": 4096, "MemTotal": 99000000000}`))
	case os.Args[1] == "image" && slices.Contains(os.Args, "absent"):
		fmt.Fprintln(os.Stderr, "Error: absent: image not known")
		os.Exit(125)
	case os.Args[1] == "image":
		fmt.Println("0123abcd")
	case slices.Contains(os.Args, probeScript):
		fmt.Fprintln(os.Stderr, `openjdk version "21.0.1" 2023-10-17`)
		_, _ = os.Stdout.Write(fakeJar("4.1.3", nil))
	case os.Args[1] == "run":
		fakeJava()
	}
}

// fakeJava speaks the launcher's protocol. An input is a list of what to do in
// its first, second, ... attempt; the last entry holds from then on.
func fakeJava() {
	if slices.Contains(os.Args, "-version") {
		fmt.Fprintln(os.Stderr, `openjdk version "17.0.2" 2022-01-18`)
		return
	}
	trace("starts", fmt.Sprint(os.Getpid(), os.Args[1:]))
	fmt.Print("a site's wrapper says hello\n" + greeting + "\n")
	for runs := 1; ; runs++ {
		classes, input := readPart(), readPart()
		attempt := len(slices.DeleteFunc(traces("runs"), func(line string) bool { return line != input+"\n" }))
		trace("runs", input)
		steps := strings.Fields(input)
		act(steps[min(attempt, len(steps)-1)], classes, runs)
	}
}

func readPart() string {
	var size uint32
	if binary.Read(os.Stdin, binary.BigEndian, &size) != nil {
		os.Exit(0)
	}
	part, _ := io.ReadAll(io.LimitReader(os.Stdin, int64(size)))
	return string(part)
}

func sendFrame(kind frameKind, payload string) {
	_, _ = os.Stdout.Write(append(binary.BigEndian.AppendUint32([]byte{byte(kind)}, uint32(len(payload))), payload...))
}

// fameFile holds a result, and a timing that differs from run to run.
func fameFile(result string) string {
	file := []byte("fameprotobufstreamfilev002    ")
	for _, message := range []string{"\x12" + result, "\x1a" + time.Now().String()} {
		file = append(binary.BigEndian.AppendUint32(file, uint32(len(message))), message...)
	}
	return string(file)
}

func act(step, classes string, runs int) {
	result := step + ":" + classes
	switch step {
	case "hang":
		time.Sleep(time.Minute)
	case "wait":
		readPart()
	case "slow":
		for range 30 {
			time.Sleep(50 * time.Millisecond)
			sendFrame(frameProgress, "")
		}
	case "die":
		self, _ := os.FindProcess(os.Getpid())
		_ = self.Kill()
		time.Sleep(time.Minute)
	case "cut":
		fmt.Print("D\x00\x00\x10\x00half an output")
		os.Exit(0)
	case "crash":
		fmt.Println("# A fatal error has been detected by the Java Runtime Environment")
		os.Exit(134)
	case "memory":
		fmt.Fprintln(os.Stderr, "Terminating due to java.lang.OutOfMemoryError: Java heap space")
		os.Exit(3)
	case "refuse":
		fmt.Fprintln(os.Stderr, "12 [main] ERROR Agent - bid above the limit\n\tat some.Frame")
		sendFrame(frameFailed, "java.lang.RuntimeException: no such fuel\n")
		os.Exit(1)
	case "exit1":
		sendFrame(frameExiting, fameFile(result))
		os.Exit(1)
	case "once":
		sendFrame(frameNoReuse, "it lacks a class")
		sendFrame(frameExiting, fameFile(result))
		os.Exit(0)
	case "full":
		sendFrame(frameLast, fameFile(result))
		return
	case "stateful":
		result = fmt.Sprint(runs)
	}
	sendFrame(frameDone, fameFile(result))
}

func zipOf(files map[string]string) []byte {
	var content bytes.Buffer
	archive := zip.NewWriter(&content)
	for name, text := range files {
		file, _ := archive.Create(name)
		_, _ = io.WriteString(file, text)
	}
	_ = archive.Close()
	return content.Bytes()
}

func fakeJar(version string, files map[string]string) []byte {
	if files == nil {
		files = map[string]string{}
	}
	files["META-INF/MANIFEST.MF"] = "Manifest-Version: 1.0\r\nMain-Class: Fake\r\n"
	files["META-INF/maven/de.dlr.gitlab.fame/core/pom.properties"] = "version=2.0.3\n"
	files["META-INF/maven/de.dlr.gitlab.amiris/amiris-core/pom.properties"] = "version=" + version + "\n"
	return zipOf(files)
}

func writeFile(t *testing.T, path string, content []byte) string {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, content, 0o700); err != nil {
		t.Fatal(err)
	}
	return path
}

// isolate gives a test its own cache, and keeps it off the official address.
func isolate(t *testing.T) {
	t.Helper()
	t.Setenv("PGEP_CACHE", t.TempDir())
	t.Setenv(addressSetting, filepath.Join(t.TempDir(), "no download"))
	t.Setenv(heapSetting, "")
	t.Setenv(timeoutSetting, "")
}

func useFakes(t *testing.T, amirisVersion string) {
	t.Helper()
	isolate(t)
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	t.Setenv(fakeSetting, t.TempDir())
	t.Setenv("GORACE", "atexit_sleep_ms=0")
	t.Setenv(javaSetting, self)
	t.Setenv(engineSetting, self)
	t.Setenv(jarSetting, writeFile(t, filepath.Join(t.TempDir(), "amiris.jar"), fakeJar(amirisVersion, nil)))
}

type noticeLog struct {
	mutex sync.Mutex
	lines []string
}

func (n *noticeLog) add(notice string) {
	n.mutex.Lock()
	defer n.mutex.Unlock()
	n.lines = append(n.lines, notice)
}

func (n *noticeLog) count(part string) int {
	n.mutex.Lock()
	defer n.mutex.Unlock()
	return strings.Count(strings.Join(n.lines, "\n"), part)
}

func openPool(t *testing.T, options Options) (*Pool, *noticeLog) {
	t.Helper()
	notices := &noticeLog{}
	options.Notify = notices.add
	pool, err := Open(t.Context(), options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = pool.Close() })
	return pool, notices
}

// result runs an input that must succeed, and returns what the fake computed.
func result(t *testing.T, pool *Pool, input string) string {
	t.Helper()
	output, err := pool.Run(t.Context(), []byte(input), []string{"A", "B"})
	messages := fame.Results(output)
	if err != nil || len(messages) != 1 {
		t.Errorf("%q gave %q, %v", input, output, err)
		return ""
	}
	return string(messages[0][1:])
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got %v, want an error with %q", err, part)
		}
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(30 * time.Second); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}
