package disk

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"
)

// CachePath joins elements to PGEP_CACHE, or to pgep's place in the user's cache
// folder. It creates nothing.
func CachePath(elements ...string) (string, error) {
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

// AwaitLock keeps processes that share a cache from all downloading the same
// thing, and calls waiting if another is at it. The lock only saves work, so
// it returns without one where a file system has none, or once ctx has ended.
func AwaitLock(ctx context.Context, path string, waiting func()) (unlock func()) {
	lock := flock.New(path+".lock", flock.SetPermissions(0o666))
	if locked, err := lock.TryLock(); err == nil && !locked {
		waiting()
		_, _ = lock.TryLockContext(ctx, 100*time.Millisecond)
	}
	return func() { _ = lock.Close() }
}
