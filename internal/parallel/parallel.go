// Package parallel spreads independent pieces of work over threads.
//
// The pieces never depend on the number of threads, so neither does a result that is put together in their order.
package parallel

import (
	"sync"
	"sync/atomic"
)

// Each calls work for 0 to n − 1 on at most that many threads, the caller's among them, and returns when all is done.
func Each(threads, n int, work func(piece int)) {
	var next atomic.Int64
	drain := func() {
		for piece := int(next.Add(1)) - 1; piece < n; piece = int(next.Add(1)) - 1 {
			work(piece)
		}
	}
	var helpers sync.WaitGroup
	for range min(threads, n) - 1 {
		helpers.Go(drain)
	}
	drain()
	helpers.Wait()
}

// Ranges is Each for the items 0 to n − 1, cut into that many pieces of like size.
func Ranges(threads, pieces, n int, work func(piece, first, end int)) {
	Each(threads, pieces, func(piece int) { work(piece, piece*n/pieces, (piece+1)*n/pieces) })
}
