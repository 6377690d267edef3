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
	// OnFaults, if set, is called after an operator's events have been queued.
	OnFaults func()
}

// Testbed is a fabric.Fabric of processes. Call New, give the testbed to a session, then call Serve and Await
// before the session runs, and Close after.
type Testbed struct {
	config  Config
	id      string
	network *network.Network
	ties    [][]network.Tie
	// ends marks the nodes that talk to the master.
	ends    []bool
	mesh    *peerstream.Mesh
	history history

	session *coordinator.Session
	server  *grpc.Server
	stop    context.CancelFunc
	serving sync.WaitGroup
	// posed holds each node's latest slice. Only Run touches it.
	posed []*pb.Slice

	mu sync.Mutex
	// hosts gives each node's process, or nil.
	hosts       []*member
	members     map[uint32]*member
	lastProcess uint32
	// started says that the session runs, so that coming and going are events; closed, that it has ended.
	started, closed bool
	// joined wakes Await.
	joined chan struct{}
	// cuts holds the links of each pair of processes between which the stream has failed.
	cuts    map[pair][]string
	round   *round
	batches uint64
	refused [peerstream.Refusals]int64
}

// New prepares a testbed for a valid scenario.
func New(sc *scenario.Scenario, config Config) *Testbed {
	config.Timeout = cmp.Or(config.Timeout, grpcconn.DefaultTimeout)
	net := network.New(sc)
	t := &Testbed{
		config: config, id: rand.Text(), network: net, ties: net.Ties(), ends: make([]bool, len(sc.Nodes)),
		hosts: make([]*member, len(sc.Nodes)), posed: make([]*pb.Slice, len(sc.Nodes)),
		members: map[uint32]*member{}, cuts: map[pair][]string{}, joined: make(chan struct{}, 1),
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
	// The processes must stay watched while an interrupted batch winds down.
	ctx, t.stop = context.WithCancel(context.WithoutCancel(ctx))
	t.serving.Go(func() { t.watch(ctx) })
	t.serving.Go(func() {
		if err := t.server.Serve(listener); err != nil && ctx.Err() == nil {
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
	deadline := time.After(timeout)
	for late := false; ; {
		absent := t.start(late && partial)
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
			late = true
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

// start lists the absent nodes, and begins the run if there are none or if it is forced to.
func (t *Testbed) start(forced bool) (absent []string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for node, host := range t.hosts {
		if host == nil {
			absent = append(absent, t.name(int32(node)))
		}
	}
	if t.started = forced || len(absent) == 0; t.started {
		t.report(nodeEvents(scenario.NodeDown, absent))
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
