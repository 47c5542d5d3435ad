// Package rundir keeps the folder of a run safe: one command writes it at a
// time, nothing is replaced unasked, and a crash loses no finished work.
//
// A run that has not committed its results has changed no earlier ones.
// result.json goes before any other result and comes after all, so
// the files beside it belong to it.
package rundir

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/internal/output/results"
	"github.com/pgep-model/pgep/internal/platform/disk"
	"github.com/pgep-model/pgep/internal/platform/lists"
	"github.com/pgep-model/pgep/system"
)

const (
	lockFile = ".pgep.lock"
	remedy   = "choose another --out, or replace them with --overwrite"
)

// A Claim asks for a folder.
type Claim struct {
	Dir    string
	Record Record
	// Names lists the files that the run will write, run.json apart.
	Names     []string
	Overwrite bool
	Notify    func(string)
	// DiskWait, unless it is nil, hears that Commit only waits for the disk.
	DiskWait func()
}

// A Folder is a run folder that this process has locked.
type Folder struct {
	Claim
	// Earlier is the result of an earlier attempt at the same run, if all its
	// files are there and Overwrite does not ask for new ones.
	Earlier *results.Summary

	lock    *Lock
	created bool    // Open made the folder
	old     *Record // run.json as it was found
	// replacing is true if the folder holds work that must stay until Commit.
	replacing bool
	placed    []string
	started   bool
	// keepHidden is true once a failed Commit may have left results under hidden names.
	keepHidden bool
	journal    *Journal
}

