package jvm

import (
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

// localHost starts each JVM in a temporary folder of its own.
func localHost(jar Jar, java Java) (host, error) {
	if strings.ContainsRune(jar.Path, os.PathListSeparator) {
		return host{}, system.BadInputf("%s: Java cannot load a jar with %q in its path; move it", jar.Path, os.PathListSeparator)
	}
	atOpen, err := os.Stat(jar.Path)
	prepare := func(javaOptions, launcherArguments []string) (*launch, error) {
		// Results are labelled and cached under the hash that Open saw.
		if now, err := os.Stat(jar.Path); err != nil || now.Size() != atOpen.Size() || !now.ModTime().Equal(atOpen.ModTime()) {
			return nil, fmt.Errorf("%s was changed or removed while pgep was running; start the command again", jar.Path)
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
		classPath := []string{"-cp", "." + string(os.PathListSeparator) + jar.Path}
		command := exec.Command(java.Path, slices.Concat(javaOptions, classPath, launcherArguments)...)
		command.Dir, command.Env = folder, javaEnvironment()
		return &launch{command: command, kill: func() {}, cleanUp: cleanUp, grace: time.Second}, nil
	}
	return host{prepare, jar, java, machine.Available()}, err
}
