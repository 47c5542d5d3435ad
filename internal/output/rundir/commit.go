package rundir

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"runtime"
	"slices"
	"sync"
	"syscall"

	"golang.org/x/sync/errgroup"

	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/platform/disk"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/system"
)

// stagedPrefix marks a file that is not yet in its place.
const stagedPrefix = ".pgep-new."

// Start records the run, unless the folder holds work that must stay until
// Commit. early names files that the run writes by itself, at Place.
func (f *Folder) Start(early ...string) error {
	f.started, f.placed = true, early
	f.removeHidden()
	if f.replacing {
		return nil
	}
	// This record is not synced: it promises nothing that the journal does not.
	names := slices.DeleteFunc(f.owned(), func(name string) bool { return !f.has(name) || slices.Contains(early, name) })
	record := f.recordFile(append(names, early...))
	if err := f.stage(record, nil); err != nil {
		return f.explain(err)
	}
	return f.explain(disk.Rename(f.path(stagedPrefix+RecordFile), f.path(RecordFile)))
}

// Place returns the path at which to write a file that Start was told of.
func (f *Folder) Place(name string) string {
	if f.replacing {
		return f.path(stagedPrefix + name)
	}
	return f.path(name)
}

// Fail returns the error that ended a run, with a remedy if there is one. If
// the input turned out to be bad, it also undoes Start.
func (f *Folder) Fail(err error) error {
	if errors.Is(err, system.ErrBadInput) {
		f.abandon()
	}
	return f.explain(err)
}

func (f *Folder) abandon() {
	if f.journal != nil && !f.journal.Resumed() {
		f.journal.close()
		_ = disk.Remove(f.path(f.journalName()))
	}
	if f.replacing || f.has(f.journalName()) {
		return
	}
	for _, name := range append(f.placed, RecordFile) {
		_ = disk.Remove(f.path(name))
	}
}

// Commit replaces the results with files, which must hold result.json. All
// are on the disk before the first old one goes, and if one cannot go, both
// sets are kept. A finished run needs its checkpoint no more.
func (f *Folder) Commit(files []results.File, finished bool) error {
	names := lists.Map(files, func(file results.File) string { return file.Name })
	if !f.Overwrite {
		if err := f.findConflict(names); err != nil {
			return err
		}
	}
	placed := lists.Filter(f.placed, func(name string) bool { return disk.Exists(f.Place(name)) })
	kept := slices.Concat(names, placed)
	if err := f.stageAndSync(append(slices.Clone(files), f.recordFile(kept))); err != nil {
		return f.explain(err)
	}
	if f.replacing {
		names = kept
	}
	if err := f.swap(names, kept); err != nil {
		return f.explain(err)
	}
	if f.journal != nil {
		f.journal.close()
	}
	for _, name := range f.journals() {
		if finished || name != f.journalName() {
			_ = disk.Remove(f.path(name))
		}
	}
	return nil
}

func (f *Folder) recordFile(names []string) results.File {
	record := f.Record
	record.Format, record.Files = recordFormat, append([]string{}, names...)
	return results.JSONFile(RecordFile, record)
}

// stageAndSync takes all files at once, so that the file system can merge the syncs.
func (f *Folder) stageAndSync(files []results.File) error {
	var group errgroup.Group
	var writing sync.WaitGroup
	writing.Add(len(files))
	for _, file := range files {
		group.Go(func() error {
			written := sync.OnceFunc(writing.Done)
			defer written()
			return f.stage(file, func(staged *os.File) error {
				written()
				return staged.Sync()
			})
		})
	}
	if writing.Wait(); f.DiskWait != nil {
		f.DiskWait()
	}
	return group.Wait()
}

// stage calls finish, unless it is nil, once the file is written.
func (f *Folder) stage(file results.File, finish func(*os.File) error) error {
	staged, err := os.OpenFile(f.path(stagedPrefix+file.Name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	buffered := bufio.NewWriterSize(staged, 32<<10)
	if err = file.Write(buffered); err == nil {
		err = buffered.Flush()
	}
	if err == nil && finish != nil {
		err = finish(staged)
	}
	if closeErr := staged.Close(); err == nil {
		err = closeErr
	}
	if pathErr, ok := errors.AsType[*os.PathError](err); ok {
		err = pathErr.Err // the staged name means nothing to the user
	}
	if err != nil {
		return fmt.Errorf("write %s: %w", f.path(file.Name), err)
	}
	return nil
}

// explain adds the remedy to a failure for lack of space.
func (f *Folder) explain(err error) error {
	if !isFull(err) {
		return err
	}
	return fmt.Errorf("%w\nThere is no room for %s: the disk or a quota is full. Earlier results and saved steps are kept; "+
		"make room and run the same command again", err, f.Dir)
}

func isFull(err error) bool {
	const windowsDiskFull, windowsHandleDiskFull = syscall.Errno(112), syscall.Errno(39)
	if runtime.GOOS == "windows" {
		return errors.Is(err, windowsDiskFull) || errors.Is(err, windowsHandleDiskFull)
	}
	return errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) || errors.Is(err, syscall.EFBIG)
}
