package rundir

import "context"

type diskWaitKey struct{}

// OnDiskWait returns a context for one run. hear is called when the run has
// written its results and only waits for the disk, so needs its cores no more.
func OnDiskWait(ctx context.Context, hear func()) context.Context {
	return context.WithValue(ctx, diskWaitKey{}, hear)
}

// DiskWait returns what OnDiskWait was given, or nil.
func DiskWait(ctx context.Context) func() {
	hear, _ := ctx.Value(diskWaitKey{}).(func())
	return hear
}
