package optimizer

import (
	"slices"
	"strconv"
	"time"

	"github.com/pgep-model/pgep/optimizer/internal/cuts"
	"github.com/pgep-model/pgep/optimizer/internal/sddp"
)

// A chain journals the pricings of an operator that starts warm. Each depends on the
// bases of the one before, which are too large to save every time. So pricings are
// saved in batches, the last with its bases, and a replay always ends at such a one.
type chain struct {
	journal  *journal
	operator *sddp.Operator
	length   int
	unsaved  []chainLink
	bases    sddp.Bases // after the last of unsaved

	unsavedTime, totalTime time.Duration
}

type chainLink struct {
	Key     string
	Pricing cuts.Pricing
	Bases   sddp.Bases
}

// A batch is saved once it took leastBatchTime and a share of all pricings so far. A
// crash loses no more than that, and the checkpoint grows only with the logarithm of the time.
const (
	leastBatchTime = 20 * time.Second
	batchesInTotal = 10
)

// recall returns the next pricing from the journal, or computes it.
func (c *chain) recall(key string, price func() (cuts.Pricing, error)) (cuts.Pricing, error) {
	var link chainLink
	if key += "/" + strconv.Itoa(c.length); c.journal.load(key, &link) {
		if c.length++; link.Bases != nil {
			c.operator.Restore(link.Bases)
		}
		return link.Pricing, nil
	}
	began := time.Now()
	pricing, err := price()
	if err != nil {
		return pricing, err
	}
	c.length++
	c.unsaved, c.bases = append(c.unsaved, chainLink{Key: key, Pricing: pricing}), c.operator.Bases()
	c.unsavedTime += time.Since(began)
	if c.totalTime += time.Since(began); c.unsavedTime >= max(leastBatchTime, c.totalTime/batchesInTotal) {
		err = c.save()
	}
	return pricing, err
}

// save begins with the last link, so that a crash in between leaves no link without it.
func (c *chain) save() error {
	batch := c.unsaved
	if c.unsaved, c.unsavedTime = nil, 0; len(batch) > 0 {
		batch[len(batch)-1].Bases = c.bases
	}
	for _, link := range slices.Backward(batch) {
		if err := c.journal.save(link.Key, link); err != nil {
			return err
		}
	}
	return nil
}
