package fault

import (
	"fmt"
	"strings"
)

// Suggest words the remedy for an unknown name: the nearest of the known
// names or, if none is near, a list of them.
func Suggest(name string, known []string) string {
	const maxListed = 25
	switch nearest := Nearest(name, known); {
	case nearest != "":
		return fmt.Sprintf("did you mean %q?", nearest)
	case len(known) == 0:
		return "none is defined"
	case len(known) > maxListed:
		return "choose from " + strings.Join(known[:maxListed], ", ") + ", ..."
	}
	return "choose from " + strings.Join(known, ", ")
}

// Nearest returns the known name of which name is a likely slip, or "".
func Nearest(name string, known []string) string {
	const maxCompared, maxBytes = 2000, 100
	if name == "" || len(name) > maxBytes {
		return ""
	}
	name = strings.ToLower(name)
	nearest, least := "", max(1, len(name)/3)+1
	for _, candidate := range known[:min(len(known), maxCompared)] {
		if len(candidate) > maxBytes {
			continue
		}
		lower := strings.ToLower(candidate)
		d := distance(name, lower)
		if len(name) > 3 && len(lower) > 2 && (strings.HasPrefix(lower, name) || strings.HasPrefix(name, lower)) {
			d = min(d, max(1, len(name)/3))
		}
		if d < least {
			nearest, least = candidate, d
		}
	}
	return nearest
}

// distance counts the insertions, deletions, changes and swaps of neighbours
// that turn a into b.
func distance(a, b string) int {
	older, old, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		older, old, row = old, row, older
		row[0] = i + 1
		for j := range len(b) {
			change := old[j]
			if a[i] != b[j] {
				change++
			}
			row[j+1] = min(change, old[j+1]+1, row[j]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
	}
	return row[len(b)]
}

// Suggest is like the function, but spares the search once the list is full.
func (l *List) Suggest(name string, known []string) string {
	if l.IsFull() {
		return ""
	}
	return Suggest(name, known)
}
