package peerstream

import (
	"context"
	"errors"
	"io"
	"math"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/transport/driver"
	"github.com/ranflow/ranflow/internal/transport/grpcconn"
	"github.com/ranflow/ranflow/internal/transport/trust"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
	"go.uber.org/goleak"
	"go.uber.org/zap"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// echo is the head of arc 7 from node 1 to node 0. Its update repeats the report.
type echo struct {
	box    message.Mailbox
	report *message.Inlet
	update *message.Bundle
}

func newEcho(tail int32) *echo {
	e := &echo{}
	e.report, e.update = e.box.Await(message.FlowReport, tail, message.Single(7, 1)), e.box.Send(message.FlowUpdate, tail, message.Single(7, 1))
	return e
}

func (e *echo) Mailbox() *message.Mailbox { return &e.box }
func (e *echo) Update()                   { copy(e.update.Values, e.report.Values) }
func (*echo) Begin(*pb.Order)             {}
func (*echo) Report()                     {}
func (*echo) Settle()                     {}
func (*echo) Finish(*pb.Status)           {}

// rig is process 1 under TLS, whose neighbours are node 1, "tail", in process 2 and node 2, "other", in process 3.
// Its latest batch was number 4.
type rig struct {
	pb.UnimplementedPeerServiceServer
	t         *testing.T
	mesh      *Mesh
	address   string
	authority *trust.Authority
}

func (r *rig) Exchange(s pb.PeerService_ExchangeServer) error { return r.mesh.Exchange(s) }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newRig(t *testing.T) *rig {
	t.Helper()
	r := &rig{t: t, authority: must(trust.NewAuthority(time.Hour))}
	credential := must(must(r.authority.Nodes("head")).Credential())
	welcome := &pb.Welcome{Session: "s", Process: 1, Batch: 4, TimeoutNanos: int64(100 * time.Millisecond)}
	r.mesh = New(Config{Welcome: welcome, Credential: credential, Log: zap.NewNop()})
	r.mesh.Add(t.Context(), &pb.Peer{Process: 2, Nodes: []int32{1}, Names: []string{"tail"}})
	r.mesh.Add(t.Context(), &pb.Peer{Process: 3, Nodes: []int32{2}, Names: []string{"other"}})
	listener := must(new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0"))
	server := grpcconn.NewServer(credential, grpcconn.MaxFrame)
	pb.RegisterPeerServiceServer(server, r)
	go server.Serve(listener) //nolint:errcheck // It ends with Stop.
	t.Cleanup(r.mesh.Close)
	t.Cleanup(server.Stop)
	r.address = listener.Addr().String()
	return r
}

// call opens a stream with a node's certificate, and returns the answer to the opening.
func (r *rig) call(name, session, from string) (pb.PeerService_ExchangeClient, error) {
	conn := must(grpcconn.Dial(r.address, must(must(r.authority.Nodes(name)).Credential()), trust.Nodes("head")[0], grpcconn.MaxFrame))
	r.t.Cleanup(func() { _ = conn.Close() })
	ctx := metadata.AppendToOutgoingContext(r.t.Context(), sessionKey, session, fromKey, from, toKey, "1")
	s := must(pb.NewPeerServiceClient(conn).Exchange(ctx))
	if _, err := s.Recv(); err != nil {
		return nil, err
	}
	return s, s.Send(&pb.Frame{})
}

// run begins batch 5, which is iterations 10 to 12 of epoch 2, and returns a function that waits for its end.
func (r *rig) run(ctx context.Context, tail int32) func() error {
	ended := make(chan error, 1)
	go func() {
		command := &pb.Command{Order: &pb.Order{Epoch: 2, FirstIteration: 10, Iterations: 3}}
		_, err := r.mesh.Run(ctx, Batch{5, []*driver.Agent{driver.NewMasterAgent(newEcho(tail), nil)}, []*pb.Command{command}, true})
		ended <- err
	}()
	return func() error { return <-ended }
}

func report(iteration int64, values ...float64) *pb.Frame {
	parcel := &pb.Parcel{From: 1, FlowReports: []*pb.FlowReport{{Arc: 7, Values: values}}}
	return &pb.Frame{Batch: 5, Epoch: 2, Iteration: iteration, Parcels: []*pb.Parcel{parcel}}
}

func changed(frame *pb.Frame, change func(*pb.Frame)) *pb.Frame {
	change(frame)
	return frame
}

// echoes sends an iteration's report, and checks the update that comes back.
func (r *rig) echoes(s pb.PeerService_ExchangeClient, iteration int64) {
	r.t.Helper()
	if err := s.Send(report(iteration, float64(iteration))); err != nil {
		r.t.Fatal(err)
	}
	want := changed(report(iteration), func(f *pb.Frame) {
		f.Parcels[0] = &pb.Parcel{To: 1, FlowUpdates: []*pb.FlowUpdate{{Arc: 7, Values: []float64{float64(iteration)}}}}
	})
	if got, err := s.Recv(); !proto.Equal(got, want) {
		r.t.Fatalf("got %v (%v), want %v", got, err, want)
	}
}

// expect waits for one refusal, and checks it and which streams then count as failed.
func (r *rig) expect(refusal Refusal, silent ...uint32) {
	r.t.Helper()
	for deadline, none := time.Now().Add(10*time.Second), true; none && time.Now().Before(deadline); time.Sleep(time.Millisecond) {
		r.mesh.mu.Lock()
		none = r.mesh.refused == [Refusals]int64{}
		r.mesh.mu.Unlock()
	}
	want := make([]int64, Refusals)
	want[refusal] = 1
	if beat := r.mesh.Tick(0); !slices.Equal(beat.Refused, want) || !slices.Equal(beat.Silent, silent) {
		r.t.Errorf("heartbeat %v, want one %v and the silent processes %v", beat, refusal, silent)
	}
}

func TestFramesOutOfTurnAreCountedAndChangeNothing(t *testing.T) {
	for name, c := range map[string]struct {
		frame   *pb.Frame
		refusal Refusal
	}{
		"the last report again":  {report(10, 99), Duplicate},
		"the report after next":  {report(12, 99), Future},
		"a far-future iteration": {report(math.MaxInt64, 99), Future},
		"the next batch":         {changed(report(11, 99), func(f *pb.Frame) { f.Batch++ }), Future},
		"a later epoch":          {changed(report(11, 99), func(f *pb.Frame) { f.Epoch++ }), Future},
		"an earlier epoch":       {changed(report(11, 99), func(f *pb.Frame) { f.Epoch-- }), Stale},
		"an earlier batch":       {changed(report(11, 99), func(f *pb.Frame) { f.Batch-- }), Stale},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			s, ended := must(r.call("tail", "s", "2")), r.run(t.Context(), 1)
			r.echoes(s, 10)
			if err := s.Send(c.frame); err != nil {
				t.Fatal(err)
			}
			r.expect(c.refusal)
			r.echoes(s, 11)
			r.echoes(s, 12)
			if err := ended(); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestNonsenseIsCountedAndFailsTheLink(t *testing.T) {
	whole := must(proto.Marshal(report(11, 1)))
	for name, c := range map[string]struct {
		frame   any
		refusal Refusal
	}{
		"no protobuf":      {grpcconn.Raw("\xff\xff\xff"), Malformed},
		"cut off":          {grpcconn.Raw(whole[:len(whole)-1]), Malformed},
		"too few values":   {report(11), Malformed},
		"too many values":  {report(11, 1, 2), Malformed},
		"an unknown arc":   {changed(report(11, 1), func(f *pb.Frame) { f.Parcels[0].FlowReports[0].Arc++ }), Malformed},
		"an empty parcel":  {changed(report(11, 1), func(f *pb.Frame) { f.Parcels[0] = &pb.Parcel{} }), Malformed},
		"NaN":              {report(11, math.NaN()), NonFinite},
		"infinity":         {report(11, math.Inf(-1)), NonFinite},
		"beyond the limit": {make(grpcconn.Raw, grpcconn.MaxFrame+1), Oversized},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			ctx, abort := context.WithCancel(t.Context())
			s, ended := must(r.call("tail", "s", "2")), r.run(ctx, 1)
			r.echoes(s, 10)
			if err := s.SendMsg(c.frame); err != nil && !errors.Is(err, io.EOF) {
				t.Fatal(err)
			}
			r.expect(c.refusal, 2)
			if frame, err := s.Recv(); err == nil {
				t.Errorf("the stream goes on with %v", frame)
			}
			abort()
			if err := ended(); !errors.Is(err, context.Canceled) {
				t.Errorf("the batch ended with %v", err)
			}
		})
	}
}

func TestANeighbourCannotSpeakForAnother(t *testing.T) {
	r := newRig(t)
	tail, other, ended := must(r.call("tail", "s", "2")), must(r.call("other", "s", "3")), r.run(t.Context(), 1)
	r.echoes(tail, 10)
	if err := other.Send(report(11, 99)); err != nil {
		t.Fatal(err)
	}
	r.expect(Malformed, 3)
	r.echoes(tail, 11)
	r.echoes(tail, 12)
	if err := ended(); err != nil {
		t.Error(err)
	}
}

func TestStrangersGetNoStream(t *testing.T) {
	for name, c := range map[string]struct {
		certificate, session, from string
		code                       codes.Code
	}{
		"another's certificate": {"other", "s", "2", codes.PermissionDenied},
		"no neighbour":          {"far", "s", "9", codes.PermissionDenied},
		"an earlier session":    {"tail", "old", "2", codes.FailedPrecondition},
		"no process number":     {"tail", "s", "two", codes.FailedPrecondition},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			if _, err := r.call(c.certificate, c.session, c.from); status.Code(err) != c.code {
				t.Errorf("got %v, want %v", err, c.code)
			}
			r.expect(Stranger)
		})
	}
}

