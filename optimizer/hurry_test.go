package optimizer_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pgep-model/pgep/optimizer"
)

func TestAStopOperatesLongYearsOfSeveralStoresAloneAndSaysSo(t *testing.T) {
	c, _ := known(t, "two-stores")
	lengthen := func(columns map[string][]float64) {
		for name, values := range columns {
			columns[name] = slices.Repeat(values[:48], 60)
		}
	}
	lengthen(c.Series)
	for _, outcome := range slices.Concat(c.Outcomes...) {
		lengthen(outcome.Series)
	}
	for i := range c.Nodes {
		if node := &c.Nodes[i]; node.Storage.IsStore() {
			node.ExistingMW = 100
		}
		if node := &c.Nodes[i]; node.Name == "pumped" {
			node.Storage.Hours = 500
		}
	}
	checkpoint := &memoryCheckpoint{}
	calm := solve(t, c, func(o *optimizer.Options) { o.Checkpoint, o.MaxIterations = checkpoint, 1 })
	hurried := solve(t, c, func(o *optimizer.Options) { o.Checkpoint, o.TimeLimit = checkpoint, time.Nanosecond })
	if lostEUR := hurried.ObjectiveEUR - calm.ObjectiveEUR; lostEUR <= 0 || lostEUR > hurried.Central.StorageExcessEUR {
		t.Errorf("the hurry costs %g EUR, and up to %g are owned up to", lostEUR, hurried.Central.StorageExcessEUR)
	}
	if !strings.Contains(strings.Join(hurried.Warnings, "\n"), "that the search had found") {
		t.Errorf("the warnings are %q", hurried.Warnings)
	}
}
