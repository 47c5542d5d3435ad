package jvm

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pgep-model/pgep/system"
)

// queryTimeout bounds a question to java or to a container engine.
const queryTimeout = time.Minute

// A Java is a runtime that can run AMIRIS.
type Java struct{ Path, Version string }

var (
	versionLine  = regexp.MustCompile(`(?m)^\S+ version "([^"]+)"`)
	majorVersion = regexp.MustCompile(`^(?:1\.)?(\d+)`) // Java 8 calls itself 1.8
)

// FindJava looks in PGEP_JAVA if it is set, and otherwise in the cache,
// JAVA_HOME and PATH, for a Java that can run the jar. The jar may be zero.
func FindJava(ctx context.Context, jar Jar) (Java, error) {
	needed := max(jar.NeedsJava, oldestJava)
	if path := os.Getenv(javaSetting); path != "" {
		java, err := inspectJava(ctx, path, needed)
		if err != nil && ctx.Err() == nil {
			err = system.BadInputf("%s: %w; name the program bin/java of Java %d or newer, or unset it", javaSetting, err, needed)
		}
		return java, err
	}
	cached, _ := cachedJavaHome() // without a cache, the system's Java may still do
	var passedOver string
	for _, path := range []string{javaIn(cached), javaIn(os.Getenv("JAVA_HOME")), "java"} {
		if _, err := exec.LookPath(path); err != nil {
			continue
		}
		java, err := inspectJava(ctx, path, needed)
		if err == nil || ctx.Err() != nil {
			return java, err
		}
		passedOver += fmt.Sprintf(" (%v)", err)
	}
	return Java{}, fmt.Errorf("a Java of version %d or newer is %w%s; run \"pgep install amiris\" or set %s",
		needed, ErrMissing, passedOver, javaSetting)
}

func javaIn(home string) string {
	if home == "" {
		return ""
	}
	return filepath.Join(home, "bin", "java")
}

func inspectJava(ctx context.Context, name string, needed int) (Java, error) {
	path, err := exec.LookPath(name)
	if err == nil {
		path, err = filepath.Abs(path)
	}
	if err != nil {
		return Java{}, err
	}
	version := releasedVersion(path)
	if version == "" {
		if version, err = askVersion(ctx, path); err != nil {
			return Java{}, err
		}
	}
	java := Java{path, version}
	return java, java.check(needed)
}

// Try starts the runtime, which FindJava does not.
func (j Java) Try(ctx context.Context) error {
	if _, err := askVersion(ctx, j.Path); err != nil {
		return fmt.Errorf("%w; set %s to one that works", err, javaSetting)
	}
	return nil
}

func (j Java) check(needed int) error {
	major := 0
	if match := majorVersion.FindStringSubmatch(j.Version); match != nil {
		major, _ = strconv.Atoi(match[1])
	}
	if major < needed {
		return fmt.Errorf("%s is Java %s, and AMIRIS needs %d", j.Path, j.Version, needed)
	}
	return nil
}

// releasedVersion reads the version from the runtime's folder, which saves
// starting a JVM for a solve that finds all its years in the cache.
func releasedVersion(javaPath string) string {
	resolved, err := filepath.EvalSymlinks(javaPath)
	if err != nil || strings.TrimSuffix(filepath.Base(resolved), ".exe") != "java" {
		return ""
	}
	home := filepath.Dir(filepath.Dir(resolved))
	return valueAfter(readStart(os.DirFS(home), "release", 64<<10), "JAVA_VERSION=")
}

func askVersion(ctx context.Context, path string) (string, error) {
	limited, cancel := context.WithTimeout(ctx, queryTimeout)
	defer cancel()
	command := exec.CommandContext(limited, path, "-Xmx32m", "-version")
	command.Env, command.WaitDelay = javaEnvironment(), time.Second
	detachFromTerminal(command)
	text, err := command.CombinedOutput()
	if ctx.Err() != nil {
		return "", ctx.Err()
	}
	if match := versionLine.FindSubmatch(text); err == nil && match != nil {
		return string(match[1]), nil
	}
	if err != nil {
		text = fmt.Appendf(text, "\n(%v)", err)
	}
	return "", fmt.Errorf("%s is no working Java: \"-version\" gave %q", path, strings.Join(lastMessages(string(text), 3), " "))
}

// javaEnvironment leaves out a site's JVM options, which would override the
// heap size or clash with the choice of collector. It also keeps a worker's
// token and a mirror's password from the jar.
func javaEnvironment() []string {
	environment := slices.DeleteFunc(os.Environ(), func(entry string) bool {
		name, _, _ := strings.Cut(entry, "=")
		return name == "JAVA_TOOL_OPTIONS" || name == "_JAVA_OPTIONS" || name == "JDK_JAVA_OPTIONS" ||
			name == "PGEP_WORKER_TOKEN" || name == addressSetting
	})
	if runtime.GOOS == "linux" {
		// In the C locale of a batch job, Java cannot open a path with an umlaut.
		environment = append(environment, "LC_ALL=C.UTF-8")
	}
	return environment
}
