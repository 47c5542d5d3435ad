//go:build !darwin && !windows

package jvm

import (
	"fmt"
	"os"
	"strings"
)

func freeMemoryMB() int {
	text, _ := os.ReadFile("/proc/meminfo")
	_, rest, _ := strings.Cut(string(text), "MemAvailable:")
	var kilobytes int
	if _, err := fmt.Sscan(rest, &kilobytes); err != nil {
		return unknownMemoryMB
	}
	return kilobytes >> 10
}
