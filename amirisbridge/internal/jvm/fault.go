package jvm

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/pgep-model/pgep/internal/platform/disk"
)

const (
	failedFolder  = "failed"
	keptFailures  = 20
	shownLogLines = 6
)

type faultKind int

const (
	faultRefused faultKind = iota // AMIRIS itself gave up, as it would again
	faultHang
	faultDied
	faultMemory
)

// A fault is one attempt at a run that gave no output.
type fault struct {
	kind    faultKind
	message string
	log     string
}

func (f *fault) Error() string { return f.message }

// report keeps the input of a run that failed for good, and tells the user all
// that is known.
func (f *fault) report(input []byte, attempts int) error {
	headline := "AMIRIS failed:"
	if attempts > 1 {
		headline = fmt.Sprintf("AMIRIS failed %d times; the last time:", attempts)
	}
	lines := append([]string{headline}, strings.Split(f.message, "\n")...)
	for _, line := range lastMessages(f.log, shownLogLines) {
		if !strings.Contains(f.message, strings.TrimPrefix(line, "Caused by: ")) {
			lines = append(lines, "log: "+line)
		}
	}
	switch f.kind {
	case faultHang:
		lines = append(lines, "If the machine is only slow, raise "+timeoutSetting+".")
	case faultMemory:
		lines = append(lines, "Raise "+heapSetting+", and the job's memory if it has a limit.")
	}
	if path, err := Keep(input, f.message+"\n\n"+f.log); err == nil {
		lines = append(lines, "Its input is kept as "+path+", beside its log.")
	} else {
		lines = append(lines, fmt.Sprintf("Its input could not be kept: %v", err))
	}
	return errors.New(strings.Join(lines, "\n  "))
}

// Keep saves the input of a failed run beside a log and returns the input's
// path. Only the latest failures stay.
func Keep(input []byte, log string) (string, error) {
	root, err := disk.CachePath(failedFolder)
	if err != nil {
		return "", err
	}
	folder := filepath.Join(root, fmt.Sprintf("%.8x", sha256.Sum256(input)))
	path := filepath.Join(folder, "input.pb")
	if err := disk.WriteWithFolder(path, input); err != nil {
		return "", err
	}
	defer dropOldFailures(root)
	return path, disk.WriteFile(filepath.Join(folder, "amiris.log"), []byte(log))
}

// dropOldFailures removes only what Keep writes: PGEP_CACHE may name a folder
// that holds other things.
func dropOldFailures(root string) {
	entries, _ := os.ReadDir(root)
	var folders []string
	written := map[string]time.Time{}
	for _, entry := range entries {
		folder := filepath.Join(root, entry.Name())
		if info, err := os.Stat(filepath.Join(folder, "amiris.log")); err == nil {
			folders, written[folder] = append(folders, folder), info.ModTime()
		}
	}
	slices.SortFunc(folders, func(a, b string) int { return written[b].Compare(written[a]) })
	for _, folder := range folders[min(len(folders), keptFailures):] {
		for _, name := range []string{"input.pb", "amiris.log", "."} {
			_ = os.Remove(filepath.Join(folder, name))
		}
	}
}
