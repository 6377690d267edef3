package grpcconn

import (
	"context"
	"slices"
	"testing"
	"time"
)

func TestSlackFollowsLateTicksAndFades(t *testing.T) {
	now := time.Unix(0, 0)
	strain := NewStrain(time.Second, now)
	for _, step := range []struct {
		gap   time.Duration
		ticks int
		slack int
	}{{1400 * time.Millisecond, 5, 0}, {2 * time.Second, 1, 12}, {time.Second, 4, 8}, {time.Hour, 1, MaxSlack}, {time.Second, MaxSlack, 0}} {
		slack := -1
		for range step.ticks {
			now = now.Add(step.gap)
			slack = strain.Tick(now)
		}
		if slack != step.slack {
			t.Errorf("after %d ticks %v apart the slack is %d, want %d", step.ticks, step.gap, slack, step.slack)
		}
	}
}

func TestAnOutboxKeepsItsOrderFromOneStreamToTheNext(t *testing.T) {
	outbox := NewOutbox[int]()
	var sent []int
	drainUpTo := func(last int) {
		ctx, end := context.WithCancel(t.Context())
		defer end()
		outbox.Drain(ctx, func(n int) error {
			if sent = append(sent, n); n == last {
				end()
				outbox.Put(n + 1)
			}
			return nil
		})
	}
	first, second := outbox.Offer(1), outbox.Offer(9)
	outbox.Put(2)
	drainUpTo(2)
	drainUpTo(3)
	if !first || second || !slices.Equal(sent, []int{1, 2, 3}) {
		t.Errorf("offers gave %v and %v, and %v was sent", first, second, sent)
	}
}
