package driver

import (
	"math"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// The tests of package coordinator run whole networks on Memory.

func TestNoThreadPassesTheBarrierEarly(t *testing.T) {
	const threads, laps = 3, 200
	gate := newBarrier(threads)
	var arrivals atomic.Int32
	var running sync.WaitGroup
	for range threads {
		running.Go(func() {
			for lap := int32(1); lap <= laps; lap++ {
				arrivals.Add(1)
				gate.wait()
				if seen := arrivals.Load(); seen < lap*threads || seen >= (lap+1)*threads {
					t.Errorf("%d arrivals in lap %d", seen, lap)
				}
			}
		})
	}
	running.Wait()
}

func TestEveryNodeGetsOneThread(t *testing.T) {
	for values, want := range map[int]int{10: 1, workPerThread / 4: 2, workPerThread: 4} {
		members, boxes := make([]int32, 8), make([]*message.Mailbox, 8)
		for i := range boxes {
			members[i], boxes[i] = int32(i), &message.Mailbox{}
			boxes[i].Send(message.FlowReport, 0, message.Single(0, values))
		}
		shares, given := divide(members, &message.Mailbox{}, boxes, 4), map[int32]bool{}
		for _, share := range shares {
			for _, node := range share {
				given[node] = len(share) == len(members)/want
			}
		}
		for _, node := range members {
			if len(shares) != want || !given[node] {
				t.Fatalf("nodes that send %d values are divided as %v, want %d equal shares", values, shares, want)
			}
		}
	}
}

func TestFatesAreSeededAndIndependent(t *testing.T) {
	const draws, loss = 20_000, 0.3
	impairment := &pb.Impairment{Loss: loss, DelayNanos: int64(30 * time.Millisecond), JitterNanos: int64(10 * time.Millisecond)}
	fate := func(seed uint64, iteration int64, arc int32) (int64, time.Duration) {
		b := new(trouble).with(impairment)
		b.draw(seed, iteration, message.Address{Key: arc})
		return b.lost, b.added
	}
	var first, second, otherArc, otherSeed, early float64
	count := func(share *float64, happened bool) {
		if happened {
			*share += 1.0 / draws
		}
	}
	for iteration := range int64(draws) {
		lost, delay := fate(1, iteration, 0)
		if again, same := fate(1, iteration, 0); again != lost || same != delay || (delay-30*time.Millisecond).Abs() > 10*time.Millisecond {
			t.Fatalf("iteration %d has %d losses and a delay of %v, and then %d and %v", iteration, lost, delay, again, same)
		}
		beside, _ := fate(1, iteration, 1)
		reseeded, _ := fate(2, iteration, 0)
		count(&first, lost > 0)
		count(&second, lost > 1)
		count(&otherArc, lost > 0 && beside > 0)
		count(&otherSeed, lost > 0 && reseeded > 0)
		count(&early, delay < 25*time.Millisecond)
	}
	for i, want := range []float64{loss, loss * loss, loss * loss, loss * loss, 0.25} {
		if got := []float64{first, second, otherArc, otherSeed, early}[i]; math.Abs(got-want) > 4*math.Sqrt(want/draws) {
			t.Errorf("share %d is %.4f, want %.4f", i, got, want)
		}
	}
}
