package machine

import "golang.org/x/sys/unix"

// memoryMB takes half of the machine as free, since macOS keeps little memory free.
func memoryMB() (freeMB, mostMB int) {
	bytes, err := unix.SysctlUint64("hw.memsize")
	if err != nil {
		return unknownMemoryMB, noLimitMB
	}
	return int(bytes>>20) / 2, int(bytes >> 20)
}
