// Package cachedir locates the folder for downloads and finished market years.
package cachedir

import (
	"fmt"
	"os"
	"path/filepath"
)

// Path joins elements to PGEP_CACHE, or to pgep's place in the user's cache
// folder. It creates nothing.
func Path(elements ...string) (string, error) {
	root := os.Getenv("PGEP_CACHE")
	if root == "" {
		userCache, err := os.UserCacheDir()
		if err != nil {
			return "", fmt.Errorf("no cache folder: %w; set PGEP_CACHE to one", err)
		}
		root = filepath.Join(userCache, "pgep")
	}
	return filepath.Abs(filepath.Join(append([]string{root}, elements...)...))
}
