package testbed

import (
	"context"
	"fmt"
	"net"
	"os"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
)

// relay forwards connections, and can swallow either direction without closing anything, as a broken network does.
type relay struct {
	address         string
	inward, outward atomic.Bool
	// bytesPerSecond, if set, limits each direction of each connection.
	bytesPerSecond atomic.Int64
	mu             sync.Mutex
	conns          []net.Conn
}

func newRelay(t *testing.T, target string) *relay {
	t.Helper()
	listener := listen(t, "")
	r := &relay{address: listener.Addr().String()}
	var running sync.WaitGroup
	t.Cleanup(func() {
		_ = listener.Close()
		r.reset()
		running.Wait()
	})
	running.Go(func() {
		for near, err := listener.Accept(); err == nil; near, err = listener.Accept() {
			far, err := new(net.Dialer).DialContext(t.Context(), "tcp", target)
			if err != nil {
				_ = near.Close()
				continue
			}
			r.mu.Lock()
			r.conns = append(r.conns, near, far)
			r.mu.Unlock()
			running.Go(func() { r.forward(near, far, &r.inward) })
			running.Go(func() { r.forward(far, near, &r.outward) })
		}
	})
	return r
}

// forward copies until it has once swallowed something. A stream with a gap is of no more use.
func (r *relay) forward(from, to net.Conn, swallow *atomic.Bool) {
	buffer, gap := make([]byte, 1<<12), false
	for n, err := from.Read(buffer); err == nil; n, err = from.Read(buffer) {
		if rate := r.bytesPerSecond.Load(); rate > 0 {
			time.Sleep(time.Duration(int64(n) * int64(time.Second) / rate))
		}
		if gap = gap || swallow.Load(); !gap {
			_, _ = to.Write(buffer[:n])
		}
	}
	if !gap && !swallow.Load() {
		_ = to.Close()
	}
}

func (r *relay) swallow(inward, outward bool) {
	r.inward.Store(inward)
	r.outward.Store(outward)
}

func (r *relay) reset() {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, conn := range r.conns {
		_ = conn.Close()
	}
}

// hostBehind starts the first process, which all its neighbours therefore reach through the relay.
func (l *lab) hostBehind(names ...string) *relay {
	listener, config := l.listen(""), l.hostConfig(names...)
	r := newRelay(l.t, listener.Addr().String())
	config.Advertise = r.address
	l.hostWith(listener, config)
	l.joined(1)
	return r
}

func keptTriangle(t *testing.T) *lab {
	t.Helper()
	t.Parallel()
	return (&lab{sc: triangle(), keep: true, timeout: time.Second}).open(t)
}

// stall begins a batch that would not end for hours.
func (l *lab) stall() {
	l.inject(scenario.Event{Action: scenario.Impair, Link: "a-c", Delay: time.Hour}, scenario.Event{Action: scenario.SetCapacity, Link: "a-c", Value: 0.5})
	until(l.t, func() (complaint string) {
		l.bed.locked(func() {
			if l.bed.round == nil || l.bed.round.hurried {
				complaint = "no batch is under way"
			}
		})
		return complaint
	})
}

func (l *lab) unstall() {
	l.inject(scenario.Event{Action: scenario.Impair, Link: "a-c"}, scenario.Event{Action: scenario.SetCapacity, Link: "a-c", Value: 1})
}

func (l *lab) awaitEvent(text string) {
	l.t.Helper()
	until(l.t, func() string {
		for _, fired := range l.session.Overview().Result.Events {
			if fired.Origin == record.Detected && fired.Event.String() == text {
				return ""
			}
		}
		return "no event " + text
	})
}

func TestAKilledNodeIsMissedAndRejoins(t *testing.T) {
	l := keptTriangle(t)
	l.host("a")
	l.host("c")
	kill := l.host("b")
	l.start()
	l.settles(3)
	kill()
	l.settles(1, "detected node-down b")
	kill = l.host("b")
	l.settles(3)

	l.stall()
	kill()
	l.awaitEvent("node-down b")
	l.unstall()
	l.settles(1, "detected node-down b")

	l.inject(scenario.Event{Action: scenario.NodeDown, Node: "b"})
	l.host("b")
	l.settles(1, "node-down b")
	l.inject(scenario.Event{Action: scenario.NodeUp, Node: "b"})
	l.settles(3)
}

func TestARunOutlivesAllItsNodes(t *testing.T) {
	l := keptTriangle(t)
	kill := l.host("a", "b", "c")
	l.start()
	l.settles(3)
	kill()
	l.settles(0, "detected node-down a", "detected node-down b", "detected node-down c")
	l.host("c", "a")
	l.settles(1, "detected node-down b")
	l.host("b")
	l.settles(3)
}

var directions = map[string][2]bool{"inward": {true, false}, "outward": {false, true}, "both": {true, true}}

func TestANodeThatIsCutOffFromTheCoordinatorIsDownUntilThatHeals(t *testing.T) {
	t.Parallel()
	for name, lost := range directions {
		t.Run(name, func(t *testing.T) {
			l := keptTriangle(t)
			r, config := newRelay(t, l.address), l.hostConfig("b")
			config.Coordinator = r.address
			l.hostWith(l.listen(""), config)
			l.host("a", "c")
			l.start()
			l.settles(3)
			r.swallow(lost[0], lost[1])
			l.inject(scenario.Event{Action: scenario.SetCapacity, Link: "a-c", Value: 2})
			l.settles(2, "capacity a-c 2", "detected node-down b")
			r.swallow(false, false)
			l.settles(4, "capacity a-c 2")
		})
	}
}

