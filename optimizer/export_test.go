package optimizer

import (
	"testing"
	"time"
)

// What a stopped solve gets done must not depend on the load of the machine.
func init() { graceTime = time.Hour }

// WithoutGrace makes solves end as slow ones would. The test must not be parallel.
func WithoutGrace(t *testing.T) {
	t.Helper()
	graceTime = 0
	t.Cleanup(func() { graceTime = time.Hour })
}
