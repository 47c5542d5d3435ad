// Package yearcache keeps the years that a slow market has finished, so that
// no solve, resumed or new, simulates one twice.
//
// Any number of processes may share the cache. An entry appears atomically and
// carries a checksum; locks only save work, so a file system without them is
// safe too. Trouble with the cache is said and never fails a year.
package yearcache

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"sync"
	"syscall"
	"time"

	"github.com/gofrs/flock"

	"github.com/pgep-model/pgep/internal/platform/disk"
	"github.com/pgep-model/pgep/system"
)

const (
	lockPoll = 25 * time.Millisecond
	// lockPatience ends the wait for a process that may be suspended.
	lockPatience = 5 * time.Minute
)

type cache struct {
	system.Market
	fingerprint  string
	folder       folder
	writeFile    func(path string, data []byte) error
	lockPatience time.Duration

	notifyMutex sync.Mutex
	notify      func(string)
	said        map[string]bool

	flightsMutex sync.Mutex
	flights      map[string]*flight

	trimMutex sync.Mutex
	// allowanceBytes may be written before the folder is measured again.
	allowanceBytes int64
}

// A flight is a year that one goroutine is getting for all that want it.
type flight struct {
	done  chan struct{}
	entry []byte // nil if it failed
}

// Wrap returns a market that looks a year up before it asks the given one, and
// sets Cached in what it finds. The fingerprint must change whenever the
// market's answers may. Notify may be nil.
func Wrap(market system.Market, fingerprint string, notify func(string)) (system.Market, error) {
	f, err := openFolder()
	if err != nil {
		return nil, err
	}
	if f.limitBytes == 0 {
		return market, nil
	}
	return &cache{
		Market: market, fingerprint: fingerprint, folder: f,
		writeFile: disk.WriteWithFolder, lockPatience: lockPatience,
		notify: notify, said: map[string]bool{}, flights: map[string]*flight{},
	}, nil
}

func (c *cache) Operate(ctx context.Context, year *system.Year) (*system.Operation, error) {
	key, err := keyOf(c.Name(), c.fingerprint, year)
	if err != nil {
		return nil, err
	}
	for ctx.Err() == nil {
		f, leads := c.join(key)
		if leads {
			defer c.leave(key, f)
			var operation *system.Operation
			operation, f.entry, err = c.findOrRun(ctx, key, year)
			return operation, err
		}
		select {
		case <-ctx.Done():
		case <-f.done:
			// The leader's failure may be its own cancellation, so then try anew.
			if f.entry != nil {
				return decodeEntry(key, f.entry)
			}
		}
	}
	return nil, ctx.Err()
}

func (c *cache) join(key string) (f *flight, leads bool) {
	c.flightsMutex.Lock()
	defer c.flightsMutex.Unlock()
	if f, ok := c.flights[key]; ok {
		return f, false
	}
	c.flights[key] = &flight{done: make(chan struct{})}
	return c.flights[key], true
}

func (c *cache) leave(key string, f *flight) {
	c.flightsMutex.Lock()
	defer c.flightsMutex.Unlock()
	delete(c.flights, key)
	close(f.done)
}

func (c *cache) findOrRun(ctx context.Context, key string, year *system.Year) (*system.Operation, []byte, error) {
	if operation, entry, err := c.load(key); err == nil {
		return operation, entry, nil
	}
	defer c.lock(ctx, key)()
	if err := ctx.Err(); err != nil {
		return nil, nil, err
	}
	operation, entry, err := c.load(key) // another process may have finished it meanwhile
	if err == nil {
		return operation, entry, nil
	}
	if !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, syscall.ENOTDIR) {
		c.sayOnce(key, fmt.Sprintf("Cannot use the cached year %s (%v); simulating it again", c.folder.entryPath(key), err))
	}
	if operation, err = c.Market.Operate(ctx, year); err != nil {
		return nil, nil, err
	}
	if entry, err = encodeEntry(key, operation); err == nil {
		err = c.store(key, entry)
	}
	if err != nil {
		c.sayOnce("store", fmt.Sprintf("Cannot keep finished years in the cache: %v. Results are not affected, "+
			"but a later run repeats these years. Free some space or set PGEP_CACHE to another folder", err))
	}
	return operation, entry, nil
}

func (c *cache) load(key string) (*system.Operation, []byte, error) {
	path := c.folder.entryPath(key)
	entry, err := os.ReadFile(path)
	if err != nil {
		return nil, nil, err
	}
	operation, err := decodeEntry(key, entry)
	if err == nil {
		// Marks it as used. Another user's entry may refuse, and so go early.
		_ = os.Chtimes(path, time.Time{}, time.Now())
	}
	return operation, entry, err
}

// lock waits until no other process is simulating the year. The system frees
// the lock of a killed process.
func (c *cache) lock(ctx context.Context, key string) (unlock func()) {
	_ = os.MkdirAll(c.folder.path, 0o777) // store reports a folder that cannot be made
	lock := flock.New(c.folder.entryPath(key)+".lock", flock.SetPermissions(0o666))
	waiting, cancel := context.WithTimeout(ctx, c.lockPatience)
	defer cancel()
	locked, err := lock.TryLockContext(waiting, lockPoll)
	if errors.Is(err, context.DeadlineExceeded) && ctx.Err() == nil {
		c.sayOnce("lock", fmt.Sprintf("Another pgep has been at the same year for %v; simulating it here as well", c.lockPatience))
	}
	return func() {
		_ = lock.Close()
		if locked {
			_ = os.Remove(lock.Path())
		}
	}
}

func (c *cache) store(key string, entry []byte) error {
	if err := c.writeFile(c.folder.entryPath(key), entry); err != nil {
		return err
	}
	c.trimMutex.Lock()
	defer c.trimMutex.Unlock()
	if c.allowanceBytes -= int64(len(entry)); c.allowanceBytes < 0 {
		roomBytes, err := c.folder.trim()
		if err != nil {
			c.sayOnce("trim", fmt.Sprintf("Cannot keep the cache within its limit: %v", err))
		}
		// Other processes fill the room too, so look again long before it is used up.
		c.allowanceBytes = min(roomBytes, c.folder.limitBytes/50)
	}
	return nil
}

func (c *cache) sayOnce(topic, notice string) {
	c.notifyMutex.Lock()
	defer c.notifyMutex.Unlock()
	if c.notify != nil && !c.said[topic] {
		c.said[topic] = true
		c.notify(notice)
	}
}
