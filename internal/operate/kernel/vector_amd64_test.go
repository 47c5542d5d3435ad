package kernel

import (
	"fmt"
	"testing"
)

func TestPortableLoopsGiveTheSameBits(t *testing.T) {
	if !useAVX2 {
		t.Skip("this processor has no AVX2, so only the portable loops can run")
	}
	defer func() { useAVX2 = true }()
	forExamples(t, 400, 200, func(e *solved) error {
		var w Workspace
		var out Solution
		useAVX2 = false
		must(t, w.Solve(New(e.year), e.in, &out))
		want := fmt.Sprint(out, w.Operation()) // prints every bit, and the sign of a zero
		useAVX2 = true
		if got := fmt.Sprint(e.out, e.w.Operation()); got != want {
			return fmt.Errorf("AVX2 gives\n%s\nand the portable loops\n%s", got, want)
		}
		return nil
	})
}
