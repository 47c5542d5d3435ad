package optimizer

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/gob"
	"encoding/hex"
	"fmt"
	"math"
	"time"
)

// A journal keeps steps in a Checkpoint, if there is one. Keys are digests of
// all that a step depends on, so a step is never replayed in the wrong place.
type journal struct {
	checkpoint Checkpoint
	prefix     string
}

// under returns a journal for the steps of another model.
func (j journal) under(name string) journal { return journal{j.checkpoint, j.prefix + name + "/"} }

// journalVersion changes with the meaning of a key or the form of a value. The
// steps of another version are then not found, and are computed again.
const journalVersion = "1"

// worthKeeping is the time from which a step is cheaper to save than to repeat.
const worthKeeping = 50 * time.Millisecond

func (j journal) load(key string, into any) bool {
	if j.checkpoint == nil {
		return false
	}
	saved, found := j.checkpoint.Load(j.prefix + key)
	return found && gob.NewDecoder(bytes.NewReader(saved)).Decode(into) == nil
}

func (j journal) save(key string, value any) error {
	if j.checkpoint == nil {
		return nil
	}
	var encoded bytes.Buffer
	if err := gob.NewEncoder(&encoded).Encode(value); err != nil {
		return fmt.Errorf("encode a checkpoint: %w", err)
	}
	return j.checkpoint.Save(j.prefix+key, encoded.Bytes())
}

// recall returns the saved step of a key, or computes it and saves it if it was slow.
func recall[T any](j journal, key string, compute func() (T, error)) (T, error) {
	var saved T
	if j.load(key, &saved) {
		return saved, nil
	}
	began := time.Now()
	value, err := compute()
	if err == nil && time.Since(began) >= worthKeeping {
		err = j.save(key, value)
	}
	return value, err
}

// digest names a label with the exact values of some numbers.
func digest(label string, numbers ...[]float64) string {
	content := []byte(journalVersion + "/" + label)
	for _, values := range numbers {
		content = binary.LittleEndian.AppendUint64(content, uint64(len(values)))
		for _, value := range values {
			content = binary.LittleEndian.AppendUint64(content, math.Float64bits(value))
		}
	}
	sum := sha256.Sum256(content)
	return hex.EncodeToString(sum[:16])
}
