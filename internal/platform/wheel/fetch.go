package wheel

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"
)

// pythonVersion is the one that we ask wheels for. No Python code is run, so
// the user's may be older than a package demands.
const pythonMajor, pythonMinor = "3", "12"

// installers are the ways of calling pip or uv.
var installers = [][]string{{"pip"}, {"pip3"}, {"python3", "-m", "pip"}, {"python", "-m", "pip"}, {"py", "-m", "pip"}, {"uv"}}

// findInstallers looks in every folder of the PATH, since an old pip may hide a newer one.
func findInstallers() (found [][]string) {
	for _, command := range installers {
		for _, dir := range filepath.SplitList(os.Getenv("PATH")) {
			// A relative entry would run a program from among the user's data.
			if program, err := exec.LookPath(filepath.Join(dir, command[0])); err == nil && filepath.IsAbs(dir) {
				found = append(found, slices.Concat([]string{program}, command[1:]))
			}
		}
	}
	return found
}

// fetch tries each installer in turn, and returns a folder below scratch that
// holds the package's files.
func (p *Package) fetch(ctx context.Context, file File, scratch string, notify func(string)) (string, error) {
	var failed, broken []string
	tried := map[string]bool{}
	for _, installer := range findInstallers() {
		name := strings.Join(installer, " ")
		// pip's answer names its folder, so the several names of one pip count once.
		version, err := run(ctx, scratch, slices.Concat(installer, []string{"--version"}))
		switch {
		case ctx.Err() != nil:
			return "", ctx.Err()
		case tried[version]:
			continue
		}
		tried[version] = true
		if err != nil {
			broken = append(broken, fmt.Sprintf("  %s does not start: %v", name, err))
			continue
		}
		if len(failed) > 0 {
			notify("That failed; trying " + name)
		}
		attempt, err := os.MkdirTemp(scratch, "")
		if err != nil {
			return "", err
		}
		download, files := p.pipDownload, filepath.Join(attempt, "files")
		if strings.HasPrefix(filepath.Base(installer[0]), "uv") {
			download = p.uvInstall
		}
		if err = download(ctx, installer, file, attempt, files); err == nil {
			return files, nil
		}
		version, _, _ = strings.Cut(lastLines(version, 1), " from ")
		failed = append(failed, fmt.Sprintf("  %s (%s): %v", name, version, err))
	}
	switch {
	case ctx.Err() != nil:
		return "", ctx.Err()
	case failed == nil:
		return "", errors.New(strings.Join(append([]string{"neither pip nor uv is on the PATH; install one of them"}, broken...), "\n"))
	}
	return "", fmt.Errorf("every pip and uv on the PATH failed:\n%s\nCheck the network, and their index and proxy settings. "+
		"If they are old, run `python3 -m pip install --user --upgrade pip`, or install uv", strings.Join(append(failed, broken...), "\n"))
}

// pipDownload gives only flags that every pip since 9 knows. The rest go by the
// environment, where a pip ignores what it does not know.
func (p *Package) pipDownload(ctx context.Context, pip []string, file File, scratch, files string) error {
	command := slices.Concat(pip, []string{
		"download", "--quiet", "--disable-pip-version-check", "--no-deps", "--only-binary=:all:",
		"--python-version", pythonMajor + pythonMinor, "--dest", scratch,
	})
	// The wheel must suit this program, whatever Python was built for.
	for tag := range strings.SplitSeq(file.Platform, ".") {
		command = append(command, "--platform", tag)
	}
	if _, err := run(ctx, scratch, append(command, p.Name+"=="+p.Version), "PIP_NO_INPUT=1", "PIP_IGNORE_REQUIRES_PYTHON=1"); err != nil {
		return err
	}
	entries, err := os.ReadDir(scratch)
	for _, entry := range entries {
		if filepath.Ext(entry.Name()) == ".whl" {
			return unpack(filepath.Join(scratch, entry.Name()), file.SHA256, files, p.MaxBytes)
		}
	}
	return errors.Join(errors.New("pip saved no wheel"), err)
}

// uvInstall leaves the check of the hash and the unpacking to uv, which has no
// command that only downloads.
func (p *Package) uvInstall(ctx context.Context, uv []string, file File, scratch, files string) error {
	requirements := filepath.Join(scratch, "requirements.txt")
	pin := fmt.Sprintf("%s==%s --hash=sha256:%s\n", p.Name, p.Version, file.SHA256)
	if err := os.WriteFile(requirements, []byte(pin), 0o600); err != nil {
		return err
	}
	arch := map[string]string{"amd64": "x86_64", "arm64": "aarch64"}[runtime.GOARCH]
	system := map[string]string{"linux": "unknown-linux-gnu", "darwin": "apple-darwin", "windows": "pc-windows-msvc"}[runtime.GOOS]
	command := slices.Concat(uv, []string{
		"pip", "install", "--quiet", "--no-deps", "--only-binary=:all:", "--require-hashes", "--link-mode=copy",
		"--python-version", pythonMajor + "." + pythonMinor, "--python-platform", arch + "-" + system, "--target", files, "-r", requirements,
	})
	output, err := run(ctx, scratch, command)
	// An old uv wants a virtual environment even with --target. The flag is
	// not given at once, as it hides the Python of such an environment.
	if err != nil && strings.Contains(output, "uv venv") {
		_, err = run(ctx, scratch, append(command, "--system"))
	}
	return err
}

// run works in dir, so that Python imports nothing from the user's folder. Its
// error ends with the last lines that the command printed.
func run(ctx context.Context, dir string, command []string, environment ...string) (output string, err error) {
	process := exec.CommandContext(ctx, command[0], command[1:]...)
	process.Dir = dir
	process.Env = append(process.Environ(), environment...)
	process.WaitDelay = time.Second
	printed, err := process.CombinedOutput()
	if err != nil {
		err = fmt.Errorf("%w\n    %s", err, lastLines(string(printed), 4))
	}
	return string(printed), err
}

func lastLines(text string, count int) string {
	lines := strings.FieldsFunc(text, func(r rune) bool { return r == '\n' || r == '\r' })
	return strings.Join(lines[max(0, len(lines)-count):], "\n    ")
}
