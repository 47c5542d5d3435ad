package lists

import (
	"reflect"
	"strings"
	"testing"
)

func TestListsKeepTheOrderAndLeaveTheirArgument(t *testing.T) {
	words := []string{"wind", "pv", "coal", "gas", "h2"}
	length := func(word string) int { return len(word) }
	for _, c := range []struct{ got, want any }{
		{Map(words, length), []int{4, 2, 4, 3, 2}},
		{Filter(words, func(word string) bool { return strings.Contains(word, "a") }), []string{"coal", "gas"}},
		{Filter(words, func(string) bool { return false }), []string(nil)},
		{GroupBy(words, length), [][]string{{"wind", "coal"}, {"pv", "h2"}, {"gas"}}},
		{Distinct(words, length), []int{4, 2, 3}},
		{words, []string{"wind", "pv", "coal", "gas", "h2"}},
	} {
		if !reflect.DeepEqual(c.got, c.want) {
			t.Errorf("got %#v, want %#v", c.got, c.want)
		}
	}
}
