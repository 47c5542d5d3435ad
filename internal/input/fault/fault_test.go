package fault

import (
	"strings"
	"testing"
)

func TestListSortsAndStaysShort(t *testing.T) {
	var l List
	if l.Err() != nil {
		t.Error("an empty list is an error")
	}
	l.Addf(Place{"b", 9}, "late")
	l.Addf(Place{"a", 0}, "\x1b[31mred")
	l.Addf(Place{"b", 2}, "early")
	l.Addf(Place{"b", 2}, "early")
	if got, want := l.Err().Error(), "b:2: early\nb:9: late\na:  [31mred"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	for line := range 100 {
		l.Addf(Place{"c", line}, "%s", strings.Repeat("long", 1000))
	}
	if lines := l.Lines(); len(lines) != maxShown+1 || lines[maxShown] != "... and 53 more" || len(lines[10]) > 800 {
		t.Errorf("got %d lines, ending in %q", len(lines), lines[len(lines)-1])
	}
}

func TestSuggest(t *testing.T) {
	known := []string{"gas", "existing_mw", "lifetime_years"}
	for name, want := range map[string]string{
		"gsa": `"gas"`, "Existing MW": `"existing_mw"`, "lifetime": `"lifetime_years"`, "oil": "choose from gas, existing_mw",
	} {
		if got := Suggest(name, known); !strings.Contains(got, want) {
			t.Errorf("%s: got %q, want %q", name, got, want)
		}
	}
}
