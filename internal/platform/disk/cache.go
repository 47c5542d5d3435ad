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

// AwaitLock makes the folder of a path in the cache. It keeps processes that
// share the cache from all downloading the same thing, and calls waiting if
// another is at it. The lock only saves work, so a file system may have none.
func AwaitLock(ctx context.Context, path string, waiting func()) (unlock func(), err error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return nil, fmt.Errorf("create the cache: %w; set PGEP_CACHE to a folder that you can write to", err)
	}
	lock := flock.New(path+".lock", flock.SetPermissions(0o666))
	if locked, err := lock.TryLock(); err == nil && !locked {
		waiting()
		_, _ = lock.TryLockContext(ctx, 100*time.Millisecond)
	}
	if err := ctx.Err(); err != nil {
		_ = lock.Close()
		return nil, err
	}
	return func() { _ = lock.Close() }, nil
}
