package amirisrun

import (
	"archive/zip"
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/gofrs/flock"

	"github.com/pgep-model/pgep/internal/atomicfile"
	"github.com/pgep-model/pgep/system"
)

// officialAddress serves a zip with the newest build of AMIRIS's main branch.
const officialAddress = "https://gitlab.com/dlr-ve/esy/amiris/amiris/-/jobs/artifacts/main/download?job=deploy:jar"

// InstallOptions say where to get AMIRIS. The zero value gets what is missing.
type InstallOptions struct {
	// From is an address or a file, of the jar or of a zip that holds it. It
	// replaces an installed jar. The default is PGEP_AMIRIS_URL or the official address.
	From string
	// Force replaces an installed jar.
	Force bool
	// SHA256, if set, is the hash that the jar must have.
	SHA256 string
	Notify func(string)
}

// Install puts AMIRIS and a Java runtime into the cache, each unless one is
// found, and returns those that pgep will use. A failure leaves what was there.
func Install(ctx context.Context, options InstallOptions) (Jar, Java, error) {
	if options.Notify == nil {
		options.Notify = func(string) {}
	}
	jar, err := ensureJar(ctx, options)
	if err != nil {
		return Jar{}, Java{}, err
	}
	java, err := FindJava(ctx, jar)
	if errors.Is(err, ErrMissing) {
		java, err = installJava(ctx, jar, options.Notify)
	}
	return jar, java, err
}

func ensureJar(ctx context.Context, options InstallOptions) (Jar, error) {
	replace := options.Force || options.From != ""
	if replace && os.Getenv(jarSetting) != "" {
		return Jar{}, system.BadInputf("%s is set, so an installed jar would not be used; unset it first", jarSetting)
	}
	if jar, err := FindJar(); !replace && !errors.Is(err, ErrMissing) {
		return jar, cmp.Or(err, checkHash(jar.SHA256, options.SHA256))
	}
	path, err := cachedJarPath()
	if err != nil {
		return Jar{}, err
	}
	unlock, err := lockInstall(ctx, path, options.Notify)
	if err != nil {
		return Jar{}, err
	}
	defer unlock()
	if jar, err := FindJar(); !replace && err == nil {
		return jar, checkHash(jar.SHA256, options.SHA256) // another process was faster
	}
	return installJar(ctx, path, options)
}

func installJar(ctx context.Context, path string, options InstallOptions) (Jar, error) {
	source := cmp.Or(options.From, os.Getenv(addressSetting), officialAddress)
	options.Notify("Installing AMIRIS from " + shown(source))
	content, err := fetchJar(ctx, source, options.Notify)
	if err != nil {
		return Jar{}, err
	}
	if err := checkHash(fmt.Sprintf("%x", sha256.Sum256(content)), options.SHA256); err != nil {
		return Jar{}, err
	}
	if err := atomicfile.WriteFile(path, content); err != nil {
		return Jar{}, err
	}
	jar, err := readJar(path)
	if err == nil {
		options.Notify(fmt.Sprintf("Installed AMIRIS %s as %s", jar.AMIRISVersion, path))
	}
	return jar, err
}

func checkHash(got, want string) error {
	if want != "" && !strings.EqualFold(got, want) {
		return system.BadInputf("the jar's SHA-256 is %s, not %s; nothing was changed", got, want)
	}
	return nil
}

func fetchJar(ctx context.Context, source string, notify func(string)) ([]byte, error) {
	if !isAddress(source) {
		content, err := readFileWithin(source, maxJarBytes)
		if err == nil {
			content, err = unwrapJar(content, maxJarBytes)
		}
		if err != nil {
			return nil, system.BadInputf("install AMIRIS from %s: %w", source, err)
		}
		return content, nil
	}
	content, err := newDownloader(notify).get(ctx, source)
	if err == nil {
		content, err = unwrapJar(content, maxJarBytes)
	}
	if err != nil {
		return nil, cmp.Or(ctx.Err(), fmt.Errorf(
			"download AMIRIS from %s: %w\n  Get the jar another way, then run: pgep install amiris --from FILE", shown(source), err))
	}
	return content, nil
}

// unwrapJar returns the jar that content is or holds. No name in the archive
// ever becomes a path.
func unwrapJar(content []byte, limitBytes int64) ([]byte, error) {
	if _, err := inspectJar(content); err == nil {
		return content, nil
	}
	archive, err := zip.NewReader(bytes.NewReader(content), int64(len(content)))
	if err != nil {
		return nil, errors.New("neither a jar nor a zip, or a damaged one")
	}
	var jars []*zip.File
	for _, file := range archive.File {
		if strings.HasSuffix(file.Name, "with-dependencies.jar") && file.Mode().IsRegular() {
			jars = append(jars, file)
		}
	}
	if len(jars) != 1 {
		return nil, fmt.Errorf("not AMIRIS's jar with dependencies, and it holds %d files named *with-dependencies.jar, not one", len(jars))
	}
	jar, err := unzip(jars[0], limitBytes)
	if err == nil {
		_, err = inspectJar(jar)
	}
	if err != nil {
		return nil, fmt.Errorf("%q in it: %w", jars[0].Name, err)
	}
	return jar, nil
}

func unzip(file *zip.File, limitBytes int64) ([]byte, error) {
	reader, err := file.Open()
	if err != nil {
		return nil, err
	}
	defer func() { _ = reader.Close() }()
	return readWithin(reader, limitBytes)
}

// lockInstall keeps the tasks of a job array from all downloading the same
// thing. Installing is atomic, so it goes on where a file system has no locks.
func lockInstall(ctx context.Context, path string, notify func(string)) (unlock func(), err error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return nil, fmt.Errorf("%w; set PGEP_CACHE to a folder that you can write to", err)
	}
	lock := flock.New(path+".lock", flock.SetPermissions(0o666))
	if locked, err := lock.TryLock(); err == nil && !locked {
		notify("Waiting for another pgep that is installing " + path)
		_, _ = lock.TryLockContext(ctx, 100*time.Millisecond)
	}
	unlock = func() { _ = lock.Close() }
	if err := ctx.Err(); err != nil {
		unlock()
		return nil, err
	}
	return unlock, nil
}
