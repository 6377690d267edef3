package peerstream

import (
	"cmp"
	"context"
	"strconv"
	"strings"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/transport/grpcconn"
	"github.com/ranflow/ranflow/internal/transport/trust"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
	"go.uber.org/zap"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"
)

// The metadata with which a stream opens.
const (
	sessionKey = "ranflow-session"
	fromKey    = "ranflow-from"
	toKey      = "ranflow-to"
)

// heartbeatsPerSilence is how many heartbeats in a row must be missed for a link to be silent. Slack therefore
// also spaces them out, and they do not add to an overload.
const heartbeatsPerSilence = 3

// link is the tie to one neighbouring process. It outlasts its streams. Mesh.mu guards all but the first three fields.
type link struct {
	peer   *pb.Peer
	remove context.CancelFunc
	outbox *grpcconn.Outbox[grpcconn.Raw]

	// hangUp ends the present stream, and is nil while there is none.
	hangUp context.CancelFunc
	// awaited holds all that the peer may send under the present slices.
	awaited map[message.Address]*slot
	// inflow watches the present stream's connection.
	inflow grpcconn.Inflow
	// quiet counts the ticks since anything came, and idle those since the last frame went.
	quiet, idle int
	// trouble says what last went wrong. It is cleared when the link is sound again.
	trouble string
	// silent says that the peer was quiet for too long, and that no stream has opened since.
	silent bool
	// giveUp ends the attempt to open a stream, if there is one, and calling counts its ticks.
	giveUp  context.CancelFunc
	calling int
	// parked says that the stream is not being read, because its last frame is for the next batch.
	parked bool
	// broke says that a stream ended during this batch. If the peer proves to be alive, the link is spoiled:
	// frames may be lost, so the batch cannot end. If not, the coordinator will say that the peer is down.
	broke, spoiled bool
	// penalty counts the ticks for which a peer that sent nonsense is still shunned.
	penalty int
}

// stream is either end of an exchange.
type stream interface {
	SendMsg(any) error
	RecvMsg(any) error
	Context() context.Context
}

func (l *link) identities() []trust.Identity {
	if l.peer.Process == CoordinatorProcess {
		return []trust.Identity{trust.Coordinator()}
	}
	return trust.Nodes(l.peer.Names...)
}

// tick ages a link and reports whether it has failed.
func (m *Mesh) tick(l *link, patience int) bool {
	if l.idle++; l.idle >= patience/heartbeatsPerSilence && l.hangUp != nil && l.outbox.Offer(nil) {
		l.idle = 0
		m.control.messages++
	}
	if l.hangUp != nil && l.inflow.Moved() {
		l.quiet = 0
	}
	if !l.parked {
		l.quiet++
	}
	l.penalty = max(0, l.penalty-1)
	if l.quiet >= patience {
		// A new connection gets through as soon as the network heals; this one would wait out TCP's back-off.
		if l.hangUp != nil {
			l.trouble = "the stream fell silent"
		}
		if !l.silent {
			m.config.Log.Warn("a neighbour is silent", zap.String("neighbour", cmp.Or(strings.Join(l.peer.Names, ", "), "the master")),
				zap.String("address", cmp.Or(l.peer.Address, "the coordinator's")), zap.String("cause", cmp.Or(l.trouble, "no stream has opened")))
		}
		m.detach(l)
		l.silent = true
	}
	if l.calling++; l.calling >= patience && l.giveUp != nil {
		l.giveUp()
	}
	failed := l.silent || l.spoiled || l.penalty > 0
	if !failed && !l.broke && l.hangUp != nil {
		l.trouble = ""
	}
	return failed
}

func (m *Mesh) detach(l *link) {
	if l.hangUp != nil {
		l.hangUp()
		l.hangUp, l.parked = nil, false
		l.broke = l.broke || m.batch.running && len(l.awaited) > 0
	}
}

// carry makes a stream the link's own, until the stream fails or is replaced. Its caller must then end it.
func (m *Mesh) carry(ctx context.Context, l *link, s stream) {
	ctx, hangUp := context.WithCancel(ctx)
	defer hangUp()
	m.mu.Lock()
	if m.links[l.peer.Process] != l || ctx.Err() != nil {
		m.mu.Unlock()
		return
	}
	m.detach(l)
	l.hangUp, l.giveUp, l.quiet, l.silent, l.spoiled = hangUp, nil, 0, false, l.spoiled || l.broke
	l.inflow = grpcconn.InflowOf(s.Context())
	m.mu.Unlock()

	go l.outbox.Drain(ctx, func(frame grpcconn.Raw) error { return s.SendMsg(frame) })
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		m.read(ctx, l, s)
	}()
	select {
	case <-ended:
	case <-ctx.Done():
	}
}

