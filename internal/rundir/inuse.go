package rundir

import (
	"os"
	"path/filepath"

	"github.com/gofrs/flock"
)

// InUse reports whether a command is writing to a run folder.
func InUse(dir string) bool {
	lock := flock.New(filepath.Join(dir, lockFile), flock.SetFlag(os.O_RDONLY))
	defer func() { _ = lock.Close() }()
	free, err := lock.TryRLock()
	return !free && err == nil
}

// CheckpointBytes returns the size of a run folder's checkpoints. It grows
// with every step that is saved.
func CheckpointBytes(dir string) (total int64) {
	f := &Folder{Claim: Claim{Dir: dir}}
	for _, name := range f.journals() {
		if info, err := os.Stat(f.path(name)); err == nil {
			total += info.Size()
		}
	}
	return total
}
