//go:build !windows

package highs

import (
	"fmt"
	"strings"

	"github.com/ebitengine/purego"
	"golang.org/x/sys/unix"
)

func openShared(name string) (uintptr, error) {
	library, err := purego.Dlopen(name, purego.RTLD_NOW|purego.RTLD_LOCAL)
	if err == nil {
		return library, nil
	}
	// The loader gives only text. glibc's begins with the file at fault, which may be
	// one that HiGHS needs; that of macOS lists each place that it tried.
	text := err.Error()
	notOnLinux := strings.HasPrefix(text, name+": cannot open shared object file")
	notOnMacOS := strings.Contains(text, "(no such file") && !strings.Contains(text, "Library not loaded") && !strings.Contains(text, "incompatible")
	switch {
	case notOnLinux || notOnMacOS:
		return 0, fmt.Errorf("%w (%w)", errAbsent, err)
	case !strings.Contains(text, name):
		return 0, fmt.Errorf("%s does not load: %w", name, err)
	}
	return 0, err
}

func closeShared(library uintptr) { _ = purego.Dlclose(library) }

func findSymbol(library uintptr, name string) (uintptr, error) {
	return purego.Dlsym(library, name)
}

// fileOf returns the file that a symbol was loaded from, or "" if it is not known.
func fileOf(_, symbol uintptr) string {
	address, err := purego.Dlsym(purego.RTLD_DEFAULT, "dladdr")
	if err != nil {
		return ""
	}
	type dlInfo struct {
		file *byte
		_    [3]uintptr
	}
	var dladdr func(symbol uintptr, info *dlInfo) int32
	purego.RegisterFunc(&dladdr, address)
	var info dlInfo
	if dladdr(symbol, &info) == 0 {
		return ""
	}
	return unix.BytePtrToString(info.file)
}