// Open locks a folder for a run, or refuses it as bad input.
func Open(claim Claim) (*Folder, error) {
	f := &Folder{Claim: claim}
	if !f.has(lockFile) {
		// Looking first leaves no lock file in a folder that is refused.
		if err := f.inspect(); err != nil {
			return nil, err
		}
	}
	f.created = !disk.Exists(f.Dir)
	if err := os.MkdirAll(f.Dir, 0o777); err != nil {
		return nil, f.refuseOrFail(err)
	}
	var err error
	if f.lock, err = TakeLock(context.Background(), f.path(lockFile), f.Dir, 0, f.Notify); errors.Is(err, system.ErrBadInput) {
		return nil, err
	} else if err != nil {
		return nil, f.refuseOrFail(err)
	}
	if err = f.undoBrokenSwap(); err == nil {
		err = f.inspect()
	}
	if err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

func (f *Folder) refuseOrFail(err error) error {
	if isFull(err) {
		return f.explain(err)
	}
	return system.BadInputf("cannot write to %s: %w; choose another --out", f.Dir, err)
}

// inspect decides what the files that are there mean for this run.
func (f *Folder) inspect() error {
	if info, err := os.Stat(f.Dir); err == nil && !info.IsDir() {
		return system.BadInputf("--out %s is a file; name a folder", f.Dir)
	}
	summary, _ := results.ReadSummary(f.Dir)
	if summary != nil && summary.RunID != f.Record.ID {
		summary = nil
	}
	conflict := f.readOld(summary != nil)
	if conflict == nil {
		conflict = f.findConflict(f.Names)
	}
	if err := f.protectInputs(); err != nil {
		return err
	}
	if conflict != nil && !f.Overwrite {
		return conflict
	}
	f.replacing = conflict != nil || f.has(results.SummaryFile)
	f.Earlier = nil
	isLost := func(name string) bool {
		return !f.has(name) && (name != results.LimitsFile || summary != nil && summary.LimitsGap != nil)
	}
	if !f.Overwrite && f.old != nil && !slices.ContainsFunc(f.Names, isLost) {
		f.Earlier = summary
	}
	return nil
}

// readOld reads run.json. A lost one is made up if other files name this run.
func (f *Folder) readOld(hasOwnSummary bool) (conflict error) {
	old, err := ReadRecord(f.Dir)
	f.old = old
	switch {
	case err == nil || errors.Is(err, errNewer):
		return err
	case hasOwnSummary || f.has(f.journalName()):
		f.old = &Record{ID: f.Record.ID}
		if hasOwnSummary {
			f.old.Files = f.Names
		}
		if f.lock != nil && !errors.Is(err, fs.ErrNotExist) {
			f.Notify(fmt.Sprintf("warning: %v; the other files show that the folder is this run's", err))
		}
		return nil
	case errors.Is(err, fs.ErrNotExist):
		return nil
	}
	return system.BadInputf("%w; choose another --out, or replace it with --overwrite", err)
}

// findConflict returns an error if writing the named files would lose work.
func (f *Folder) findConflict(names []string) error {
	owned := f.owned()
	if f.old != nil && f.old.ID != f.Record.ID && (slices.ContainsFunc(owned, f.has) || len(f.journals()) > 0) {
		return system.BadInputf("%s holds results of another run (%s); %s", f.Dir, difference(f.old, &f.Record), remedy)
	}
	strangers := lists.Filter(names, func(name string) bool { return f.has(name) && !slices.Contains(owned, name) })
	if len(strangers) > 0 {
		return system.BadInputf("%s holds files that this run did not write (%s); %s", f.Dir, strings.Join(strangers, ", "), remedy)
	}
	return nil
}

// owned lists the files of the run that was found.
func (f *Folder) owned() []string {
	if f.old == nil {
		return nil
	}
	return plainNames(f.old.Files)
}

// plainNames keeps a record from claiming files outside its folder.
func plainNames(names []string) []string {
	return lists.Filter(names, func(name string) bool { return name != "." && filepath.IsLocal(name) && name == filepath.Base(name) })
}

// protectInputs refuses, even with Overwrite, to replace what the run reads.
func (f *Folder) protectInputs() error {
	for _, name := range slices.Concat(f.Names, f.owned()) {
		output, err := os.Stat(f.path(name))
		if err != nil {
			continue
		}
		if output.IsDir() {
			return system.BadInputf("%s is a folder where a result belongs; choose another --out", f.path(name))
		}
		for _, input := range f.Record.Inputs {
			if info, err := os.Stat(input.Path); err == nil && !input.Bundled && os.SameFile(info, output) {
				return system.BadInputf("writing to %s would replace %s, which this run reads; choose another --out", f.Dir, input.Path)
			}
		}
	}
	return nil
}

// difference says in what two runs differ.
func difference(old, now *Record) string {
	if old.Command != now.Command {
		return "of pgep " + old.Command
	}
	var causes []string
	for _, name := range slices.Sorted(maps.Keys(now.Flags)) {
		if was, had := old.Flags[name]; !had {
			causes = append(causes, "--"+name+" did not apply")
		} else if fmt.Sprint(was) != fmt.Sprint(now.Flags[name]) {
			causes = append(causes, fmt.Sprintf("--%s was %v", name, was))
		}
	}
	if old.InputsID != now.InputsID {
		causes = append(causes, "the case, a --set value or the plan differs")
	}
	if len(causes) == 0 {
		return "its flags differ"
	}
	return strings.Join(causes, ", ")
}

// UseJar records the AMIRIS of this run. Work of another jar is another run's.
func (f *Folder) UseJar(sha256 string) error {
	f.Record.JarSHA256 = sha256
	if f.old == nil || f.old.ID != f.Record.ID || f.old.JarSHA256 == "" || f.old.JarSHA256 == sha256 {
		return nil
	}
	if !f.Overwrite && (f.replacing || f.has(f.journalName())) {
		return system.BadInputf("%s holds results of another AMIRIS jar (version %s); %s", f.Dir, f.old.Versions.AMIRIS, remedy)
	}
	return nil
}

// Close releases the folder, and removes it if it was made for nothing.
func (f *Folder) Close() {
	if f.journal != nil {
		f.journal.close()
	}
	if f.started && !f.keepHidden {
		f.removeHidden()
	}
	entries, err := os.ReadDir(f.Dir)
	unused := err == nil && len(entries) == 1 && f.created
	if unused {
		_ = os.Remove(f.path(lockFile)) // while it is held, so that nobody else has taken it
	}
	f.lock.Release()
	if unused {
		// Parents stay: runs beside this one may be about to use them.
		_ = os.Remove(f.Dir)
	}
}

func (f *Folder) path(name string) string { return filepath.Join(f.Dir, name) }
func (f *Folder) has(name string) bool    { return disk.Exists(f.path(name)) }

// matching lists the files whose names match a pattern.
func (f *Folder) matching(pattern string) []string {
	names, _ := fs.Glob(os.DirFS(f.Dir), pattern)
	return names
}
