// Package version tells which build of pgep is running.
package version

import (
	"runtime/debug"
	"sync"
)

const module = "github.com/pgep-model/pgep"

// stamped is set by a release build:
//
//	go build -ldflags "-X github.com/pgep-model/pgep/internal/platform/version.stamped=v1.2.3"
var stamped string

// String returns the stamped version, or else the one that Go recorded for
// the module, or else "devel".
func String() string { return current() }

var current = sync.OnceValue(func() string {
	if stamped != "" {
		return stamped
	}
	info, _ := debug.ReadBuildInfo()
	return fromBuildInfo(info)
})

func fromBuildInfo(info *debug.BuildInfo) string {
	if info == nil {
		return "devel"
	}
	// pgep is a dependency when another program uses it as a library.
	for _, m := range append([]*debug.Module{&info.Main}, info.Deps...) {
		if m.Path == module && m.Version != "" && m.Version != "(devel)" {
			return m.Version
		}
	}
	return "devel"
}
