package jvm

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/pgep-model/pgep/internal/platform/machine"
	"github.com/pgep-model/pgep/system"
)

// A localRunner starts each JVM in a temporary folder of its own.
type localRunner struct {
	javaPath, jarPath string
	jarAtOpen         os.FileInfo
}

func openLocal(ctx context.Context, options InstallOptions) (host, error) {
	jar, java, err := Install(ctx, options)
	if err != nil {
		return host{}, err
	}
	return localHost(jar, java)
}

func localHost(jar Jar, java Java) (host, error) {
	if strings.ContainsRune(jar.Path, os.PathListSeparator) {
		return host{}, system.BadInputf("%s: Java cannot load a jar with %q in its path; move it", jar.Path, os.PathListSeparator)
	}
	info, err := os.Stat(jar.Path)
	return host{&localRunner{java.Path, jar.Path, info}, jar, java, machine.Available()}, err
}

func (r *localRunner) prepare(javaOptions, launcherArguments []string) (*launch, error) {
	// Results are labelled and cached under the hash that Open saw.
	if now, err := os.Stat(r.jarPath); err != nil || now.Size() != r.jarAtOpen.Size() || !now.ModTime().Equal(r.jarAtOpen.ModTime()) {
		return nil, fmt.Errorf("%s was changed or removed while pgep was running; start the command again", r.jarPath)
	}
	folder, err := os.MkdirTemp("", "pgep-jvm-")
	if err != nil {
		return nil, fmt.Errorf("make a temporary folder for AMIRIS: %w", err)
	}
	cleanUp := func() { _ = os.RemoveAll(folder) }
	if err := os.WriteFile(filepath.Join(folder, "Launcher.class"), launcherClass, 0o600); err != nil {
		cleanUp()
		return nil, fmt.Errorf("fill a temporary folder for AMIRIS: %w", err)
	}
	classPath := []string{"-cp", "." + string(os.PathListSeparator) + r.jarPath}
	command := exec.Command(r.javaPath, slices.Concat(javaOptions, classPath, launcherArguments)...)
	command.Dir, command.Env = folder, javaEnvironment()
	return &launch{command: command, kill: func() {}, cleanUp: cleanUp, grace: time.Second}, nil
}
