package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"
)

const (
	ink     = "#1c2733"
	blue    = "#2a6fb0"
	orange  = "#d9730d"
	grey    = "#98a2ad"
	alarm   = "#e6007e"
	teal    = "#1b9e8a"
	violet  = "#7b5ea7"
	skyBlue = "#8fbfe0"
)

// palette tells runs, outcomes and technologies of no known kind apart.
var palette = []string{blue, orange, teal, "#c2385a", violet, "#8a6d3b", "#5ab4e5", "#d4a800", "#5b8c2a", "#e58bb5", "#56616c", "#0b3c6b"}

func paletteColour(i int) string { return palette[i%len(palette)] }

// A kind gives its customary colour to a technology whose name has a word that
// starts with one of words. Layer orders a stack, from the bottom.
type kind struct {
	words  []string
	colour uint32
	layer  int
}

// kinds lists the narrower words first: "pumped_hydro" is no river.
var kinds = []kind{
	{[]string{"pump", "phs"}, 0x7b5ea7, 15},
	{[]string{"batter", "bess"}, 0xb892d8, 16},
	{[]string{"hydrogen", "h2"}, 0xd96bb1, 10},
	{[]string{"stor", "speicher"}, 0x9678c4, 17},
	{[]string{"offshore", "offwind"}, 0x3d8fc4, 12},
	{[]string{"wind", "onshore", "onwind"}, 0x8ccbea, 13},
	{[]string{"pv", "solar", "photovolt"}, 0xf8cf3a, 14},
	{[]string{"nuclear", "uran", "kern"}, 0xd1403f, 0},
	{[]string{"lignite", "brown", "braunkohle"}, 0x8c6240, 4},
	{[]string{"coal", "hardcoal", "steinkohle"}, 0x4d535a, 5},
	{[]string{"bio", "wood"}, 0x4f9d4a, 3},
	{[]string{"ccgt"}, 0xdd6b20, 7},
	{[]string{"ocgt"}, 0xf9c08a, 8},
	{[]string{"gas", "erdgas", "naturalgas"}, 0xf2994a, 6},
	{[]string{"oil", "diesel"}, 0x1f1a17, 9},
	{[]string{"geotherm"}, 0xb5838d, 1},
	{[]string{"hydro", "river", "ror", "water", "wasser"}, 0x1f4e9c, 2},
	{[]string{"reservoir"}, 0x2a7f9e, otherLayer},
	{[]string{"waste", "other"}, 0xa9afb5, 11},
}

// otherColours are far from those of kinds.
var otherColours = []uint32{0x1b9e8a, 0xa3a948, 0xe58bb5, 0x6b7f99, 0x7a1f4d, 0x9fd8c5, 0xc9b38c}

const otherLayer = 11

type technology struct {
	name, colour string
	layer        int
}

func (t technology) bar(y numbers) series {
	return series{Name: t.name, Colour: t.colour, Mark: bar, Y: y}
}

// styleTechnologies puts technologies in the order of a stack and colours
// them. Several of one kind get shades of its colour.
func styleTechnologies(names []string) []technology {
	styled := make([]technology, len(names))
	uses, others := map[uint32]int{}, 0
	for i, name := range slices.Sorted(slices.Values(names)) {
		k, found := kindOf(name)
		if !found {
			k = kind{colour: otherColours[others%len(otherColours)], layer: otherLayer}
			others++
		}
		styled[i] = technology{name, shade(k.colour, uses[k.colour]), k.layer}
		uses[k.colour]++
	}
	slices.SortStableFunc(styled, func(a, b technology) int { return cmp.Compare(a.layer, b.layer) })
	return styled
}

func kindOf(name string) (kind, bool) {
	words := strings.FieldsFunc(strings.ToLower(name), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	for _, k := range kinds {
		for _, start := range k.words {
			if slices.ContainsFunc(words, func(word string) bool { return strings.HasPrefix(word, start) }) {
				return k, true
			}
		}
	}
	return kind{}, false
}

// shade returns the colour itself, then lighter and darker ones in turn.
func shade(colour uint32, n int) string {
	towards, share := float64(255*(n%2)), 0.3*float64((n+1)/2%3)
	return blend(colour, uint32(towards)*0x010101, share)
}

func blend(from, to uint32, share float64) string {
	var mixed uint32
	for shift := 0; shift <= 16; shift += 8 {
		mixed |= uint32((1-share)*float64(from>>shift&255)+share*float64(to>>shift&255)) << shift
	}
	return fmt.Sprintf("#%06x", mixed)
}

// yearColour darkens from the first of count years to the last.
func yearColour(t, count int) string {
	return blend(0x9fd3e6, 0x0b2a5b, float64(t+1)/float64(count))
}
