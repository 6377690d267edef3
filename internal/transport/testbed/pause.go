package testbed

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/ranflow/ranflow/internal/transport/grpcconn"
	"go.uber.org/zap"
)

// rejoinTime covers a process's pause between two attempts to join, and the joining.
const rejoinTime = 2 * time.Second

// amnesty is the time after the coordinator itself was paused. Its processes have then given up on it or on their
// streams, through no fault of theirs, so a loss is reported only if it outlasts the amnesty. Testbed.mu guards it.
type amnesty struct {
	lastTick time.Time
	// ticks is how many are left of it.
	ticks int
	// excused holds the nodes whose loss has not been reported, each with its cause.
	excused map[int32]string
}

// inAmnesty also begins one, since after a pause a stream's error may be seen before the next tick.
func (t *Testbed) inAmnesty() bool {
	a, now, timeout := &t.amnesty, time.Now(), t.config.Timeout
	// The monotonic clock stands still while a machine sleeps.
	gap := max(now.Sub(a.lastTick), now.Round(0).Sub(a.lastTick.Round(0)))
	if gap > timeout/2 {
		t.config.Log.Warn("the coordinator was held up; its nodes get time to come back", zap.Duration("for", gap.Round(time.Millisecond)))
		a.lastTick, a.ticks = now, int((2*timeout+rejoinTime)/(timeout/grpcconn.TicksPerTimeout))
	}
	return a.ticks > 0
}

// tickAmnesty reports the nodes that have not come back in time.
func (t *Testbed) tickAmnesty() {
	a := &t.amnesty
	if t.inAmnesty() {
		a.ticks--
	}
	if a.lastTick = time.Now(); a.ticks > 0 || len(a.excused) == 0 {
		return
	}
	byCause := map[string][]string{}
	for _, node := range slices.Sorted(maps.Keys(a.excused)) {
		byCause[a.excused[node]] = append(byCause[a.excused[node]], t.name(node))
	}
	clear(a.excused)
	for _, cause := range slices.Sorted(maps.Keys(byCause)) {
		t.report(t.lose(byCause[cause], cause+", and did not come back after the coordinator was held up"))
	}
}

// awaitExcused returns, with the lock, when every excused node has come back or been reported.
func (t *Testbed) awaitExcused(ctx context.Context) error {
	for len(t.amnesty.excused) > 0 {
		t.mu.Unlock()
		err := poll(ctx)
		if t.mu.Lock(); err != nil {
			return err
		}
	}
	return nil
}
