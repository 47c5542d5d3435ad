// Package progress shows people what a run is doing, and what came of it.
package progress

import (
	"fmt"
	"io"
	"os"
	"runtime"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"

	"github.com/pgep-model/pgep/internal/output/legible"
	"github.com/pgep-model/pgep/optimizer"
)

const (
	redrawInterval = 200 * time.Millisecond
	// A log gets a line at most every logInterval, and while nothing changes
	// one every quietInterval.
	logInterval   = 2 * time.Second
	quietInterval = time.Minute
)

// A Display shows progress on its own clock: in one line that it redraws on a
// terminal, and in plain lines elsewhere. Its methods may be called from
// several goroutines.
type Display struct {
	w     io.Writer
	width func() int // nil if w is not a terminal
	start time.Time
	stop  chan struct{}
	done  sync.WaitGroup

	mu      sync.Mutex
	tracker tracker
	changed bool
	logged  time.Duration // when the last plain line was written
	drawn   int           // the length of the line on the terminal
}

// A Goal says when a solve will stop. Its zero value suits other runs.
type Goal struct {
	Gap           float64
	MaxIterations int
	TimeLimit     time.Duration
	// IsLocal is true if the solve may end with its gap open, which then tells no time.
	IsLocal bool
}

// Start starts a display, which must be stopped.
func Start(w io.Writer, goal Goal) *Display {
	d := &Display{w: w, start: time.Now(), stop: make(chan struct{}), tracker: tracker{goal: goal}, logged: -logInterval}
	if file, ok := w.(*os.File); ok && term.IsTerminal(int(file.Fd())) && (os.Getenv("TERM") != "dumb" || runtime.GOOS == "windows") {
		d.width = func() int {
			if width, _, err := term.GetSize(int(file.Fd())); err == nil && width > 1 {
				return width
			}
			return 80
		}
	}
	d.done.Go(func() {
		ticker := time.NewTicker(redrawInterval)
		defer ticker.Stop()
		for {
			select {
			case <-ticker.C:
				d.tick(time.Since(d.start))
			case <-d.stop:
				return
			}
		}
	})
	return d
}

// Update notes the state of the run. It prints nothing.
func (d *Display) Update(p optimizer.Progress) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.tracker.update(p, time.Since(d.start))
	d.changed = true
}

// Notify prints a line that stays.
func (d *Display) Notify(notice string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.erase()
	fmt.Fprintln(d.w, legible.Printable(notice, '\n'))
}

// Stop ends the display. A log gets the last state; a terminal is left clean
// for the summary.
func (d *Display) Stop() {
	close(d.stop)
	d.done.Wait()
	d.mu.Lock()
	defer d.mu.Unlock()
	d.erase()
	if d.width == nil && d.changed {
		fmt.Fprintln(d.w, fit(d.tracker.fields(time.Since(d.start), false), 0))
	}
}

func (d *Display) tick(now time.Duration) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.width != nil {
		// A line that wraps could not be drawn over.
		width := d.width() - 1
		line := fit(d.tracker.fields(now, true), width)
		fmt.Fprintf(d.w, "\r%-*s", min(d.drawn, width), line)
		d.drawn = len(line)
		return
	}
	if since := now - d.logged; since >= quietInterval || (d.changed && since >= logInterval) {
		fmt.Fprintln(d.w, fit(d.tracker.fields(now, true), 0))
		d.changed, d.logged = false, now
	}
}

// erase uses blanks, which need no escape codes.
func (d *Display) erase() {
	if d.drawn > 0 {
		fmt.Fprintf(d.w, "\r%s\r", strings.Repeat(" ", min(d.drawn, d.width()-1)))
		d.drawn = 0
	}
}
