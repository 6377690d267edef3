package nodeproc

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ranflow/ranflow/internal/output/build"
	"github.com/ranflow/ranflow/internal/transport/driver"
	"github.com/ranflow/ranflow/internal/transport/grpcconn"
	"github.com/ranflow/ranflow/internal/transport/peerstream"
	"github.com/ranflow/ranflow/internal/transport/trust"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
	"go.uber.org/zap"
	"google.golang.org/grpc/peer"
	"google.golang.org/protobuf/proto"
)

// farewellTime is how long a process that is told to stop waits for the coordinator to take note.
const farewellTime = time.Second

var errSilent = errors.New("the coordinator is silent")

// member is the process from one Welcome until it loses the coordinator. Nothing of it outlives that,
// so nothing of one session or epoch can be taken for another's.
type member struct {
	log    *zap.Logger
	mesh   *peerstream.Mesh
	agents map[int32]*driver.Agent
	// In the outbox, nil stands for the end of the stream.
	outbox *grpcconn.Outbox[*pb.JoinRequest]
	// quiet counts the ticks since anything came from the coordinator.
	// slack is what it last said that overload calls for.
	quiet, slack atomic.Int32
	// batch runs the present batch.
	batch sync.WaitGroup
}

// join takes part in the testbed until the control stream fails, and reports whether the process was admitted.
func (h *host) join(life context.Context) (joined bool, err error) {
	conn, err := grpcconn.Dial(h.config.Coordinator, h.config.Credential, trust.Coordinator(), grpcconn.MaxControl)
	if err != nil {
		return false, err
	}
	defer conn.Close()
	// The stream outlives the process's context by its farewell.
	ctx, leave := context.WithCancelCause(context.WithoutCancel(life))
	defer leave(nil)
	stopUnwelcomed := context.AfterFunc(life, func() { leave(nil) })
	defer stopUnwelcomed()

	deadline := time.AfterFunc(grpcconn.DefaultTimeout, func() { leave(errSilent) })
	defer deadline.Stop()
	stream, err := pb.NewMemberServiceClient(conn).Join(ctx)
	if err != nil {
		return false, err
	}
	welcome, err := h.greet(stream)
	if err != nil {
		return false, err
	}
	deadline.Stop()
	stopUnwelcomed()

	m := &member{
		log: h.config.Log, agents: map[int32]*driver.Agent{}, outbox: grpcconn.NewOutbox[*pb.JoinRequest](),
		mesh: peerstream.New(peerstream.Config{Welcome: welcome, Credential: h.config.Credential, Coordinator: conn, Log: h.config.Log}),
	}
	for _, node := range welcome.Nodes {
		m.agents[node] = &driver.Agent{}
	}
	h.mesh.Store(m.mesh)
	var helpers sync.WaitGroup
	helpers.Go(func() { m.speak(ctx, stream) })
	helpers.Go(func() { leave(m.beat(ctx, time.Duration(welcome.TimeoutNanos), grpcconn.InflowOf(stream.Context()))) })
	helpers.Go(func() { leave(m.bidFarewell(ctx, life)) })
	leave(m.obey(ctx, stream))

	h.mesh.Store(nil)
	helpers.Wait()
	m.batch.Wait()
	m.mesh.Close()
	return true, context.Cause(ctx)
}

func (h *host) greet(stream pb.MemberService_JoinClient) (*pb.Welcome, error) {
	coordinator, ok := peer.FromContext(stream.Context())
	if !ok {
		return nil, errors.New("the connection closed")
	}
	hello := &pb.Hello{Names: h.config.Names, Address: h.advertised(coordinator.LocalAddr), Build: build.Version(), Pid: int64(os.Getpid()), Timed: true}
	if err := stream.Send(&pb.JoinRequest{Body: &pb.JoinRequest_Hello{Hello: hello}}); err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	first, err := stream.Recv()
	if err != nil {
		return nil, err
	}
	welcome := first.GetWelcome()
	if welcome.GetTimeoutNanos() < grpcconn.TicksPerTimeout {
		return nil, errors.New("the coordinator's first message is no welcome")
	}
	h.config.Log.Info("joined", zap.String("coordinator", h.config.Coordinator), zap.String("address", hello.Address))
	return welcome, nil
}

func (m *member) speak(ctx context.Context, stream pb.MemberService_JoinClient) {
	m.outbox.Drain(ctx, func(request *pb.JoinRequest) error {
		if request == nil {
			return errors.Join(stream.CloseSend(), io.EOF)
		}
		return stream.Send(request)
	})
}

// bidFarewell tells the coordinator when the process's life ends, and returns when that has been heard or cannot be.
func (m *member) bidFarewell(ctx, life context.Context) error {
	select {
	case <-life.Done():
		m.outbox.Put(nil)
	case <-ctx.Done():
	}
	select {
	case <-time.After(farewellTime):
	case <-ctx.Done():
	}
	return life.Err()
}

