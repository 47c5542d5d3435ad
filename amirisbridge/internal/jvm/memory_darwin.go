package jvm

import "golang.org/x/sys/unix"

// freeMemoryMB takes half of the machine, since macOS keeps little memory free.
func freeMemoryMB() int {
	bytes, err := unix.SysctlUint64("hw.memsize")
	if err != nil {
		return unknownMemoryMB
	}
	return int(bytes>>20) / 2
}
