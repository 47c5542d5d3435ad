package jvm

import (
	"cmp"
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

func readSettings() (heapMB int, patience time.Duration, err error) {
	text := cmp.Or(os.Getenv(heapSetting), strconv.Itoa(defaultHeapMB))
	if heapMB, err = strconv.Atoi(text); err != nil || heapMB < smallestHeapMB || heapMB > largestHeapMB {
		return 0, 0, system.BadInputf("%s: got %q, want whole megabytes from %d to %d, such as 1024",
			heapSetting, text, smallestHeapMB, largestHeapMB)
	}
	text = cmp.Or(os.Getenv(timeoutSetting), defaultPatience.String())
	if patience, err = time.ParseDuration(text); err != nil || patience <= 0 {
		return 0, 0, system.BadInputf("%s: got %q, want a time such as 90s or 20m", timeoutSetting, text)
	}
	return heapMB, patience, nil
}
