package jvm

import (
	"unsafe"

	"golang.org/x/sys/windows"
)

func freeMemoryMB() int {
	// MEMORYSTATUSEX
	var status struct {
		length, load               uint32
		totalBytes, availableBytes uint64
		_                          [5]uint64
	}
	status.length = uint32(unsafe.Sizeof(status))
	query := windows.NewLazySystemDLL("kernel32.dll").NewProc("GlobalMemoryStatusEx")
	if ok, _, _ := query.Call(uintptr(unsafe.Pointer(&status))); ok == 0 {
		return unknownMemoryMB
	}
	return int(status.availableBytes >> 20)
}
