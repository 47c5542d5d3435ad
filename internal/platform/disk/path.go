package disk

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"
)

const separator = string(filepath.Separator)

// Join returns the path of a name that is absolute, or relative to dir. Package
// filepath strikes out "link/..", where the system goes up from the link's target.
func Join(dir, name string) string {
	if dir != "" && !filepath.IsAbs(name) {
		name = dir + separator + name
	}
	end := strings.LastIndex(filepath.ToSlash(name)+"/", "/../")
	if end < 0 {
		return filepath.Clean(name)
	}
	head, tail := name[:end+len("/..")], name[end+len("/.."):]
	found, err := os.Stat(head)
	if written, _ := os.Stat(filepath.Clean(head)); err == nil && !os.SameFile(found, written) {
		if target, err := filepath.EvalSymlinks(head); err == nil {
			head = target
		}
	}
	return filepath.Join(head, tail)
}

// Abs makes a path mean the same from any folder, if it can. Like Join, it
// keeps the file that the path names.
func Abs(path string) string {
	if dir, err := os.Getwd(); err == nil && strings.Contains(path, "..") && runtime.GOOS != "windows" {
		return Join(dir, path)
	}
	if absolute, err := filepath.Abs(path); err == nil {
		return absolute
	}
	return path
}
