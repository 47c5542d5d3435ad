package jvm

import (
	"os"
	"strconv"
	"time"

	"github.com/pgep-model/pgep/system"
)

// The environment variables that this package reads.
const (
	jarSetting     = "PGEP_AMIRIS_JAR"
	javaSetting    = "PGEP_JAVA"
	addressSetting = "PGEP_AMIRIS_URL"
	heapSetting    = "PGEP_AMIRIS_HEAP_MB"
	timeoutSetting = "PGEP_AMIRIS_TIMEOUT"
	engineSetting  = "PGEP_CONTAINER_ENGINE"
)

const (
	defaultHeapMB   = 256
	smallestHeapMB  = 16
	largestHeapMB   = 1 << 20
	defaultPatience = 5 * time.Minute
)

func heapFromEnvironment() (int, error) {
	text := os.Getenv(heapSetting)
	if text == "" {
		return defaultHeapMB, nil
	}
	heapMB, err := strconv.Atoi(text)
	if err != nil || heapMB < smallestHeapMB || heapMB > largestHeapMB {
		return 0, system.BadInputf("%s: got %q, want whole megabytes from %d to %d, such as 1024",
			heapSetting, text, smallestHeapMB, largestHeapMB)
	}
	return heapMB, nil
}

func patienceFromEnvironment() (time.Duration, error) {
	text := os.Getenv(timeoutSetting)
	if text == "" {
		return defaultPatience, nil
	}
	patience, err := time.ParseDuration(text)
	if err != nil || patience <= 0 {
		return 0, system.BadInputf("%s: got %q, want a time such as 90s or 20m", timeoutSetting, text)
	}
	return patience, nil
}
