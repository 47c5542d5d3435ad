package yamltree_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/pgep-model/pgep/internal/input/fault"
	"github.com/pgep-model/pgep/internal/input/yamltree"
)

func parse(text string) (*yamltree.Value, error) {
	r := yamltree.Reader{Faults: &fault.List{}, MaxValues: 30, MaxDepth: 5, Remedy: "write less", Tidy: true}
	v, err := r.Parse(text, func(line int) fault.Place { return fault.Place{File: "f", Line: line} })
	return v, errors.Join(err, r.Faults.Err())
}

func TestOwnKeysWinOverMergedOnesAndEarlierOverLater(t *testing.T) {
	root, err := parse("- &a {x: 1, y: 1}\n- &b {y: 2, z: 2}\n- {<<: [*a, *b], x: 3}")
	if err != nil {
		t.Fatal(err)
	}
	got := ""
	for _, v := range root.Children[2].Children {
		got += fmt.Sprintf("%s=%s in %v; ", v.Key, v.Text, v.At)
	}
	if want := "x=3 in f:3; y=1 in f:1; z=2 in f:2; "; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestFaultsNameTheirLine(t *testing.T) {
	for text, want := range map[string]string{
		"a: 1\n\" a\": 2":                      "f:2: a: already given at f:1",
		"a: 1\n[b]: 2":                         "f:2: a key must be plain text",
		"a: 1\n<<: 2":                          "f:2: << takes maps only",
		"a: 1\n---\nb: 2":                      "f:2: a second YAML document",
		"a: 1\nb: c: d":                        "f:2: not valid YAML",
		"a: *b":                                "f: unknown anchor",
		"a: &a [*a]":                           "f:1: nested more than 5 levels",
		"[" + strings.Repeat("1, ", 30) + "1]": "f:1: more than 30 values once aliases are expanded; write less",
	} {
		if _, err := parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}
