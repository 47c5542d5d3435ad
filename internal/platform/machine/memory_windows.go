package machine

import (
	"unsafe"

	"golang.org/x/sys/windows"
)

func memoryMB() (freeMB, mostMB int) {
	// MEMORYSTATUSEX
	var status struct {
		length, load               uint32
		totalBytes, availableBytes uint64
		_, commitBytes             uint64 // what is available with the page file
		_                          [3]uint64
	}
	status.length = uint32(unsafe.Sizeof(status))
	query := windows.NewLazySystemDLL("kernel32.dll").NewProc("GlobalMemoryStatusEx")
	if ok, _, _ := query.Call(uintptr(unsafe.Pointer(&status))); ok == 0 {
		return unknownMemoryMB, noLimitMB
	}
	return int(status.availableBytes >> 20), int(status.commitBytes >> 20)
}
