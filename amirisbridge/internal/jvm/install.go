package jvm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/pgep-model/pgep/internal/platform/disk"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/system"
)

// officialAddress serves a zip with the newest build of AMIRIS's main branch,
// under the name of the job that built it.
const officialAddress = "https://gitlab.com/dlr-ve/esy/amiris/amiris/-/jobs/artifacts/main/download?job=" + jobMark

const jobMark = "{job}"

// officialJobs build AMIRIS 4 and AMIRIS 5. The one that pgep is tested with comes first.
var officialJobs = []string{"deploy:jdk11", "deploy:jar"}

// A Trial returns an error if the pool's jar is not fit for use.
type Trial func(context.Context, *Pool) error

// InstallOptions say where to get AMIRIS. The zero value gets what is missing.
type InstallOptions struct {
	// From is an address or a file, of the jar or of a zip that holds it. It
	// replaces an installed jar. The default is PGEP_AMIRIS_URL or the official address.
	From string
	// Force replaces an installed jar.
	Force bool
	// SHA256, if set, is the hash that the jar must have.
	SHA256 string
	// Try, if set, must accept a new jar before it is installed.
	Try    Trial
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
	java, err := ensureJava(ctx, jar, options.Notify)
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
	unlock, err := disk.AwaitLock(ctx, path, func() { options.Notify("Waiting for another pgep that is installing " + path) })
	if err != nil {
		return Jar{}, err
	}
	defer unlock()
	if jar, err := FindJar(); !replace && err == nil {
		return jar, checkHash(jar.SHA256, options.SHA256) // another process was faster
	}
	return installJar(ctx, path, options)
}

// sourcesOf gives an address with {job} in it once for each official job.
func sourcesOf(source string) []string {
	if !isAddress(source) || !strings.Contains(source, jobMark) {
		return []string{source}
	}
	return lists.Map(officialJobs, func(job string) string { return strings.ReplaceAll(source, jobMark, job) })
}

// installJar keeps the first jar that has the hash and passes the trial.
func installJar(ctx context.Context, path string, options InstallOptions) (Jar, error) {
	var failures []error
	for _, source := range sourcesOf(cmp.Or(options.From, os.Getenv(addressSetting), officialAddress)) {
		if len(failures) > 0 {
			reason, _, _ := strings.Cut(errors.Unwrap(failures[len(failures)-1]).Error(), "\n")
			options.Notify("  " + reason)
		}
		options.Notify("Installing AMIRIS from " + shown(source))
		jar, content, err := fetchJar(ctx, source, options.Notify)
		if err == nil {
			err = vet(ctx, jar, content, options)
		}
		switch {
		case ctx.Err() != nil:
			return Jar{}, ctx.Err()
		case errors.As(err, new(javaError)):
			return Jar{}, err // another jar would fare no better
		case err == nil:
			if err := disk.WriteFile(path, content); err != nil {
				return Jar{}, err
			}
			jar.Path = path
			options.Notify(fmt.Sprintf("Installed AMIRIS %s as %s", jar.AMIRISVersion, path))
			return jar, nil
		}
		failures = append(failures, fmt.Errorf("AMIRIS from %s: %w", shown(source), err))
	}
	return Jar{}, fmt.Errorf("%w\nNothing was changed. Get a jar another way, then run: pgep install amiris --from FILE", errors.Join(failures...))
}

// A javaError says that a jar could not be tried for want of Java.
type javaError struct{ error }

func (e javaError) Unwrap() error { return e.error }

// vet checks a jar's hash and runs its trial on a copy, which no other pgep can find.
func vet(ctx context.Context, jar Jar, content []byte, options InstallOptions) error {
	if err := checkHash(jar.SHA256, options.SHA256); err != nil || options.Try == nil {
		return err
	}
	java, err := ensureJava(ctx, jar, options.Notify)
	if err == nil {
		err = java.Try(ctx)
	}
	if err != nil {
		return javaError{err}
	}
	folder, err := os.MkdirTemp("", "pgep-jar-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(folder) }()
	jar.Path = disk.Abs(filepath.Join(folder, "amiris.jar"))
	if err := os.WriteFile(jar.Path, content, 0o600); err != nil {
		return err
	}
	pool, err := open(Options{Jobs: 1, Notify: options.Notify}, func(func(string)) (host, error) { return localHost(jar, java) })
	if err != nil {
		return err
	}
	defer func() { _ = pool.Close() }()
	return options.Try(ctx, pool)
}

func checkHash(got, want string) error {
	if want != "" && !strings.EqualFold(got, want) {
		return system.BadInputf("the jar's SHA-256 is %s, not %s", got, want)
	}
	return nil
}
