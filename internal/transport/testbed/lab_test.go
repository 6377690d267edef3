package testbed

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/ranflow/ranflow/coordinator"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/transport/nodeproc"
	"github.com/ranflow/ranflow/internal/transport/partition"
	"github.com/ranflow/ranflow/internal/transport/trust"
	"go.uber.org/goleak"
	"go.uber.org/zap"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// patience is how long a test waits for what must happen, on however slow a machine.
const patience = time.Minute

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func campus() *scenario.Scenario { return must(scenario.Load("../../../examples/campus.yaml")) }

// triangle lets a reach c with 1 directly and with 2 more through b.
func triangle() *scenario.Scenario {
	return must(scenario.Parse("triangle", []byte(`
version: 1
nodes: [{id: a, kind: router}, {id: b, kind: router}, {id: c, kind: router}]
links: [{from: a, to: c, capacity: 1}, {from: a, to: b, capacity: 2}, {from: b, to: c, capacity: 2}]
commodities: [{id: x, from: a, to: c}]`)))
}

// lab is a testbed whose processes are goroutines, with real gRPC between them. Set the first fields, then call open.
type lab struct {
	sc        *scenario.Scenario
	settings  record.Settings
	keep      bool
	timeout   time.Duration
	authority *trust.Authority
	// wrap, if set, is put around every listener.
	wrap func(net.Listener) net.Listener

	t       *testing.T
	bed     *Testbed
	session *coordinator.Session
	address string
	rows    []record.Iteration
}

func listen(t *testing.T, address string) net.Listener {
	t.Helper()
	return must(new(net.ListenConfig).Listen(t.Context(), "tcp", cmp.Or(address, "127.0.0.1:0")))
}

func (l *lab) listen(address string) net.Listener {
	if l.wrap != nil {
		return l.wrap(listen(l.t, address))
	}
	return listen(l.t, address)
}

// open starts a coordinator, at the address of the one before if there was one.
func (l *lab) open(t *testing.T) *lab {
	t.Helper()
	config := Config{Timeout: cmp.Or(l.timeout, patience), Log: zap.NewNop()}
	if l.authority != nil {
		config.Credential = must(must(l.authority.Coordinator()).Credential())
	}
	l.t, l.bed = t, New(l.sc, config)
	l.session = must(coordinator.New(l.sc, coordinator.Config{
		Settings: l.settings, Fabric: l.bed, Keep: l.keep,
		OnIterations: func(rows []record.Iteration) error {
			if !l.keep {
				l.rows = append(l.rows, rows...)
			}
			return nil
		},
	}))
	listener := l.listen(l.address)
	l.address = listener.Addr().String()
	l.bed.Serve(t.Context(), l.session, listener)
	t.Cleanup(l.bed.Close)
	return l
}

// background runs something until the returned function is called or the test ends.
func (l *lab) background(run func(context.Context) error) (stop func()) {
	ctx, cancel := context.WithCancel(l.t.Context())
	ended := make(chan error, 1)
	go func() { ended <- run(ctx) }()
	stop = sync.OnceFunc(func() {
		cancel()
		if err := <-ended; err != nil {
			l.t.Error(err)
		}
	})
	l.t.Cleanup(stop)
	return stop
}

func (l *lab) hostConfig(names ...string) nodeproc.Config {
	config := nodeproc.Config{Coordinator: l.address, Names: names, Log: zap.NewNop()}
	if l.authority != nil {
		config.Credential = must(must(l.authority.Nodes(names...)).Credential())
	}
	return config
}

// host starts a process, and returns a function that kills it.
func (l *lab) host(names ...string) (kill func()) {
	return l.hostWith(l.listen(""), l.hostConfig(names...))
}

func (l *lab) hostWith(listener net.Listener, config nodeproc.Config) (kill func()) {
	return l.background(func(ctx context.Context) error { return nodeproc.Serve(ctx, listener, config) })
}

func (l *lab) run(ctx context.Context) (*record.Outcome, error) {
	if err := l.bed.Await(ctx, patience, false); err != nil {
		return nil, err
	}
	return l.session.Run(ctx)
}

// solve runs the scenario to its end on that many processes.
func (l *lab) solve(processes int) *record.Outcome {
	for _, group := range partition.Groups(l.sc, processes) {
		l.host(group...)
	}
	return must(l.run(l.t.Context()))
}

// start runs a kept session in the background.
func (l *lab) start() (stop func()) {
	return l.background(func(ctx context.Context) error {
		_, err := l.run(ctx)
		return err
	})
}

func (l *lab) inject(events ...scenario.Event) { must(l.bed.Inject(record.Injected, events...)) }

// until polls until a check returns no complaint.
func until(t *testing.T, check func() string) {
	t.Helper()
	for deadline := time.Now().Add(patience); ; time.Sleep(2 * time.Millisecond) {
		if complaint := check(); complaint == "" {
			return
		} else if time.Now().After(deadline) {
			t.Fatal(complaint)
		}
	}
}

// settles waits until the testbed has converged with these faults, and at this rate unless it is negative.
// With a detected one it must be degraded.
func (l *lab) settles(rate float64, faults ...string) {
	l.t.Helper()
	want := record.Converged
	if slices.ContainsFunc(faults, func(fault string) bool { return strings.HasPrefix(fault, "detected") }) {
		want = record.Degraded
	}
	until(l.t, func() string {
		s := l.bed.Status()
		var got []string
		for _, fault := range s.Faults {
			got = append(got, map[bool]string{true: "detected "}[fault.Detected]+fault.Event.String())
		}
		reached := rate < 0 || 0.99*rate <= s.MinRate && s.MinRate <= 1.001*rate
		if s.Status == want && l.session.Status() == want && reached && slices.Equal(got, faults) {
			return ""
		}
		return fmt.Sprintf("%s at %g with %q, want %s at %g with %q", s.Status, s.MinRate, got, want, rate, faults)
	})
}

// joined waits until that many processes are members.
func (l *lab) joined(processes int) {
	l.t.Helper()
	until(l.t, func() string {
		if got := l.bed.Status().Processes; got != processes {
			return fmt.Sprintf("%d processes, want %d", got, processes)
		}
		return ""
	})
}
