package platform

import (
	"runtime"
	"syscall"
	"testing"
)

func TestHugePagesTakeNoMemoryUntilUsed(t *testing.T) {
	// The runtime clears a new block in full if it begins on pages that were in use before.
	garbage := make([]byte, 8<<20)
	runtime.KeepAlive(garbage)
	runtime.GC()

	var before, after syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &before); err != nil {
		t.Fatal(err)
	}
	PreferHugePages()
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &after); err != nil {
		t.Fatal(err)
	}
	if grown := (after.Maxrss - before.Maxrss) << 10; grown > hugeHeap/8 {
		t.Errorf("the peak memory grew by %d MB", grown>>20)
	}
}
