package orchestrator

import (
	"context"
	"errors"
	"io"
	"testing"

	"github.com/pgep-model/pgep/internal/output/results"
)

func TestAStopEndsTheWritingOfATable(t *testing.T) {
	writes := 0
	stopped := func() error {
		if writes++; writes > 2 {
			return context.Canceled
		}
		return nil
	}
	err := results.WriteCSV(stoppable{io.Discard, stopped}, make([]results.NodeRow, 10_000))
	if !errors.Is(err, context.Canceled) || writes != 3 {
		t.Errorf("got %v after %d writes", err, writes)
	}
}
