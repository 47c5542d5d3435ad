// Package fault gathers what is wrong with a user's files, so that one run
// shows all of it.
package fault

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/pgep-model/pgep/internal/output/legible"
	"github.com/pgep-model/pgep/system"
)

// maxShown keeps a file that is wrong throughout from flooding the terminal.
const maxShown = 50

// A Place is a line of a file, or the whole file if Line is 0.
type Place struct {
	File string
	Line int
}

func (p Place) String() string {
	if p.Line == 0 {
		return p.File
	}
	return fmt.Sprintf("%s:%d", p.File, p.Line)
}

// Errorf returns one fault as an error that matches system.ErrBadInput.
func Errorf(at Place, format string, args ...any) error {
	var l List
	l.Addf(at, format, args...)
	return l.Err()
}

type entry struct {
	at   Place
	text string
}

// A List holds faults or warnings. Its zero value is empty.
type List struct {
	entries []entry
	count   int
}

// Addf adds a message, unless the list holds the same one already.
func (l *List) Addf(at Place, format string, args ...any) {
	if l.IsFull() {
		l.count++
		return
	}
	if e := (entry{at, legible.Printable(shorten(fmt.Sprintf(format, args...)))}); !slices.Contains(l.entries, e) {
		l.entries = append(l.entries, e)
		l.count++
	}
}

// Add adds an error that already names its place. It ignores nil.
func (l *List) Add(err error) {
	if err == nil {
		return
	}
	for line := range strings.Lines(err.Error()) {
		l.Addf(Place{}, "%s", strings.TrimSpace(line))
	}
}

// Merge adds the messages of another list.
func (l *List) Merge(other *List) {
	for _, e := range other.entries {
		l.Addf(e.at, "%s", e.text)
	}
	l.count += other.count - len(other.entries)
}

// IsFull reports whether further messages are only counted.
func (l *List) IsFull() bool { return len(l.entries) == maxShown }

// Len counts the messages, shown or not.
func (l *List) Len() int { return l.count }

// Lines returns the messages, file by file in the order of their lines.
func (l *List) Lines() []string {
	rank := map[string]int{}
	for i, e := range slices.Backward(l.entries) {
		rank[e.at.File] = i
	}
	var lines []string
	for _, e := range slices.SortedStableFunc(slices.Values(l.entries), func(a, b entry) int {
		return cmp.Or(rank[a.at.File]-rank[b.at.File], a.at.Line-b.at.Line)
	}) {
		if e.at.File != "" {
			e.text = e.at.String() + ": " + e.text
		}
		lines = append(lines, e.text)
	}
	if hidden := l.count - len(l.entries); hidden > 0 {
		lines = append(lines, fmt.Sprintf("... and %d more", hidden))
	}
	return lines
}

// Err returns nil for an empty list, or else an error with a line a fault
// that matches system.ErrBadInput.
func (l *List) Err() error {
	if l.count == 0 {
		return nil
	}
	return system.BadInputf("%s", strings.Join(l.Lines(), "\n"))
}

// shorten keeps quoted input from flooding a terminal.
func shorten(text string) string {
	const maxBytes = 700
	if len(text) > maxBytes {
		text = text[:maxBytes/2] + " ... " + text[len(text)-maxBytes/2:]
	}
	return text
}
