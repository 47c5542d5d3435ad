package highs

import (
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
	if err != nil {
		return 0, fmt.Errorf("%s: %w (HiGHS needs the Microsoft Visual C++ Redistributable)", path, err)
	}
	return uintptr(library), nil
}

func findSymbol(library uintptr, name string) (uintptr, error) {
	return windows.GetProcAddress(windows.Handle(library), name)
}
