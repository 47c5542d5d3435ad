package rundir

import "os"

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