func TestASilentStreamIsALinkFailureUntilItHeals(t *testing.T) {
	t.Parallel()
	for name, lost := range directions {
		t.Run(name, func(t *testing.T) {
			l := keptTriangle(t)
			r := l.hostBehind("a", "b")
			l.host("c")
			l.start()
			l.settles(3)
			r.swallow(lost[0], lost[1])
			// The batch that this begins cannot end. The impairment must outlast the failure.
			l.inject(scenario.Event{Action: scenario.Impair, Link: "b-c", Delay: 1}, scenario.Event{Action: scenario.SetCapacity, Link: "a-c", Value: 2})
			declared := []string{"capacity a-c 2", "impair b-c delay 1ns"}
			l.settles(0, append(declared, "detected impair a-c loss 1", "detected impair b-c loss 1")...)
			r.swallow(false, false)
			l.settles(4, declared...)
		})
	}
}

func TestSilenceIsNoticedWhileIdleAndOnChannelsThatOnlyInterfere(t *testing.T) {
	t.Parallel()
	l := (&lab{sc: campus(), keep: true, timeout: 2 * time.Second}).open(t)
	r := l.hostBehind("u1")
	var others []string
	for _, node := range l.sc.Nodes {
		if node.ID != "u1" {
			others = append(others, node.ID)
		}
	}
	l.host(others...)
	l.start()
	l.settles(-1)
	r.swallow(true, true)
	l.settles(-1, "detected impair b1-u1 loss 1", "detected impair b2-u1 loss 1", "detected impair b8-u1 loss 1")
	if s := l.bed.Status(); fmt.Sprint(s.Unreachable) != "[c1]" || s.MinRate <= 0 {
		t.Errorf("%v are unreachable, and the rest get %g", s.Unreachable, s.MinRate)
	}
	if _, err := scenario.Parse("replay", l.session.Overview().Scenario.JSON()); err != nil {
		t.Errorf("the run cannot be replayed: %v", err)
	}
	r.swallow(false, false)
	l.settles(-1)
}

func TestAConnectionThatIsResetInABatchDoesNotHangIt(t *testing.T) {
	l := keptTriangle(t)
	r := l.hostBehind("b")
	l.host("a", "c")
	l.start()
	l.settles(3)
	l.stall()
	until(t, func() string {
		if r.reset(); len(l.session.Overview().Result.Epochs) < 3 {
			time.Sleep(100 * time.Millisecond)
			return "no new epoch"
		}
		return ""
	})
	l.unstall()
	l.settles(3)
}

func TestARestartedCoordinatorGetsItsNodesBack(t *testing.T) {
	l := keptTriangle(t)
	for _, name := range []string{"a", "b", "c"} {
		l.host(name)
	}
	stop := l.start()
	l.settles(3)
	l.stall()
	l.bed.Close()
	stop()
	l.open(t).start()
	l.settles(3)
}

func TestAnInterruptedRunEndsItsBatchAndAccountsForEveryMessage(t *testing.T) {
	l := keptTriangle(t)
	l.host("a")
	l.host("b", "c")
	stop := l.start()
	l.settles(3)
	l.stall()
	stop()
	result := l.session.Overview().Result
	if sent := result.Messages.Sent.Algorithm().Messages; result.Status == record.Running || sent != result.Messages.Delivered {
		t.Errorf("%s with %d messages sent and %d delivered", result.Status, sent, result.Messages.Delivered)
	}
}

func TestStartUpNamesTheAbsentNodes(t *testing.T) {
	l := keptTriangle(t)
	l.host("c")
	l.joined(1)
	if err := l.bed.Await(t.Context(), time.Millisecond, false); err == nil || !strings.HasSuffix(err.Error(), "2 nodes did not join within 1ms: a, b") {
		t.Fatalf("got %v", err)
	}
	l.host("a")
	l.joined(2)
	if err := l.bed.Await(t.Context(), time.Millisecond, true); err != nil {
		t.Fatal(err)
	}
	l.background(func(ctx context.Context) error {
		_, err := l.session.Run(ctx)
		return err
	})
	l.settles(1, "detected node-down b")
}

// footprint is what a process holds.
type footprint struct{ goroutines, descriptors, kibibytes int }

func measure() footprint {
	var memory runtime.MemStats
	// Pools are emptied over two collections.
	runtime.GC()
	runtime.GC()
	runtime.ReadMemStats(&memory)
	return footprint{runtime.NumGoroutine(), len(must(os.ReadDir("/dev/fd"))), int(memory.HeapAlloc >> 10)}
}

func TestTwoHundredFaultsAndRepairsLeaveNothingBehind(t *testing.T) {
	l := (&lab{sc: triangle(), keep: true}).open(t)
	l.host("a")
	l.host("c")
	kill := l.host("b")
	l.start()
	cycles := func(count int) {
		for range count {
			l.settles(3)
			l.inject(scenario.Event{Action: scenario.LinkDown, Link: "a-c"})
			l.settles(2, "link-down a-c")
			l.inject(scenario.Event{Action: scenario.LinkUp, Link: "a-c"})
			kill()
			l.settles(1, "detected node-down b")
			kill = l.host("b")
		}
		l.settles(3)
	}
	cycles(10)
	before := measure()
	cycles(200)
	// The session's history, which has a bound of its own, takes about 3 KiB a cycle.
	var after footprint
	until(t, func() string {
		if after = measure(); after.goroutines > before.goroutines || after.descriptors > before.descriptors || after.kibibytes > before.kibibytes+1024 {
			return fmt.Sprintf("from %+v to %+v", before, after)
		}
		return ""
	})
	t.Logf("from %+v to %+v", before, after)
}
