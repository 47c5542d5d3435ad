package importer

import (
	"fmt"
	"strings"
)

// A Kind says how far a case departs from its model.
type Kind int

// The kinds, gravest first.
const (
	LeftOut Kind = iota
	Approximated
	// Remark explains a choice that loses nothing of the model.
	Remark
)

var headings = [...]string{LeftOut: "Left out", Approximated: "Approximated", Remark: "Good to know"}

// Notes lists where a case departs from its model. Its zero value is empty.
type Notes struct {
	byKind [len(headings)][]*note
	byText map[string]*note
}

type note struct {
	text     string
	subjects []string
	has      map[string]bool
}

// Addf notes something about a subject, or about the whole model if that is
// empty. Notes with equal text become one that names all their subjects.
func (n *Notes) Addf(kind Kind, subject, format string, args ...any) {
	text := oneLine(fmt.Sprintf(format, args...))
	entry := n.byText[text]
	if entry == nil {
		if n.byText == nil {
			n.byText = map[string]*note{}
		}
		entry = &note{text: text, has: map[string]bool{"": true}}
		n.byText[text], n.byKind[kind] = entry, append(n.byKind[kind], entry)
	}
	if !entry.has[subject] {
		entry.has[subject], entry.subjects = true, append(entry.subjects, oneLine(subject))
	}
}

// Text words all notes, and names at most maxSubjects subjects in each.
func (n *Notes) Text(maxSubjects int) string {
	var text strings.Builder
	if len(n.byKind[LeftOut])+len(n.byKind[Approximated]) == 0 {
		text.WriteString("Nothing was left out or approximated.\n")
	}
	for kind, notes := range n.byKind {
		if len(notes) > 0 {
			fmt.Fprintf(&text, "%s:\n", headings[kind])
		}
		for _, entry := range notes {
			fmt.Fprintf(&text, "  - %s%s\n", entry.text, entry.list(maxSubjects))
		}
	}
	return text.String()
}

func (n *note) list(maxSubjects int) string {
	switch more := len(n.subjects) - maxSubjects; {
	case len(n.subjects) == 0:
		return ""
	case more > 0:
		return fmt.Sprintf(" [%s and %d more]", strings.Join(n.subjects[:maxSubjects], ", "), more)
	}
	return " [" + strings.Join(n.subjects, ", ") + "]"
}
