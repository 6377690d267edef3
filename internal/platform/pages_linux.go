package platform

import (
	"runtime"
	"runtime/debug"
	"syscall"
)

// hugeHeap is the part of the heap that gets huge pages. It is address space, and takes memory only as it is used.
const hugeHeap = 512 << 20

// hugeBlock is how much of it is asked for at a time. The runtime clears the whole of a block that begins on used pages.
const hugeBlock = 16 << 20

// PreferHugePages asks for the heap to grow in huge pages, which many systems give only on request. A solve
// touches each page soon and then strides over all of them, so with small pages a third of its time goes to faults
// and address translation. Call it while the heap is still small.
//
// Go has no such setting. But the advice stays with the addresses, which the heap uses again once they are free.
func PreferHugePages() {
	// The runtime dies where a mapping is refused, so try one first.
	trial, err := syscall.Mmap(-1, 0, 2*hugeHeap, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_PRIVATE|syscall.MAP_ANON)
	if err != nil || syscall.Munmap(trial) != nil {
		return
	}
	// Collections meanwhile would only cost time.
	percent := debug.SetGCPercent(-1)
	blocks := make([][]byte, hugeHeap/hugeBlock)
	for i := range blocks {
		blocks[i] = make([]byte, hugeBlock)
		// A kernel without huge pages refuses, and nothing is lost.
		_ = syscall.Madvise(blocks[i], syscall.MADV_HUGEPAGE)
	}
	runtime.KeepAlive(blocks)
	runtime.GC()
	debug.SetGCPercent(percent)
}