// beat sends heartbeats until the context ends or the coordinator falls silent. A process that leaves
// loses its state, so it gives the coordinator twice the time that it is given itself.
func (m *member) beat(ctx context.Context, timeout time.Duration, inflow grpcconn.Inflow) error {
	period := timeout / grpcconn.TicksPerTimeout
	ticker, strain := time.NewTicker(period), grpcconn.NewStrain(period, time.Now())
	defer ticker.Stop()
	for slack := 0; int(m.quiet.Add(1)) <= 2*grpcconn.SilentTicks+slack; {
		select {
		case <-ticker.C:
		case <-ctx.Done():
			return nil
		}
		if inflow.Moved() {
			m.quiet.Store(0)
		}
		own := strain.Tick(time.Now())
		slack = max(own, int(m.slack.Load()))
		beat := m.mesh.Tick(slack)
		beat.Slack = uint32(own)
		request := &pb.JoinRequest{Body: &pb.JoinRequest_Heartbeat{Heartbeat: beat}}
		m.mesh.CountControl(proto.Size(request))
		m.outbox.Put(request)
	}
	return errSilent
}

// obey carries out what the coordinator says, until the stream fails.
func (m *member) obey(ctx context.Context, stream pb.MemberService_JoinClient) error {
	abort := func() {}
	for {
		response, err := stream.Recv()
		if err != nil {
			return err
		}
		m.quiet.Store(0)
		switch body := response.Body.(type) {
		case *pb.JoinResponse_Joined:
			if body.Joined.Process != peerstream.CoordinatorProcess && len(body.Joined.Names) == 0 {
				return errors.New("the coordinator announced a neighbour without a name")
			}
			m.mesh.Add(ctx, body.Joined)
		case *pb.JoinResponse_Left:
			m.mesh.Remove(body.Left)
		case *pb.JoinResponse_Batch:
			abort()
			m.batch.Wait()
			abort = m.start(ctx, body.Batch)
		case *pb.JoinResponse_Abort:
			abort()
		case *pb.JoinResponse_Hurry:
			m.mesh.Hurry(body.Hurry)
		case *pb.JoinResponse_RollCall:
			answer := &pb.JoinRequest{Body: &pb.JoinRequest_Present{Present: body.RollCall}}
			m.mesh.CountControl(proto.Size(answer))
			m.outbox.Put(answer)
		case *pb.JoinResponse_Slack:
			m.slack.Store(int32(min(body.Slack, grpcconn.MaxSlack)))
		}
	}
}

// start runs a batch in the background, and answers when it ends or is aborted.
func (m *member) start(ctx context.Context, batch *pb.Batch) (abort func()) {
	ctx, abort = context.WithCancel(ctx)
	m.batch.Go(func() {
		statuses, err := m.run(ctx, batch)
		driver.LimitTraces(statuses, driver.MostSent)
		answer := &pb.Answer{Batch: batch.Number, Statuses: statuses}
		if err != nil && !errors.Is(err, context.Canceled) {
			m.log.Error("cannot run a batch", zap.Error(err))
			answer.Error = err.Error()
		}
		m.outbox.Put(&pb.JoinRequest{Body: &pb.JoinRequest_Answer{Answer: answer}})
	})
	return abort
}

func (m *member) run(ctx context.Context, batch *pb.Batch) (statuses []*pb.Status, err error) {
	// Actors trust their slices. One that does not hold together must end the run with a reason, not the process.
	defer func() {
		if cause := recover(); cause != nil {
			m.log.Debug("a node failed", zap.Stack("stack"))
			statuses, err = nil, fmt.Errorf("a node failed on its input: %v", cause)
		}
	}()
	if len(batch.Nodes) != len(batch.Commands) {
		return nil, fmt.Errorf("%d commands came for %d nodes", len(batch.Commands), len(batch.Nodes))
	}
	agents := make([]*driver.Agent, len(batch.Nodes))
	for i, node := range batch.Nodes {
		if agents[i] = m.agents[node]; agents[i] == nil {
			return nil, fmt.Errorf("a command came for node %d, which is hosted elsewhere", node)
		}
		agents[i].Trace(batch.Traces)
	}
	if len(agents) > 0 {
		order := batch.Commands[0].Order
		m.log.Debug("batch", zap.Uint32("epoch", order.Epoch), zap.Int64("iteration", order.FirstIteration), zap.Int32("iterations", order.Iterations))
	}
	rewire := len(agents) == 0 || slices.ContainsFunc(batch.Commands, func(c *pb.Command) bool { return c.Slice != nil })
	return m.mesh.Run(ctx, peerstream.Batch{Number: batch.Number, Agents: agents, Commands: batch.Commands, Rewire: rewire})
}
