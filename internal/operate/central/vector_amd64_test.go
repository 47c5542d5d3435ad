package central

import (
	"fmt"
	"testing"

	"github.com/pgep-model/pgep/internal/operate/dense"
	"github.com/pgep-model/pgep/internal/operate/model"
)

func TestPortableLoopsGiveTheSameBits(t *testing.T) {
	if !dense.UseAVX2 {
		t.Skip("this processor has no AVX2, so only the portable loops can run")
	}
	defer func() { dense.UseAVX2 = true }()
	kernels(t, 400, 200, func(e *solved) error {
		w := theKernel.new()
		var out model.Solution
		dense.UseAVX2 = false
		must(t, w.Solve(e.ctx, model.Compile(e.year), e.in, &out))
		want := fmt.Sprint(out, w.Operation()) // prints every bit, and the sign of a zero
		dense.UseAVX2 = true
		if got := fmt.Sprint(e.out, e.solver.Operation()); got != want {
			return fmt.Errorf("AVX2 gives\n%s\nand the portable loops\n%s", got, want)
		}
		return nil
	})
}
