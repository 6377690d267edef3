package testbed

import (
	"context"
	"errors"
	"io"
	"maps"
	"net"
	"slices"
	"time"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/build"
	"github.com/ranflow/ranflow/internal/output/display"
	"github.com/ranflow/ranflow/internal/transport/grpcconn"
	"github.com/ranflow/ranflow/internal/transport/peerstream"
	"github.com/ranflow/ranflow/internal/transport/trust"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
	"go.uber.org/zap"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"
)

// maxHelloText bounds a process's address and its build's name.
const maxHelloText = 300

// member is a process from its Hello until it is dropped. One that comes back is a new member.
type member struct {
	process uint32
	hello   *pb.Hello
	nodes   []int32
	outbox  *grpcconn.Outbox[*pb.JoinResponse]
	hangUp  context.CancelCauseFunc

	// Testbed.mu guards the rest. quiet counts the ticks since anything came from the process. silent lists the processes
	// that it last could not hear, troubles says why, and slack is what its overload called for.
	inflow       grpcconn.Inflow
	quiet, slack int
	silent       []uint32
	troubles     map[uint32]string
	// beats counts its heartbeats, and present is the last roll call that it has answered.
	beats, present uint64
}

// errStopped is how a process leaves that was told to stop.
var errStopped = errors.New("the process was stopped")

func (m *member) field() zap.Field { return zap.String("node", display.Some(m.hello.Names)) }

type memberService struct {
	pb.UnimplementedMemberServiceServer
	testbed *Testbed
}

// Join implements pb.MemberServiceServer. The stream is read and written in the background,
// since only returning from here ends a call to a process that has stopped.
func (s memberService) Join(stream pb.MemberService_JoinServer) error {
	t := s.testbed
	ctx, hangUp := context.WithCancelCause(stream.Context())
	defer hangUp(nil)
	deadline := time.AfterFunc(t.config.Timeout, func() { hangUp(errors.New("no hello came")) })
	defer deadline.Stop()
	go func() {
		first, err := stream.Recv()
		if !deadline.Stop() || err != nil {
			hangUp(err)
			return
		}
		m := &member{hello: first.GetHello(), outbox: grpcconn.NewOutbox[*pb.JoinResponse](), hangUp: hangUp, inflow: grpcconn.InflowOf(ctx)}
		if err := t.admit(ctx, m); err != nil {
			hangUp(err)
			return
		}
		go m.outbox.Drain(ctx, stream.Send)
		if err = t.listen(m, stream); errors.Is(err, errStopped) && t.config.Kept && ctx.Err() == nil {
			t.noteStop(m)
		}
		t.mu.Lock()
		defer t.mu.Unlock()
		t.drop(m, err)
	}()
	<-ctx.Done()
	if cause, ok := errors.AsType[rejection](context.Cause(ctx)); ok {
		return cause.error
	}
	return status.Error(codes.Aborted, context.Cause(ctx).Error())
}

// rejection is a gRPC error that tells a process why it is not admitted.
type rejection struct{ error }

