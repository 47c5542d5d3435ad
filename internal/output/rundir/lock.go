package rundir

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"syscall"
	"time"

	"github.com/gofrs/flock"

	"github.com/pgep-model/pgep/system"
)

const (
	// CacheTime is how long a shared file system may hide what another machine
	// has written: NFS's default of a minute, and a margin.
	CacheTime    = 65 * time.Second
	signInterval = 10 * time.Second
)

// A Lock keeps other commands from writing to a folder. Where the file system
// has no locks, its holder signs the lock file every few seconds instead.
type Lock struct {
	file        *flock.Flock
	stopSigning func()
}

// A signature is the content of a lock file. One of another format counts as none.
type signature struct {
	Format   int       `json:"format"`
	Host     string    `json:"host"`
	Process  int       `json:"process"`
	Time     time.Time `json:"time"`
	Released bool      `json:"released"`
}

const signatureFormat = 1

// TakeLock locks the file at path on behalf of the folder dir, or refuses as bad input.
func TakeLock(ctx context.Context, path, dir string, patience time.Duration, notify func(string)) (*Lock, error) {
	l := &Lock{file: flock.New(path, flock.SetPermissions(0o666), flock.SetFlag(os.O_CREATE|os.O_RDWR))}
	for deadline := time.Now().Add(patience); ; time.Sleep(20 * time.Millisecond) {
		locked, err := l.file.TryLock()
		switch {
		case locked:
			return l, nil
		case lacksLocks(err):
			if last := readSignature(path); last.isAlive() {
				return nil, system.BadInputf("another pgep (process %d on %s) is writing to %s; wait for it to end, which shows within %.0f s if it was killed, or choose another --out",
					last.Process, last.Host, dir, (CacheTime + signInterval).Seconds())
			}
			notify(fmt.Sprintf("warning: the file system of %s has no locks; see that no other command writes there", dir))
			l.Sign()
			return l, nil
		case err != nil:
			return nil, err
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case !time.Now().Before(deadline):
			return nil, system.BadInputf("another pgep is writing to %s; wait for it to end, or choose another --out", dir)
		}
	}
}

func lacksLocks(err error) bool {
	const notSupportedByDriver = syscall.Errno(524) // Linux's ENOTSUPP, as Cray's DVS returns it
	return errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.ENOLCK) || errors.Is(err, notSupportedByDriver)
}

// Sign tells other machines, until Release, that this one is at work.
func (l *Lock) Sign() {
	if l.stopSigning != nil {
		return
	}
	l.write(false)
	stop := make(chan struct{})
	var signing sync.WaitGroup
	signing.Go(func() {
		for {
			select {
			case <-time.After(signInterval):
				l.write(false)
			case <-stop:
				l.write(true)
				return
			}
		}
	})
	l.stopSigning = sync.OnceFunc(func() {
		close(stop)
		signing.Wait()
	})
}

// write pads the text and does not truncate, so a reader never finds the file
// empty. It fails where locks are mandatory, which then need no signature.
func (l *Lock) write(released bool) {
	host, _ := os.Hostname()
	data, _ := json.Marshal(signature{signatureFormat, host, os.Getpid(), time.Now(), released}) // it holds only text and numbers
	if file, err := os.OpenFile(l.file.Path(), os.O_WRONLY, 0); err == nil {
		_, _ = fmt.Fprintf(file, "%-400s\n", data)
		_ = file.Close()
	}
}

// Release lets others take the lock.
func (l *Lock) Release() {
	if l.stopSigning != nil {
		l.stopSigning()
	}
	_ = l.file.Close()
}

func readSignature(path string) (s signature) {
	if data, err := os.ReadFile(path); err != nil || json.Unmarshal(data, &s) != nil || s.Format != signatureFormat {
		return signature{}
	}
	return s
}

func (s signature) isRecent() bool { return time.Since(s.Time).Abs() < CacheTime+signInterval }

func (s signature) isForeign() bool {
	host, _ := os.Hostname()
	return s.Host != host
}

func (s signature) isAlive() bool {
	if s.Released || !s.isRecent() {
		return false
	}
	if s.isForeign() {
		return true
	}
	process, err := os.FindProcess(s.Process)
	if err != nil {
		return false
	}
	defer func() { _ = process.Release() }()
	return !errors.Is(process.Signal(syscall.Signal(0)), os.ErrProcessDone)
}

// IsLocked reports whether a process holds the lock at path.
func IsLocked(path string) bool {
	lock := flock.New(path, flock.SetFlag(os.O_RDONLY))
	defer func() { _ = lock.Close() }()
	if free, err := lock.TryRLock(); err == nil {
		return !free
	}
	return readSignature(path).isAlive()
}

// SignedElsewhere reports whether another machine has signed the lock at path so
// lately that this one may not see all that it wrote.
func SignedElsewhere(path string) bool {
	last := readSignature(path)
	return last.isRecent() && last.isForeign()
}

// InUse reports whether a command is writing to a run folder.
func InUse(dir string) bool { return IsLocked(filepath.Join(dir, lockFile)) }