func TestAFrameMayComeBeforeItsCommand(t *testing.T) {
	r := newRig(t)
	s := must(r.call("tail", "s", "2"))
	ended := make(chan func() error, 1)
	time.AfterFunc(50*time.Millisecond, func() { ended <- r.run(t.Context(), 1) })
	for iteration := range int64(3) {
		r.echoes(s, 10+iteration)
	}
	if err := (<-ended)(); err != nil {
		t.Error(err)
	}
}

func TestAStreamThatIsReplacedInABatchFailsTheLinkUntilTheBatchEnds(t *testing.T) {
	r := newRig(t)
	ctx, abort := context.WithCancel(t.Context())
	s, ended := must(r.call("tail", "s", "2")), r.run(ctx, 1)
	r.echoes(s, 10)
	must(r.call("tail", "s", "2"))
	if _, err := s.Recv(); err == nil {
		t.Fatal("the old stream goes on")
	}
	during := r.mesh.Tick(0).Silent
	abort()
	_ = ended()
	if after := r.mesh.Tick(0).Silent; !slices.Equal(during, []uint32{2}) || len(after) > 0 {
		t.Errorf("silent during the batch: %v, and after it: %v", during, after)
	}
}

func TestNothingIsSentToANodeThatIsNoNeighbour(t *testing.T) {
	if err := newRig(t).run(t.Context(), 8)(); err == nil || !strings.Contains(err.Error(), "no neighbour") {
		t.Errorf("got %v", err)
	}
}