func (t *Testbed) admit(ctx context.Context, m *member) error {
	err := t.identify(ctx, m)
	if err == nil {
		t.shutdown.noteReturn(m)
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if err != nil {
		t.refused[peerstream.Stranger]++
		t.config.Log.Warn("refused a process", zap.String("cause", status.Convert(err).Message()))
		return rejection{err}
	}
	for _, node := range m.nodes {
		if other := t.hosts[node]; other != nil {
			// The process tries again, and gets in if the other proves to be its own dead predecessor.
			return rejection{status.Errorf(codes.AlreadyExists, "node %q is hosted by the process at %s", t.name(node), other.hello.Address)}
		}
	}
	if t.closed {
		return errors.New("the run has ended")
	}

	t.lastProcess++
	m.process, t.members[t.lastProcess] = t.lastProcess, m
	var missed []string
	for _, node := range m.nodes {
		if _, excused := t.amnesty.excused[node]; !excused {
			missed = append(missed, t.name(node))
		}
		t.hosts[node] = m
		delete(t.amnesty.excused, node)
	}
	t.tell(m, &pb.JoinResponse{Body: &pb.JoinResponse_Welcome{Welcome: &pb.Welcome{
		Session: t.id, Process: m.process, Nodes: m.nodes, Batch: t.batches, TimeoutNanos: int64(t.config.Timeout),
	}}})
	t.introduce(context.WithoutCancel(ctx), m)
	t.config.Log.Info("joined", m.field(), zap.String("address", m.hello.Address))
	if m.hello.Build != build.Version() {
		t.config.Log.Warn("a node runs another build", m.field(), zap.String("theirs", m.hello.Build), zap.String("ours", build.Version()))
	}
	t.report(nodeEvents(scenario.NodeUp, missed))
	select {
	case t.joined <- struct{}{}:
	default:
	}
	return nil
}

// identify checks a process's hello, and finds its nodes.
func (t *Testbed) identify(ctx context.Context, m *member) error {
	hello := m.hello
	if len(hello.GetNames()) == 0 || len(hello.Names) > len(t.hosts) {
		return status.Errorf(codes.InvalidArgument, "a process must first name its nodes, from 1 to %d of them", len(t.hosts))
	}
	if _, _, err := net.SplitHostPort(hello.Address); err != nil || max(len(hello.Address), len(hello.Build)) > maxHelloText {
		return status.Errorf(codes.InvalidArgument, "the address %s is not HOST:PORT", textfile.Quote(hello.Address))
	}
	if err := t.config.Credential.Require(ctx, trust.Nodes(hello.Names...)...); err != nil {
		return err
	}
	named := make(map[int32]bool, len(hello.Names))
	for _, name := range hello.Names {
		node := t.network.Node(name)
		if t.name(node) != name {
			return status.Errorf(codes.NotFound, "the scenario has no node %s%v", textfile.Quote(name), textfile.Suggestion{Word: name, Names: t.names})
		}
		if named[node] {
			return status.Errorf(codes.InvalidArgument, "node %q is named twice", name)
		}
		m.nodes, named[node] = append(m.nodes, node), true
	}
	return nil
}

func (t *Testbed) names(yield func(string) bool) {
	for node := range t.network.Scenario.Nodes {
		if !yield(t.name(int32(node))) {
			return
		}
	}
}

// introduce makes a new process and its neighbours known to each other. Each learns only of the nodes that border on its own.
func (t *Testbed) introduce(ctx context.Context, m *member) {
	for other, border := range t.borders(m) {
		t.tell(other, joined(t.peer(m, border.own)))
		t.tell(m, joined(t.peer(other, border.theirs)))
	}
	ends := slices.DeleteFunc(slices.Clone(m.nodes), func(node int32) bool { return !t.ends[node] })
	if len(ends) > 0 {
		t.mesh.Add(ctx, t.peer(m, ends))
		t.tell(m, joined(&pb.Peer{Process: peerstream.CoordinatorProcess, Nodes: []int32{message.Master}}))
	}
}

func joined(peer *pb.Peer) *pb.JoinResponse {
	return &pb.JoinResponse{Body: &pb.JoinResponse_Joined{Joined: peer}}
}

func (t *Testbed) peer(m *member, nodes []int32) *pb.Peer {
	peer := &pb.Peer{Process: m.process, Address: m.hello.Address, Untimed: !m.hello.Timed, Nodes: slices.Compact(slices.Sorted(slices.Values(nodes)))}
	for _, node := range peer.Nodes {
		peer.Names = append(peer.Names, t.name(node))
	}
	return peer
}

// border lists the ties between two processes, with the node at each end.
type border struct {
	own, theirs []int32
	links       []string
}

func (t *Testbed) borders(m *member) map[*member]border {
	borders := map[*member]border{}
	for _, node := range m.nodes {
		for _, tie := range t.ties[node] {
			if other := t.hosts[tie.Peer]; other != nil && other != m {
				b := borders[other]
				borders[other] = border{append(b.own, node), append(b.theirs, tie.Peer), append(b.links, tie.Link)}
			}
		}
	}
	return borders
}

// tell sends a process a management message.
func (t *Testbed) tell(m *member, response *pb.JoinResponse) {
	t.mesh.CountControl(proto.Size(response))
	m.outbox.Put(response)
}

// listen takes a process's messages until its stream fails or it breaks the protocol.
func (t *Testbed) listen(m *member, stream pb.MemberService_JoinServer) error {
	for {
		request, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			return errStopped
		} else if err != nil {
			return errors.New("the connection ended")
		}
		if err := t.hear(m, request); err != nil {
			return err
		}
	}
}

func (t *Testbed) hear(m *member, request *pb.JoinRequest) (err error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	m.quiet = 0
	switch body := request.Body.(type) {
	case *pb.JoinRequest_Heartbeat:
		err = t.noteHeartbeat(m, body.Heartbeat)
	case *pb.JoinRequest_Answer:
		err = t.noteAnswer(m, body.Answer)
	case *pb.JoinRequest_Present:
		m.present = min(body.Present, t.rollCalls)
	default:
		err = errors.New("it sent what is neither a heartbeat nor an answer")
	}
	if err != nil {
		t.refused[peerstream.Malformed]++
	}
	return err
}

// drop counts a process as dead, unless it has been dropped before.
func (t *Testbed) drop(m *member, cause error) {
	m.hangUp(cause)
	if t.members[m.process] != m || t.closed {
		return
	}
	for other := range t.borders(m) {
		t.tell(other, &pb.JoinResponse{Body: &pb.JoinResponse_Left{Left: m.process}})
	}
	t.mesh.Remove(m.process)
	delete(t.members, m.process)
	for _, node := range m.nodes {
		t.hosts[node], t.posed[node] = nil, nil
	}
	var events []scenario.Event
	if errors.Is(cause, errStopped) || !t.started || !t.inAmnesty() {
		events = t.lose(m.hello.Names, cause.Error())
	} else {
		for _, node := range m.nodes {
			t.amnesty.excused[node] = cause.Error()
		}
	}
	// What was known of the process's streams ends with it.
	for _, cut := range slices.SortedFunc(maps.Keys(t.cuts), pair.compare) {
		if cut.low == m.process || cut.high == m.process {
			events = append(events, t.heal(cut)...)
		}
	}
	t.report(events)
	t.abort()
	if t.round != nil {
		t.round.release(m)
	}
}

// lose logs the loss of nodes, and returns the events to report.
func (t *Testbed) lose(names []string, cause string) []scenario.Event {
	t.config.Log.Warn("lost a node", zap.String("node", display.Some(names)), zap.String("cause", cause))
	events := nodeEvents(scenario.NodeDown, names)
	t.session.Explain(cause, events...)
	return events
}
