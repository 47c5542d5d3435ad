package rundir

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/platform/disk"
	"github.com/pgep-model/pgep/internal/platform/lists"
)

// asidePrefix marks an earlier result that waits until all new ones are in place.
const asidePrefix = ".pgep-old."

// swap moves the staged files in and removes old ones that are not kept, or
// changes nothing. run.json, when it is there, lists all files of pgep's.
func (f *Folder) swap(staged, kept []string) error {
	stale := slices.DeleteFunc(f.owned(), func(name string) bool { return slices.Contains(kept, name) })
	var files []disk.Replacement
	for _, name := range inOrder(slices.Concat([]string{RecordFile}, stale, staged)) {
		file := disk.Replacement{Path: f.path(name), Old: f.path(asidePrefix + name)}
		if name == RecordFile || slices.Contains(staged, name) {
			file.New = f.path(stagedPrefix + name)
		}
		files = append(files, file)
	}
	err := disk.Swap(files)
	if err == nil {
		return nil
	}
	f.keepHidden = true
	if errors.Is(err, disk.ErrNotUndone) {
		return fmt.Errorf("%w\nThe names of the earlier files in %s begin with %s and those of the new ones with %s; "+
			"the next command that writes there puts the earlier ones back", err, f.Dir, asidePrefix, stagedPrefix)
	}
	shelf, shelveErr := f.shelve(staged, kept)
	if shelveErr != nil {
		return fmt.Errorf("%w\nEarlier results are unchanged. The names of the new ones in %s begin with %s (%w)", err, f.Dir, stagedPrefix, shelveErr)
	}
	return fmt.Errorf("%w\nNothing is lost: earlier results are unchanged, and the new ones are in %s", err, shelf)
}

// inOrder puts result.json last, since it vouches for the others.
func inOrder(names []string) []string {
	others := lists.Filter(names, func(name string) bool { return name != results.SummaryFile })
	return append(others, results.SummaryFile)
}

// shelve makes a run folder of their own for results that could not be moved in.
func (f *Folder) shelve(staged, kept []string) (string, error) {
	name := "results-" + time.Now().Format("20060102-150405")
	shelf := f.path(name)
	for count := 2; disk.Exists(shelf); count++ {
		shelf = f.path(fmt.Sprint(name, "-", count))
	}
	if err := os.Mkdir(shelf, 0o777); err != nil {
		return "", err
	}
	var files []disk.Replacement
	for _, name := range inOrder(append([]string{RecordFile}, kept...)) {
		file := disk.Replacement{Path: filepath.Join(shelf, name), New: f.path(stagedPrefix + name)}
		if name != RecordFile && !slices.Contains(staged, name) {
			file.New = f.path(name) // the run wrote it in place
		}
		files = append(files, file)
	}
	return shelf, disk.Swap(files)
}

// undoBrokenSwap puts the earlier results back if a process ended in the middle
// of a swap. It may itself be cut short and repeated.
func (f *Folder) undoBrokenSwap() error {
	if f.has(results.SummaryFile) || !f.has(asidePrefix+results.SummaryFile) {
		return nil
	}
	// run.json is the first new file to come, once all old ones are aside.
	if record, err := ReadRecord(f.Dir); err == nil && !f.has(stagedPrefix+RecordFile) {
		for _, name := range append(plainNames(record.Files), RecordFile) {
			if err := disk.Rename(f.path(name), f.path(stagedPrefix+name)); err != nil && f.has(name) {
				return err
			}
		}
	}
	names := lists.Map(f.matching(asidePrefix+"*"), func(name string) string { return strings.TrimPrefix(name, asidePrefix) })
	for _, name := range inOrder(names) {
		if err := disk.Rename(f.path(asidePrefix+name), f.path(name)); err != nil {
			return err
		}
	}
	f.Notify(fmt.Sprintf("a command ended while it replaced the results in %s; the earlier ones are back in place", f.Dir))
	return nil
}

// removeHidden clears away what this or an earlier attempt left staged or aside.
func (f *Folder) removeHidden() {
	for _, name := range append(f.matching(asidePrefix+"*"), f.matching(stagedPrefix+"*")...) {
		_ = disk.Remove(f.path(name))
	}
}