// dial keeps a stream open to a process that joined earlier.
func (m *Mesh) dial(ctx context.Context, l *link) {
	var backoff grpcconn.Backoff
	for {
		if err := m.call(ctx, l); err != nil && ctx.Err() == nil {
			m.config.Log.Debug("cannot reach a neighbour", zap.Strings("neighbour", l.peer.Names), zap.Error(err))
			m.mu.Lock()
			if l.trouble = status.Convert(err).Message(); status.Code(err) == codes.Canceled {
				l.trouble = "no answer from " + cmp.Or(l.peer.Address, "the coordinator")
			}
			m.mu.Unlock()
		}
		if !backoff.Wait(ctx, m.timeout/grpcconn.TicksPerTimeout) {
			return
		}
	}
}

func (m *Mesh) call(ctx context.Context, l *link) error {
	conn := m.config.Coordinator
	if l.peer.Process != CoordinatorProcess {
		own, err := grpcconn.Dial(l.peer.Address, m.config.Credential, l.identities()[0], grpcconn.MaxFrame)
		if err != nil {
			return err
		}
		defer own.Close()
		conn = own
	}
	ctx, cancel := context.WithCancel(metadata.AppendToOutgoingContext(ctx, sessionKey, m.config.Welcome.Session,
		fromKey, processText(m.config.Welcome.Process), toKey, processText(l.peer.Process)))
	defer cancel()
	m.mu.Lock()
	// A first attempt may use all the grace that the link has left.
	l.giveUp, l.calling = cancel, min(0, l.quiet)
	m.mu.Unlock()

	s, err := pb.NewPeerServiceClient(conn).Exchange(ctx)
	if err != nil {
		return err
	}
	if err := s.RecvMsg(new(grpcconn.Raw)); err != nil {
		return err
	}
	if err := m.config.Credential.Require(s.Context(), l.identities()...); err != nil {
		return err
	}
	if err := s.SendMsg(grpcconn.Raw(nil)); err != nil {
		return err
	}
	m.carry(ctx, l, s)
	return nil
}

func processText(process uint32) string { return strconv.FormatUint(uint64(process), 10) }

// Exchange serves the stream of a neighbour that joined later. It implements pb.PeerServiceServer's method.
func (m *Mesh) Exchange(s pb.PeerService_ExchangeServer) error {
	l, err := m.admit(s.Context())
	if err != nil {
		if s.Context().Err() == nil {
			m.mu.Lock()
			m.refused[Stranger]++
			m.mu.Unlock()
		}
		return err
	}
	if err := s.SendMsg(grpcconn.Raw(nil)); err != nil {
		return err
	}
	// Until the caller confirms, it may have given up, and what was sent to it would be lost.
	if err := s.RecvMsg(new(grpcconn.Raw)); err != nil {
		return err
	}
	m.carry(s.Context(), l, s)
	return status.Error(codes.Aborted, "the stream was given up")
}

func (m *Mesh) admit(ctx context.Context) (*link, error) {
	given := func(key string) string {
		if values := metadata.ValueFromIncomingContext(ctx, key); len(values) == 1 {
			return values[0]
		}
		return ""
	}
	self := m.config.Welcome
	from, err := strconv.ParseUint(given(fromKey), 10, 32)
	if err != nil || given(sessionKey) != self.Session || given(toKey) != processText(self.Process) || uint32(from) <= self.Process {
		return nil, status.Error(codes.FailedPrecondition, "the stream is meant for another process or session")
	}

	// The caller may have heard of this process before this process hears of the caller.
	patience, cancel := context.WithTimeout(ctx, 2*m.timeout)
	defer cancel()
	m.mu.Lock()
	l := m.links[uint32(from)]
	for l == nil && m.awaitChange(patience) {
		l = m.links[uint32(from)]
	}
	m.mu.Unlock()
	if l == nil {
		return nil, status.Error(codes.PermissionDenied, "the caller is no neighbour")
	}
	return l, m.config.Credential.Require(ctx, l.identities()...)
}
