package driver

import (
	"sync"
	"sync/atomic"
)

// spinLimit is how often a thread looks before it sleeps. Half an iteration can be shorter than
// a wake-up takes, but spinning for long would starve the awaited thread on a busy host.
const spinLimit = 100_000

// barrier lets a fixed number of threads wait for each other, again and again.
type barrier struct {
	threads           int32
	arrived, sleepers atomic.Int32
	generation        atomic.Int32
	mu                sync.Mutex
	released          sync.Cond
}

func newBarrier(threads int) *barrier {
	b := &barrier{threads: int32(threads)}
	b.released.L = &b.mu
	return b
}

func (b *barrier) wait() {
	generation := b.generation.Load()
	if b.arrived.Add(1) == b.threads {
		b.arrived.Store(0)
		b.generation.Add(1)
		if b.sleepers.Load() > 0 {
			b.mu.Lock()
			defer b.mu.Unlock()
			b.released.Broadcast()
		}
		return
	}
	for range spinLimit {
		if b.generation.Load() != generation {
			return
		}
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.sleepers.Add(1)
	for b.generation.Load() == generation {
		b.released.Wait()
	}
	b.sleepers.Add(-1)
}
