package disk

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime"
	"syscall"
	"time"
)

// Tests replace these.
var (
	rename, remove = os.Rename, os.Remove
	// patience outlasts a virus scanner or a reader, though not a user.
	patience = 5 * time.Second
)

// Rename is os.Rename for what a user may have open, which Windows neither
// moves nor replaces. It tries for some seconds, and then names the remedy.
func Rename(from, to string) error {
	err := retry(func() error { return rename(from, to) })
	if _, statErr := os.Lstat(to); statErr == nil {
		return explain(to, err)
	}
	return explain(from, err)
}

// Remove is to os.Remove what Rename is to os.Rename. A missing file is no error.
func Remove(path string) error {
	err := retry(func() error { return remove(path) })
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return explain(path, err)
}

func retry(change func() error) error {
	deadline := time.Now().Add(patience)
	for pause := time.Millisecond; ; pause = min(2*pause, 250*time.Millisecond) {
		if err := change(); !isInUse(err, runtime.GOOS) || time.Now().After(deadline) {
			return err
		}
		time.Sleep(pause)
	}
}

func explain(path string, err error) error {
	if !isInUse(err, runtime.GOOS) {
		return err
	}
	cause, _ := errors.AsType[syscall.Errno](err) // the hidden name in err means nothing to the user
	if info, err := os.Lstat(path); err == nil && info.IsDir() {
		path = "a file in " + path
	}
	return fmt.Errorf("%s is open in another program, such as Excel, or is write-protected; close it and run the command again (%w)", path, cause)
}

func isInUse(err error, goos string) bool {
	code, _ := errors.AsType[syscall.Errno](err)
	if goos != "windows" {
		// A Windows share, mounted here, says so of a file that is open elsewhere.
		return code == syscall.EBUSY || code == syscall.ETXTBSY
	}
	// Moving an open file is a sharing violation, but replacing it is "access denied".
	const accessDenied, sharingViolation, lockViolation, userMappedFile = 5, 32, 33, 1224
	return code == accessDenied || code == sharingViolation || code == lockViolation || code == userMappedFile
}
