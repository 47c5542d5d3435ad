package machine

import (
	"fmt"
	"io/fs"
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"strconv"
	"strings"

	"github.com/pgep-model/pgep/system"
)

// memorySetting names the variable that replaces what the system tells.
const memorySetting = "PGEP_MEMORY_MB"

const (
	megabyte = 1 << 20
	// slightMB is a need that is not worth a look at the machine.
	slightMB = 32
)

// CheckMemory refuses, as bad input, a task that needs more than is at hand.
func CheckMemory(neededBytes float64, task, remedy string) error {
	neededMB := neededBytes / megabyte
	if neededMB < slightMB {
		return nil
	}
	roomMB, source, err := room()
	if err == nil && neededMB > float64(roomMB) {
		debug.FreeOSMemory() // garbage is room too
		roomMB, source, err = room()
	}
	if err != nil || neededMB <= float64(roomMB) {
		return err
	}
	return system.BadInputf("%s needs about %s of memory, and %s is at hand (%s); %s; or give pgep more memory. To try anyway, set %s=%.0f",
		task, size(neededMB), size(float64(roomMB)), source, remedy, memorySetting, math.Ceil(2*neededMB))
}

// LimitGarbage has garbage collected before it fills the memory at hand, so
// that a task needs little more than what it keeps.
func LimitGarbage() {
	roomMB, _, err := room()
	if err != nil || os.Getenv("GOMEMLIMIT") != "" {
		return
	}
	if roomMB < noLimitMB {
		debug.SetMemoryLimit(int64(max(roomMB, slightMB)) * megabyte * 8 / 10)
	}
	if roomMB > 64*slightMB {
		ballast = make([]byte, slightMB*megabyte)
	}
}

// ballast is never touched, and so takes no memory. It spares a small heap the
// many collections that it would get while it grows.
var ballast []byte //nolint:unused // the collector counts it

func size(mb float64) string {
	if mb < 1024 {
		return fmt.Sprintf("%.0f MB", mb)
	}
	return fmt.Sprintf("%.1f GB", mb/1024)
}

// room returns what this process may still take, and what says so.
func room() (mb int, source string, err error) {
	if text := os.Getenv(memorySetting); text != "" {
		if mb, err = strconv.Atoi(text); err != nil || mb < 1 {
			return 0, "", system.BadInputf("%s: got %q, want a whole number of MB above 0", memorySetting, text)
		}
		return mb, memorySetting, nil
	}
	var heap runtime.MemStats
	runtime.ReadMemStats(&heap)
	_, mostMB := memoryMB()
	mb, source = roomWithin(mostMB, int(heap.HeapIdle/megabyte), os.DirFS("/"))
	return mb, source, nil
}

// roomWithin takes the tightest limit. idleMB is address space that the heap
// holds but does not use.
func roomWithin(freeMB, idleMB int, root fs.FS) (mb int, source string) {
	mb, source = freeMB, "free on this machine"
	if groupMB := withinCgroup(Resources{MemoryMB: mb}, root).MemoryMB; groupMB < mb {
		mb, source = groupMB, "the limit of this job or container"
	}
	if limitBytes, isSet := numberAfter(root, "proc/self/limits", "Max address space"); isSet {
		takenKB, _ := numberAfter(root, "proc/self/status", "VmSize:")
		leftMB := max(0, int(limitBytes/megabyte-takenKB/1024)+idleMB)
		// As measured, new threads and growing arrays reserve addresses that they never fill.
		if usableMB := max(leftMB*7/10-300, leftMB/3); usableMB < mb {
			mb, source = usableMB, "usable within ulimit -v"
		}
	}
	return mb, source
}

func numberAfter(root fs.FS, name, label string) (number int64, found bool) {
	text, _ := fs.ReadFile(root, name)
	_, rest, _ := strings.Cut(string(text), label)
	_, err := fmt.Sscan(rest, &number)
	return number, err == nil
}
