package study

import (
	"context"
	"time"

	"github.com/fsnotify/fsnotify"
)

const (
	pollInterval = 2 * time.Second
	// settleTime lets an editor, or a burst of runs, finish writing.
	settleTime = 100 * time.Millisecond
)

// A monitor wakes its user when folders may have changed. It also polls, as a
// shared file system sends no events for what another machine writes.
type monitor struct {
	watcher *fsnotify.Watcher // nil where the system has none to spare
	woken   chan struct{}
}

func newMonitor() *monitor {
	m := &monitor{woken: make(chan struct{}, 1)}
	watcher, err := fsnotify.NewWatcher()
	if err != nil {
		return m
	}
	m.watcher = watcher
	go func() {
		for open := true; open; {
			select {
			case _, open = <-watcher.Events:
			case _, open = <-watcher.Errors:
			}
			select {
			case m.woken <- struct{}{}:
			default:
			}
		}
	}()
	return m
}

func (m *monitor) add(folders ...string) {
	for _, folder := range folders {
		if m.watcher != nil {
			_ = m.watcher.Add(folder) // polling covers one that cannot be watched
		}
	}
}

// wait returns after an event or the poll interval, and then a rest.
func (m *monitor) wait(ctx context.Context, rest time.Duration) {
	select {
	case <-m.woken:
	case <-time.After(pollInterval):
	case <-ctx.Done():
	}
	_ = sleep(ctx, max(rest, settleTime)) // the caller looks at ctx
}

func (m *monitor) close() {
	if m.watcher != nil {
		_ = m.watcher.Close()
	}
}
