package rundir

import (
	"encoding/json"
	"os"
	"path/filepath"
	"testing"
	"time"
)

// Package main tests a whole command on a system without flock.
func TestAnotherMachinesSignatureCountsUntilItIsReleasedOrOld(t *testing.T) {
	path := filepath.Join(t.TempDir(), "lock")
	for _, try := range []struct {
		age                          time.Duration
		released, wantAlive, wantNew bool
	}{
		{age: CacheTime, wantAlive: true, wantNew: true},
		{released: true, wantNew: true},
		{age: 2 * CacheTime},
	} {
		data, _ := json.Marshal(signature{signatureFormat, "another machine", 1, time.Now().Add(-try.age), try.released})
		if err := os.WriteFile(path, data, 0o666); err != nil {
			t.Fatal(err)
		}
		if alive, isNew := readSignature(path).isAlive(), SignedElsewhere(path); alive != try.wantAlive || isNew != try.wantNew {
			t.Errorf("%+v: alive %v, signed elsewhere %v", try, alive, isNew)
		}
	}
}
