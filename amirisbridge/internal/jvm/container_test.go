package jvm

import (
	"fmt"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/internal/platform/machine"
)

func TestContainersAreLockedDownAndRemovedByName(t *testing.T) {
	useFakes(t, "other")
	_, err := Open(t.Context(), Options{Runner: "container", Image: "absent"})
	wantError(t, err, "image not known", "docker/amiris.Dockerfile")

	openPool(t, Options{Runner: "container"})
	before := len(traces("engine"))
	pool, _ := openPool(t, Options{Runner: "container"})
	if info := pool.Info(); info.AMIRISVersion != "4.1.3" || info.JavaVersion != "21.0.1" || len(traces("engine")) != before+2 {
		t.Errorf("opening a known image gave %+v after %q", info, traces("engine")[before:])
	}
	result(t, pool, "die fine")
	calls := traces("engine")[before+2:]
	_, afterName, _ := strings.Cut(calls[0], "--name ")
	for _, part := range []string{"--rm", "--network none", "--user 65534", "--read-only", "--pull never", "no-new-privileges", " 0123abcd "} {
		if !strings.Contains(calls[0], part) {
			t.Errorf("the container starts without %q", part)
		}
	}
	if want := "rm --force " + strings.Fields(afterName)[0] + "\n"; calls[2] != want {
		t.Errorf("after a death came %q, want %q", calls[1:3], want)
	}
}

func TestOnlyWhatAnEngineCannotApplyIsLifted(t *testing.T) {
	const (
		docker          = `{"NCPU": 64, "MemTotal": 99000000000, "SecurityOptions": ["name=apparmor"]}`
		rootlessDocker  = `{"NCPU": 64, "MemTotal": 99000000000, "SecurityOptions": ["name=rootless"]}`
		rootlessPodman  = `{"host": {"cpus": 64, "memTotal": 99000000000, "security": {"rootless": true}}}`
		nobody, ownUser = "--user 65534:65534", "--user 0:0"
		unmapped        = "Error: OCI runtime error: crun: setresgid to `65534`: Invalid argument"
	)
	for name, test := range map[string]struct{ info, refused, message, notice, keeps string }{
		"snap":                {docker, "no-new-privileges", "exec /usr/bin/sh: operation not permitted", "snap", nobody},
		"older snap":          {docker, "no-new-privileges", `standard_init_linux.go:211: exec user process caused "operation not permitted"`, "snap", nobody},
		"crun":                {rootlessPodman, nobody, unmapped, "/etc/subuid", "no-new-privileges"},
		"runc":                {rootlessDocker, nobody, "unable to setup user: cannot set uid to unmapped user in user namespace", "/etc/subuid", ownUser},
		"never the real root": {docker, nobody, unmapped, "", ""},
		"another cause":       {rootlessPodman, "--rm", "Error: no space left on device", "", ""},
	} {
		t.Run(name, func(t *testing.T) {
			useFakes(t, "other")
			t.Setenv(fakeInfoSetting, test.info)
			t.Setenv(fakeRefusalSetting, test.refused+"\n"+test.message)
			if test.notice == "" {
				_, err := Open(t.Context(), Options{Runner: "container"})
				if wantError(t, err, test.message); strings.Contains(fmt.Sprint(traces("engine")), ownUser) {
					t.Error("a container was started as root")
				}
				return
			}
			for range 2 {
				pool, notices := openPool(t, Options{Runner: "container"})
				result(t, pool, "fine")
				calls := traces("engine")
				last := calls[len(calls)-1]
				if notices.count(test.notice) != 1 || !strings.Contains(last, test.keeps) || !strings.Contains(last, "--network none") {
					t.Errorf("notices %q, and a container with %.300q", notices.lines, last)
				}
			}
		})
	}
}

func TestThePoolFitsTheEnginesMachine(t *testing.T) {
	small := int64(ownMemoryMB+footprintMB(defaultHeapMB)) << 20
	for _, info := range []string{
		`{"NCPU": 1, "MemTotal": 99000000000}`, `{"host": {"cpus": 1, "memTotal": 99000000000}}`,
		fmt.Sprintf(`{"NCPU": 64, "MemTotal": %d}`, small), fmt.Sprintf(`{"host": {"cpus": 64, "memTotal": %d}}`, small),
	} {
		useFakes(t, "other")
		t.Setenv(fakeInfoSetting, info)
		pool, notices := openPool(t, Options{Runner: "container", Jobs: 8})
		if pool.Info().Size != 1 || machine.Available().Cores > 1 && len(notices.lines) != 1 {
			t.Errorf("%s: %d JVMs, notices %q", info, pool.Info().Size, notices.lines)
		}
	}
	t.Setenv(fakeInfoSetting, "{}")
	if _, notices := openPool(t, Options{Runner: "container"}); notices.count("does not tell its size") != 1 {
		t.Errorf("notices %q", notices.lines)
	}
}
