package highs

import (
	"errors"
	"fmt"
	"path/filepath"

	"golang.org/x/sys/windows"
)

func openShared(path string) (uintptr, error) {
	// A bare name is not looked for in the working folder, which holds users' data.
	flags := uintptr(windows.LOAD_LIBRARY_SEARCH_DEFAULT_DIRS)
	if filepath.IsAbs(path) {
		flags = windows.LOAD_WITH_ALTERED_SEARCH_PATH
	}
	library, err := windows.LoadLibraryEx(path, 0, flags)
	if errors.Is(err, windows.ERROR_MOD_NOT_FOUND) && !filepath.IsAbs(path) {
		return 0, fmt.Errorf("%s: %w", path, errAbsent)
	}
	if err != nil {
		return 0, fmt.Errorf("%s: %w (HiGHS needs the Microsoft Visual C++ Redistributable)", path, err)
	}
	return uintptr(library), nil
}

func findSymbol(library uintptr, name string) (uintptr, error) {
	return windows.GetProcAddress(windows.Handle(library), name)
}

func closeShared(library uintptr) { _ = windows.FreeLibrary(windows.Handle(library)) }

// fileOf returns the file that a library was loaded from, or "" if it is not known.
func fileOf(library, _ uintptr) string {
	path := make([]uint16, windows.MAX_LONG_PATH)
	length, err := windows.GetModuleFileName(windows.Handle(library), &path[0], uint32(len(path)))
	if err != nil {
		return ""
	}
	return windows.UTF16ToString(path[:length])
}
