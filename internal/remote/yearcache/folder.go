package yearcache

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"time"

	"github.com/pgep-model/pgep/internal/platform/disk"
	"github.com/pgep-model/pgep/system"
)

// LimitSetting names the variable that bounds the cache, in MB; 0 turns it off.
const LimitSetting = "PGEP_CACHE_LIMIT_MB"

const (
	defaultLimitMB = 4000
	entrySuffix    = ".year"
	// abandonedAfter is the age at which a lock or a half-written entry must be
	// that of a killed process.
	abandonedAfter = 24 * time.Hour
)

// Only files named like these are ever removed: PGEP_CACHE may name a folder
// that holds other things.
var (
	entryName    = regexp.MustCompile(`^[0-9a-f]{64}\.year$`)
	leftoverName = regexp.MustCompile(`^\.?[0-9a-f]{64}\.year\.(lock|\w+\.tmp)$`)
)

// Usage says how full the cache is.
type Usage struct {
	Folder     string
	Years      int
	Bytes      int64
	LimitBytes int64
}

type folder struct {
	path       string
	limitBytes int64
}

func openFolder() (folder, error) {
	limitMB := int64(defaultLimitMB)
	if text := os.Getenv(LimitSetting); text != "" {
		var err error
		if limitMB, err = strconv.ParseInt(text, 10, 40); err != nil || limitMB < 0 {
			return folder{}, system.BadInputf("%s: got %q, want whole megabytes such as 4000, or 0 to keep nothing", LimitSetting, text)
		}
	}
	path, err := disk.CachePath("years")
	return folder{path, limitMB * 1e6}, err
}

// Measure returns what the cache holds.
func Measure() (Usage, error) {
	f, err := openFolder()
	if err != nil {
		return Usage{}, err
	}
	entries, _, err := f.list()
	return Usage{f.path, len(entries), totalBytes(entries), f.limitBytes}, err
}

// Clear removes all finished years and returns what it removed. Solves that
// are under way go on.
func Clear() (Usage, error) {
	f, err := openFolder()
	if err != nil {
		return Usage{}, err
	}
	entries, abandoned, err := f.list()
	return Usage{f.path, len(entries), totalBytes(entries), f.limitBytes}, errors.Join(err, f.remove(entries), f.remove(abandoned))
}

func (f folder) entryPath(key string) string { return filepath.Join(f.path, key+entrySuffix) }

// list returns the entries, least recently used first, and abandoned files.
func (f folder) list() (entries, abandoned []fs.FileInfo, err error) {
	files, err := os.ReadDir(f.path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil, nil
	}
	for _, file := range files {
		switch info, gone := file.Info(); {
		case gone != nil: // another process was faster
		case entryName.MatchString(file.Name()):
			entries = append(entries, info)
		case leftoverName.MatchString(file.Name()) && time.Since(info.ModTime()) > abandonedAfter:
			abandoned = append(abandoned, info)
		}
	}
	slices.SortFunc(entries, func(a, b fs.FileInfo) int { return a.ModTime().Compare(b.ModTime()) })
	return entries, abandoned, err
}

// trim returns the room that is left. A cache over its limit is cut to nine
// tenths of it, so that not every write needs a listing.
func (f folder) trim() (roomBytes int64, err error) {
	entries, abandoned, err := f.list()
	usedBytes, dropped := totalBytes(entries), 0
	if usedBytes > f.limitBytes {
		for ; usedBytes > f.limitBytes/10*9; dropped++ {
			usedBytes -= entries[dropped].Size()
		}
	}
	return f.limitBytes - usedBytes, errors.Join(err, f.remove(entries[:dropped]), f.remove(abandoned))
}

// remove goes on after a failure and returns the first.
func (f folder) remove(files []fs.FileInfo) (first error) {
	for _, file := range files {
		if err := os.Remove(filepath.Join(f.path, file.Name())); first == nil && !errors.Is(err, fs.ErrNotExist) {
			first = err
		}
	}
	return first
}

func totalBytes(files []fs.FileInfo) (total int64) {
	for _, file := range files {
		total += file.Size()
	}
	return total
}
