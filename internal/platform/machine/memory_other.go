//go:build !darwin && !windows

package machine

import "os"

func memoryMB() (freeMB, mostMB int) {
	freeKB, isKnown := numberAfter(os.DirFS("/"), "proc/meminfo", "MemAvailable:")
	if !isKnown {
		return unknownMemoryMB, noLimitMB
	}
	swapKB, _ := numberAfter(os.DirFS("/"), "proc/meminfo", "SwapFree:")
	return int(freeKB >> 10), int((freeKB + swapKB) >> 10)
}
