// Package testbed is the coordinator's side of a network of processes: it admits them, runs batches on them,
// notices their failures and answers the operator.
package testbed

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"net"
	"strings"
	"sync"
	"time"

	"github.com/ranflow/ranflow/coordinator"
	"github.com/ranflow/ranflow/internal/model/network"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/display"
	"github.com/ranflow/ranflow/internal/transport/grpcconn"
	"github.com/ranflow/ranflow/internal/transport/peerstream"
	"github.com/ranflow/ranflow/internal/transport/trust"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
	"go.uber.org/zap"
	"google.golang.org/grpc"
)

// Config says how a testbed admits and watches its processes.
type Config struct {
	// Timeout is the time within which a failure is noticed. The default is grpcconn.DefaultTimeout.
	Timeout    time.Duration
	Credential *trust.Credential
	Log        *zap.Logger
	// Kept says that the run will be saved through Lasting.
	Kept bool
	// OnFaults, if set, is called after an operator's events have been queued. Its error says that they were not stored.
	OnFaults func() error
	// Unsaved, if set, says why the run folder is behind the run, or returns nil.
	Unsaved func() error
}

// Testbed is a fabric.Fabric of processes. Call New, give the testbed to a session, then call Serve and Await
// before the session runs, and Close after.
type Testbed struct {
	config  Config
	id      string
	network *network.Network
	// ends marks the nodes that talk to the master.
	ends     []bool
	mesh     *peerstream.Mesh
	history  history
	shutdown shutdown

	session *coordinator.Session
	server  *grpc.Server
	stop    context.CancelFunc
	serving sync.WaitGroup

	mu sync.Mutex
	// present is the network of the latest batch, and ties are its own.
	present *network.Network
	ties    [][]network.Tie
	// hosts gives each node's process, or nil.
	hosts []*member
	// posed holds each node's latest slice, and is nil for a node that has lost it with its process.
	posed       []*pb.Slice
	members     map[uint32]*member
	lastProcess uint32
	// started says that the session runs, so that coming and going are events; closed, that it has ended.
	started, closed bool
	// joined wakes Await.
	joined chan struct{}
	// cuts holds the links of each pair of processes between which the stream has failed.
	cuts               map[pair][]string
	round              *round
	batches, rollCalls uint64
	amnesty            amnesty
	refused            [peerstream.Refusals]int64
}

// New prepares a testbed for a valid scenario.
func New(sc *scenario.Scenario, config Config) *Testbed {
	config.Timeout = cmp.Or(config.Timeout, grpcconn.DefaultTimeout)
	net := network.New(sc)
	t := &Testbed{
		config: config, id: rand.Text(), network: net, present: net, ties: net.Ties(), ends: make([]bool, len(sc.Nodes)),
		hosts: make([]*member, len(sc.Nodes)), posed: make([]*pb.Slice, len(sc.Nodes)),
		members: map[uint32]*member{}, cuts: map[pair][]string{}, joined: make(chan struct{}, 1),
		amnesty: amnesty{excused: map[int32]string{}},
	}
	for _, commodity := range net.Commodities {
		t.ends[commodity.From], t.ends[commodity.To] = true, true
	}
	t.mesh = peerstream.New(peerstream.Config{
		Welcome:    &pb.Welcome{Session: t.id, Process: peerstream.CoordinatorProcess, TimeoutNanos: int64(config.Timeout)},
		Credential: config.Credential, Log: config.Log,
	})
	return t
}

// Serve begins to admit processes and operators in the background.
func (t *Testbed) Serve(ctx context.Context, session *coordinator.Session, listener net.Listener) {
	t.session, t.server = session, grpcconn.NewServer(t.config.Credential, grpcconn.MaxControl)
	pb.RegisterMemberServiceServer(t.server, memberService{testbed: t})
	pb.RegisterPeerServiceServer(t.server, masterService{mesh: t.mesh})
	pb.RegisterOperatorServiceServer(t.server, operatorService{testbed: t})
	t.amnesty.lastTick = time.Now()
	// The processes must stay watched while an interrupted batch winds down.
	ctx, t.stop = context.WithCancel(context.WithoutCancel(ctx))
	t.serving.Go(func() { t.watch(ctx) })
	t.serving.Go(func() {
		if err := t.server.Serve(grpcconn.Watched(listener)); err != nil && ctx.Err() == nil {
			t.config.Log.Error("no more processes or operators can connect", zap.Error(err))
		}
	})
}

// Close ends all streams.
func (t *Testbed) Close() {
	t.mu.Lock()
	t.closed = true
	t.mu.Unlock()
	if t.server != nil {
		t.stop()
		t.server.Stop()
	}
	t.serving.Wait()
	t.mesh.Close()
}

// Await waits until all nodes have joined. If some are still absent after the timeout, the error names them,
// unless partial lets the run begin with those nodes down.
func (t *Testbed) Await(ctx context.Context, timeout time.Duration, partial bool) error {
	deadline, due := time.After(timeout), time.Now().Add(timeout)
	for late := false; ; {
		absent := t.start(late && partial, timeout)
		switch {
		case len(absent) == 0:
			return nil
		case late && partial:
			t.config.Log.Warn("starting without some nodes", zap.String("absent", display.Some(absent)))
			return nil
		case late:
			return fmt.Errorf("%s did not join within %v: %s", display.Plural(len(absent), "node"), timeout, listed(absent))
		}
		select {
		case <-t.joined:
		case <-deadline:
			// A coordinator that was paused past the deadline has not yet seen who is waiting to join.
			if late = time.Since(due) < rejoinTime; !late {
				deadline, due = time.After(rejoinTime), time.Now().Add(rejoinTime)
			}
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

// start lists the absent nodes, and begins the run if there are none or if it is forced to.
func (t *Testbed) start(forced bool, waited time.Duration) (absent []string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for node, host := range t.hosts {
		if host == nil {
			absent = append(absent, t.name(int32(node)))
		}
	}
	if t.started = forced || len(absent) == 0; t.started {
		events := nodeEvents(scenario.NodeDown, absent)
		t.session.Explain(fmt.Sprintf("did not join within %v", waited), events...)
		t.report(events)
	}
	return absent
}

func (t *Testbed) name(node int32) string { return t.network.Scenario.Nodes[node].ID }

// listed names as many nodes as a person would still look through.
func listed(names []string) string {
	const most = 100
	if len(names) > most {
		return strings.Join(names[:most], ", ") + " and others"
	}
	return strings.Join(names, ", ")
}

type masterService struct {
	pb.UnimplementedPeerServiceServer
	mesh *peerstream.Mesh
}

func (s masterService) Exchange(stream pb.PeerService_ExchangeServer) error {
	return s.mesh.Exchange(stream)
}
