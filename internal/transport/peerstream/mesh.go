// Package peerstream drives the actors of one process, and carries their messages to and from the neighbouring
// processes over one gRPC stream each.
package peerstream

import (
	"context"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/transport/grpcconn"
	"github.com/ranflow/ranflow/internal/transport/trust"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
	"go.uber.org/zap"
	"google.golang.org/grpc"
)

// CoordinatorProcess is the number of the process that hosts the master.
const CoordinatorProcess = 0

// firstGrace is how many more ticks a link's first stream may take to open. Thousands may be opening at once.
const firstGrace = 3 * grpcconn.TicksPerTimeout

// Config places a process in a testbed.
type Config struct {
	// Welcome gives the session, the process's number, the latest batch and the failure timeout.
	Welcome    *pb.Welcome
	Credential *trust.Credential
	// Coordinator is the connection of the control stream, which the stream to the master shares.
	Coordinator grpc.ClientConnInterface
	Log         *zap.Logger
}

// Mesh is one process's part of the network, for as long as the process stays joined.
// Its methods may be called from any goroutine, but Run from only one at a time.
type Mesh struct {
	config  Config
	timeout time.Duration
	dialers sync.WaitGroup
	// routes and nearby belong to Run. They hold the outgoing bundles that leave the process and those that do not.
	routes [message.Steps][]*route
	nearby [message.Steps][]outgoing
	// filled wakes Run when an exchange may be complete.
	filled chan struct{}

	mu    sync.Mutex
	links map[uint32]*link
	// hosts gives the latest link to each neighbouring node. A link that has been removed swallows what it is given.
	hosts map[int32]*link
	// changed is closed and replaced when a batch begins or a link is added.
	changed chan struct{}
	batch   batchState
	held    map[*time.Timer]func()
	hurried uint64
	refused [Refusals]int64
	// control is the management traffic that no status has counted yet.
	control struct{ messages, bytes int64 }
}

// New is a mesh without neighbours.
func New(config Config) *Mesh {
	return &Mesh{
		config: config, timeout: time.Duration(config.Welcome.TimeoutNanos),
		filled: make(chan struct{}, 1), changed: make(chan struct{}),
		links: map[uint32]*link{}, hosts: map[int32]*link{}, held: map[*time.Timer]func(){},
		batch: batchState{number: config.Welcome.Batch},
	}
}

// Add connects to a neighbouring process, and keeps reconnecting until it is removed or the context ends.
// Of a process that is known already, more nodes have become neighbours, and its stream serves them too.
func (m *Mesh) Add(ctx context.Context, peer *pb.Peer) {
	m.mu.Lock()
	defer m.mu.Unlock()
	l := m.links[peer.Process]
	if l == nil {
		l = &link{peer: peer, outbox: grpcconn.NewOutbox[grpcconn.Raw](), quiet: -firstGrace}
		ctx, l.remove = context.WithCancel(ctx)
		if m.links[peer.Process] = l; peer.Process < m.config.Welcome.Process {
			m.dialers.Go(func() { m.dial(ctx, l) })
		}
	}
	for _, node := range peer.Nodes {
		m.hosts[node] = l
	}
	m.announce()
}

// Remove forgets a neighbouring process.
func (m *Mesh) Remove(process uint32) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.remove(process)
}

func (m *Mesh) remove(process uint32) {
	if l := m.links[process]; l != nil {
		l.remove()
		m.detach(l)
		delete(m.links, process)
	}
}

// Close ends all streams. Neither Add nor Run may be called during it or after.
func (m *Mesh) Close() {
	m.mu.Lock()
	for process := range m.links {
		m.remove(process)
	}
	m.dropHeld()
	m.mu.Unlock()
	m.dialers.Wait()
}

// Tick sends the heartbeats that are due, and says which streams have failed and what has been refused
// since the last tick. The owner calls it grpcconn.TicksPerTimeout times in each failure timeout, with the testbed's slack.
func (m *Mesh) Tick(slack int) *pb.Heartbeat {
	m.mu.Lock()
	defer m.mu.Unlock()
	beat := &pb.Heartbeat{}
	for process, l := range m.links {
		if m.tick(l, grpcconn.SilentTicks+slack) {
			beat.Silent = append(beat.Silent, process)
		}
		// The caller's error goes out before the link counts as failed, since the other end may report that first.
		if l.trouble != "" {
			if beat.Troubles == nil {
				beat.Troubles = map[uint32]string{}
			}
			beat.Troubles[process] = strings.ToValidUTF8(l.trouble, "?")
		}
	}
	slices.Sort(beat.Silent)
	if m.refused != [Refusals]int64{} {
		beat.Refused, m.refused = slices.Clone(m.refused[:]), [Refusals]int64{}
	}
	return beat
}

// CountControl books a management message that the process has sent. The next batch's status reports it.
func (m *Mesh) CountControl(bytes int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.control.messages++
	m.control.bytes += int64(bytes)
}

func (m *Mesh) announce() {
	close(m.changed)
	m.changed = make(chan struct{})
}

// awaitChange gives up the lock until a batch begins or a link is added, and reports whether the context still lasts.
func (m *Mesh) awaitChange(ctx context.Context) bool {
	changed := m.changed
	m.mu.Unlock()
	defer m.mu.Lock()
	select {
	case <-changed:
		return true
	case <-ctx.Done():
		return false
	}
}
