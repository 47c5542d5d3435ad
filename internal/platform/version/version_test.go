package version

import (
	"runtime/debug"
	"testing"
)

func TestFromBuildInfo(t *testing.T) {
	for want, info := range map[string]*debug.BuildInfo{
		"v1.2.3": {Main: debug.Module{Path: module, Version: "v1.2.3"}},
		"v0.4.0": {Main: debug.Module{Path: "example.org/study", Version: "v9.0.0"}, Deps: []*debug.Module{{Path: module, Version: "v0.4.0"}}},
		"devel":  {Main: debug.Module{Path: module, Version: "(devel)"}},
	} {
		if got := fromBuildInfo(info); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
