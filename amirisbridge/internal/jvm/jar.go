package jvm

import (
	"archive/zip"
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/pgep-model/pgep/amirisbridge/internal/agents"
	"github.com/pgep-model/pgep/amirisbridge/internal/fame"
	"github.com/pgep-model/pgep/internal/platform/disk"
	"github.com/pgep-model/pgep/system"
)

// ErrMissing matches the errors of the Find functions that installing mends.
var ErrMissing = errors.New("not installed")

const (
	oldestJava = 11
	// classVersionOffset turns a class file's major version into Java's.
	classVersionOffset = 44
)

// A Jar is a build of AMIRIS with its dependencies.
type Jar struct {
	Path, SHA256    string
	AMIRISVersion   string
	FAMECoreVersion string
	MainClass       string
	// Dialect is what its classes suggest that it reads. Only a trial shows it.
	agents.Dialect
	// NeedsJava is the oldest major version of Java that can run it.
	NeedsJava int
}

func cachedJarPath() (string, error) { return disk.CachePath("amiris", "amiris.jar") }

// FindJar looks in PGEP_AMIRIS_JAR if it is set, and otherwise in the cache.
func FindJar() (Jar, error) {
	if path := os.Getenv(jarSetting); path != "" {
		jar, err := readJar(path)
		if err != nil {
			return Jar{}, system.BadInputf("%s: %w; name AMIRIS's jar with dependencies, or unset it to have pgep install one", jarSetting, err)
		}
		return jar, nil
	}
	path, err := cachedJarPath()
	if err != nil {
		return Jar{}, err
	}
	jar, err := readJar(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return Jar{}, fmt.Errorf("AMIRIS is %w; run \"pgep install amiris\" or set %s", ErrMissing, jarSetting)
	case err != nil:
		return Jar{}, fmt.Errorf("%w; run \"pgep install amiris --force\" to replace it", err)
	}
	return jar, nil
}

func readJar(path string) (Jar, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return Jar{}, err
	}
	content, err := disk.ReadFileWithin(path, maxJarBytes)
	if err != nil {
		return Jar{}, err
	}
	jar, err := inspectJar(content)
	if err != nil {
		return Jar{}, fmt.Errorf("%s: %w", path, err)
	}
	jar.Path = path
	return jar, nil
}

func inspectJar(content []byte) (Jar, error) {
	archive, err := zip.NewReader(bytes.NewReader(content), int64(len(content)))
	if err != nil {
		return Jar{}, fmt.Errorf("not a jar, or a damaged one: %w", err)
	}
	property := func(name, prefix string) string { return valueAfter(readStart(archive, name, 64<<10), prefix) }
	jar := Jar{
		SHA256:          fmt.Sprintf("%x", sha256.Sum256(content)),
		AMIRISVersion:   cmp.Or(property("META-INF/maven/de.dlr.gitlab.amiris/amiris-core/pom.properties", "version="), "unknown"),
		FAMECoreVersion: property("META-INF/maven/de.dlr.gitlab.fame/core/pom.properties", "version="),
		MainClass:       property("META-INF/MANIFEST.MF", "Main-Class:"),
	}
	if jar.FAMECoreVersion == "" || jar.MainClass == "" {
		return Jar{}, errors.New("not AMIRIS's jar with dependencies: it lacks FAME-Core or a main class")
	}
	jar.NeedsJava = neededJava(archive, jar.MainClass)
	jar.Format = cmp.Or(namedFormat(archive), fame.VersionFor(jar.FAMECoreVersion))
	jar.Names = attributeNames(archive)
	return jar, nil
}

// attributeNames looks for AMIRIS 5's name in the class that reads mark-ups.
// The older name tells nothing, since it lives on there as a field's.
func attributeNames(archive *zip.Reader) agents.Names {
	name, _ := agents.Names5.MarkupNames()
	for _, file := range archive.File {
		if strings.HasSuffix(file.Name, "/ConventionalTrader.class") && bytes.Contains(readStart(archive, file.Name, 1<<20), []byte(name)) {
			return agents.Names5
		}
	}
	return agents.Names4
}

// namedFormat returns the newest format whose header stands in one of FAME's
// classes, or 0. FAME-Core's version number need not change with its format.
func namedFormat(archive *zip.Reader) (newest fame.Version) {
	for _, file := range archive.File {
		if strings.HasPrefix(file.Name, "de/dlr/gitlab/fame/") && strings.HasSuffix(file.Name, ".class") {
			newest = max(newest, fame.NewestNamedIn(readStart(archive, file.Name, 1<<20)))
		}
	}
	return newest
}

// neededJava reads the version of FAME's main class and of one of AMIRIS's agents.
func neededJava(archive *zip.Reader, mainClass string) int {
	classes := []string{strings.ReplaceAll(mainClass, ".", "/") + ".class"}
	for _, file := range archive.File {
		if strings.HasPrefix(file.Name, "agents/") && strings.HasSuffix(file.Name, ".class") {
			classes = append(classes, file.Name)
			break
		}
	}
	needed := oldestJava
	for _, class := range classes {
		if header := readStart(archive, class, 8); len(header) == 8 {
			needed = max(needed, int(binary.BigEndian.Uint16(header[6:]))-classVersionOffset)
		}
	}
	return needed
}

// readStart returns nothing for a file that cannot be opened.
func readStart(files fs.FS, name string, limit int64) []byte {
	file, err := files.Open(name)
	if err != nil {
		return nil
	}
	defer func() { _ = file.Close() }()
	start, _ := io.ReadAll(io.LimitReader(file, limit))
	return start
}

// valueAfter returns the rest of the first line that begins with prefix.
func valueAfter(text []byte, prefix string) string {
	for line := range strings.Lines(string(text)) {
		if value, found := strings.CutPrefix(line, prefix); found {
			return strings.Trim(value, " \t\r\n\"")
		}
	}
	return ""
}
