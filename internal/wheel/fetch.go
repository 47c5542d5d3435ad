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

var pipCommands = [][]string{{"pip"}, {"pip3"}, {"python3", "-m", "pip"}, {"python", "-m", "pip"}, {"py", "-m", "pip"}}

// fetch returns a folder below scratch that holds the package's files.
func (p *Package) fetch(ctx context.Context, file File, scratch string) (string, error) {
	var failures []error
	if pip := findPip(ctx, scratch); pip != nil {
		wheel, err := p.pipDownload(ctx, pip, file, scratch)
		if err == nil {
			files := filepath.Join(scratch, "files")
			return files, unpack(wheel, file.SHA256, files, p.MaxBytes)
		}
		failures = append(failures, err)
	}
	if _, err := exec.LookPath("uv"); err == nil {
		files, err := p.uvInstall(ctx, file, scratch)
		if err == nil {
			return files, nil
		}
		failures = append(failures, err)
	}
	if failures == nil {
		return "", errors.New("neither pip nor uv is on the PATH; install one of them")
	}
	return "", errors.Join(failures...)
}

// findPip returns the first way of calling pip that works, or nil.
func findPip(ctx context.Context, scratch string) []string {
	for _, pip := range pipCommands {
		if run(ctx, scratch, slices.Concat(pip, []string{"--version"})) == nil {
			return pip
		}
	}
	return nil
}

func (p *Package) pipDownload(ctx context.Context, pip []string, file File, scratch string) (string, error) {
	command := slices.Concat(pip, []string{
		"download", "--quiet", "--disable-pip-version-check", "--no-input", "--no-deps",
		"--only-binary=:all:", "--ignore-requires-python", "--dest", scratch,
	})
	// The wheel must suit this program, whatever Python was built for.
	for tag := range strings.SplitSeq(file.Platform, ".") {
		command = append(command, "--platform", tag)
	}
	if err := run(ctx, scratch, append(command, p.Name+"=="+p.Version)); err != nil {
		return "", err
	}
	entries, err := os.ReadDir(scratch)
	for _, entry := range entries {
		if filepath.Ext(entry.Name()) == ".whl" {
			return filepath.Join(scratch, entry.Name()), nil
		}
	}
	return "", errors.Join(errors.New("pip saved no wheel"), err)
}

// uvInstall leaves the check of the hash and the unpacking to uv, which has no
// command that only downloads.
func (p *Package) uvInstall(ctx context.Context, file File, scratch string) (string, error) {
	requirements, files := filepath.Join(scratch, "requirements.txt"), filepath.Join(scratch, "files")
	pin := fmt.Sprintf("%s==%s --hash=sha256:%s\n", p.Name, p.Version, file.SHA256)
	if err := os.WriteFile(requirements, []byte(pin), 0o600); err != nil {
		return "", err
	}
	arch := map[string]string{"amd64": "x86_64", "arm64": "aarch64"}[runtime.GOARCH]
	system := map[string]string{"linux": "unknown-linux-gnu", "darwin": "apple-darwin", "windows": "pc-windows-msvc"}[runtime.GOOS]
	return files, run(ctx, scratch, []string{
		"uv", "pip", "install", "--quiet", "--no-deps", "--only-binary=:all:", "--require-hashes", "--link-mode=copy",
		"--python-platform", arch + "-" + system, "--target", files, "-r", requirements,
	})
}

// run works in dir, so that Python imports nothing from the user's folder. Its
// error ends with the last lines that the command printed.
func run(ctx context.Context, dir string, command []string) error {
	process := exec.CommandContext(ctx, command[0], command[1:]...)
	process.Dir = dir
	process.WaitDelay = time.Second
	output, err := process.CombinedOutput()
	if err == nil {
		return nil
	}
	lines := strings.Split(strings.TrimSpace(string(output)), "\n")
	return fmt.Errorf("%s: %w\n  %s", command[0], err, strings.Join(lines[max(0, len(lines)-4):], "\n  "))
}
