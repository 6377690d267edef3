package driver

import "sync/atomic"

// crew is the threads of one batch.
type crew struct {
	shares  [][]int32
	cursors []cursor
	gate    *barrier
}

// cursor counts the nodes taken from a share. Stretches use its two counters in turn, so that one can be
// reset while the other is in use. It fills a cache line, since each thread mostly has its own to itself.
type cursor struct {
	taken [2]atomic.Int32
	_     [56]byte
}

// hand is one thread of a crew.
type hand struct {
	*crew
	thread, turn int
}

// stretch visits every node once, among all threads, and returns when they have all finished. A thread keeps
// to its own share, whose state is in its cache, and then helps with the others.
func (h *hand) stretch(visit func(node int32)) {
	if len(h.shares) == 1 {
		for _, node := range h.shares[0] {
			visit(node)
		}
		return
	}
	h.cursors[h.thread].taken[1-h.turn].Store(0)
	for i := range h.shares {
		owner := (h.thread + i) % len(h.shares)
		share, taken := h.shares[owner], &h.cursors[owner].taken[h.turn]
		for next := int(taken.Add(1)); next <= len(share); next = int(taken.Add(1)) {
			visit(share[next-1])
		}
	}
	h.turn = 1 - h.turn
	h.gate.wait()
}
