package jvm

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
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

// An Engine is the command of Podman or Docker.
type Engine struct{ Path string }

// FindEngine looks in PGEP_CONTAINER_ENGINE if it is set, and otherwise for
// podman and then docker.
func FindEngine() (Engine, error) {
	if name := os.Getenv(engineSetting); name != "" {
		path, err := exec.LookPath(name)
		if err != nil {
			return Engine{}, system.BadInputf("%s: %w; set it to podman or docker, or unset it", engineSetting, err)
		}
		return Engine{path}, nil
	}
	for _, name := range []string{"podman", "docker"} {
		if path, err := exec.LookPath(name); err == nil {
			return Engine{path}, nil
		}
	}
	return Engine{}, system.BadInputf("a container engine is %w; only --runner container needs one: put podman or docker on the PATH", ErrMissing)
}

// Version returns the command's own version, without asking its service.
func (e Engine) Version(ctx context.Context) (string, error) {
	stdout, _, err := e.query(ctx, "--version")
	return strings.TrimSpace(string(stdout)), err
}

func (e Engine) query(ctx context.Context, arguments ...string) (stdout, stderr []byte, err error) {
	limited, cancel := context.WithTimeout(ctx, queryTimeout)
	defer cancel()
	var out, log bytes.Buffer
	command := exec.CommandContext(limited, e.Path, arguments...)
	command.Stdout, command.Stderr, command.WaitDelay = &out, &log, time.Second
	detachFromTerminal(command)
	if err := command.Run(); err != nil {
		return nil, nil, cmp.Or(ctx.Err(), fmt.Errorf("%s %s: %w: %s",
			filepath.Base(e.Path), arguments[0], err, strings.Join(lastMessages(log.String(), 3), " ")))
	}
	return out.Bytes(), log.Bytes(), nil
}

// engineFacts describe the machine on which an engine runs its containers. On
// macOS and Windows that is a virtual one, often much smaller than the user's.
type engineFacts struct {
	machine.Resources // 0 where the engine does not tell
	// rootless says that a container's root is only the user who started it.
	rootless bool
}

func (e Engine) facts(ctx context.Context) (engineFacts, error) {
	text, _, err := e.query(ctx, "info", "--format", "{{json .}}")
	if err != nil {
		return engineFacts{}, err
	}
	var info struct {
		// Docker's fields.
		NCPU, MemTotal  int64
		SecurityOptions []string
		// Podman's.
		Host struct {
			CPUs, MemTotal int64
			Security       struct{ Rootless bool }
		}
	}
	if err := json.Unmarshal(text, &info); err != nil {
		return engineFacts{}, fmt.Errorf("%s info: %w", filepath.Base(e.Path), err)
	}
	return engineFacts{
		machine.Resources{Cores: int(max(info.NCPU, info.Host.CPUs)), MemoryMB: int(max(info.MemTotal, info.Host.MemTotal) >> 20)},
		info.Host.Security.Rootless || slices.Contains(info.SecurityOptions, "name=rootless"),
	}, nil
}
