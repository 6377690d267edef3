package testbed

import (
	"errors"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/transport/driver"
	"github.com/ranflow/ranflow/internal/transport/grpcconn"
	"github.com/ranflow/ranflow/internal/transport/nodeproc"
	"github.com/ranflow/ranflow/internal/transport/trust"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/reflection/grpc_reflection_v1"
	"google.golang.org/grpc/status"
)

func (l *lab) dial(address string, credential *trust.Credential, server trust.Identity) *grpc.ClientConn {
	conn := must(grpcconn.Dial(address, credential, server, grpcconn.MaxControl))
	l.t.Cleanup(func() { _ = conn.Close() })
	return conn
}

func TestOnlyAnOperatorMayOperate(t *testing.T) {
	authority, foreign := must(trust.NewAuthority(time.Hour)), must(trust.NewAuthority(time.Hour))
	l := (&lab{sc: triangle(), keep: true, authority: authority}).open(t)
	l.host("a", "b", "c")
	l.start()
	l.settles(3)
	for _, c := range []struct {
		name       string
		credential *trust.Credential
		code       codes.Code
	}{
		{"plain text", nil, codes.Unavailable},
		{"another testbed's operator", must(must(foreign.Operator()).Credential()), codes.Unavailable},
		{"a node", must(must(authority.Nodes("a")).Credential()), codes.PermissionDenied},
		{"a node named operator", must(must(authority.Nodes("operator", "operator.ranflow.invalid")).Credential()), codes.PermissionDenied},
		{"the operator", must(must(authority.Operator()).Credential()), codes.OK},
	} {
		l.settles(3)
		client, ctx := pb.NewOperatorServiceClient(l.dial(l.address, c.credential, trust.Coordinator())), t.Context()
		var errs [5]error
		_, errs[0] = client.GetStatus(ctx, &pb.GetStatusRequest{})
		_, errs[1] = client.GetOutcome(ctx, &pb.GetOutcomeRequest{})
		_, errs[2] = client.ClearFaults(ctx, &pb.ClearFaultsRequest{})
		_, errs[3] = client.InjectFault(ctx, &pb.InjectFaultRequest{Json: `{"action": "link-down", "link": "c-a"}`})
		l.bed.OnIterations(make([]record.Iteration, 1))
		stream, err := client.WatchIterations(ctx, &pb.WatchIterationsRequest{})
		if errs[4] = err; err == nil {
			_, errs[4] = stream.Recv()
		}
		for call, err := range errs {
			if status.Code(err) != c.code {
				t.Errorf("call %d by %s: %v, want %v", call, c.name, err, c.code)
			}
		}
	}
	l.settles(2, "link-down a-c")
}

func TestAProcessThatDoesNotBelongIsToldWhy(t *testing.T) {
	l := (&lab{sc: triangle(), authority: must(trust.NewAuthority(time.Hour))}).open(t)
	for _, c := range []struct {
		names     []string
		certified []string
		reason    string
	}{
		{[]string{"a"}, []string{"b"}, `does not speak for node "a"`},
		{[]string{"a", "b"}, []string{"a"}, `does not speak for node "b"`},
		{[]string{"aa"}, []string{"aa"}, `no node "aa"`},
		{[]string{"a", "a"}, []string{"a"}, "named twice"},
	} {
		config := l.hostConfig(c.certified...)
		config.Names = c.names
		if err := nodeproc.Serve(t.Context(), l.listen(""), config); !errors.Is(err, nodeproc.ErrRejected) || !strings.Contains(err.Error(), c.reason) {
			t.Errorf("%v as %v: %v", c.certified, c.names, err)
		}
	}
	if s := l.bed.Status(); s.Processes != 0 || s.Refused["stranger"] != 4 {
		t.Errorf("%d processes, and refused %v", s.Processes, s.Refused)
	}
}

// join opens a control stream by hand.
func (l *lab) join(names ...string) pb.MemberService_JoinClient {
	stream := must(pb.NewMemberServiceClient(l.dial(l.address, nil, trust.Coordinator())).Join(l.t.Context()))
	if err := stream.Send(&pb.JoinRequest{Body: &pb.JoinRequest_Hello{Hello: &pb.Hello{Names: names, Address: l.address}}}); err != nil {
		l.t.Fatal(err)
	}
	return stream
}

func TestANodeIsHostedOnlyOnce(t *testing.T) {
	l := (&lab{sc: triangle()}).open(t)
	l.host("a")
	l.joined(1)
	if _, err := l.join("b", "a").Recv(); status.Code(err) != codes.AlreadyExists {
		t.Errorf("got %v", err)
	}
}

func TestANodeWithABadStatusIsDroppedAndTheRunGoesOn(t *testing.T) {
	for name, spoil := range map[string]func(*pb.Answer, *pb.Status){
		"another batch":     func(a *pb.Answer, _ *pb.Status) { a.Batch++ },
		"no statuses":       func(a *pb.Answer, _ *pb.Status) { a.Statuses = nil },
		"extra iterations":  func(_ *pb.Answer, s *pb.Status) { s.Sent = append(s.Sent, make([]int64, driver.CountsPerIteration)...) },
		"a negative count":  func(_ *pb.Answer, s *pb.Status) { s.Delivered = -1 },
		"NaN":               func(_ *pb.Answer, s *pb.Status) { s.Step = math.NaN() },
		"a wild bill":       func(_ *pb.Answer, s *pb.Status) { s.Bill = &pb.Bill{Arcs: []int32{99}} },
		"a survey of NaN":   func(_ *pb.Answer, s *pb.Status) { s.Survey = &pb.Survey{Supply: math.NaN()} },
		"a wild collection": func(_ *pb.Answer, s *pb.Status) { s.Collection = &pb.Collection{SentArcs: []int32{99}} },
	} {
		t.Run(name, func(t *testing.T) {
			l := (&lab{sc: triangle(), keep: true}).open(t)
			l.host("a", "c")
			l.joined(1)
			stream := l.join("b")
			l.start()
			var batch *pb.Batch
			for batch == nil {
				batch = must(stream.Recv()).GetBatch()
			}
			order := batch.Commands[0].Order
			s := &pb.Status{Sent: make([]int64, int(order.Iterations)*driver.CountsPerIteration)}
			if order.Collect {
				s.Collection = &pb.Collection{Prices: make([]float64, 2)}
			}
			if err := checkStatus(s, order, batch.Commands[0].Slice, 6, false); err != nil {
				t.Fatalf("the status is bad before it is spoiled: %v", err)
			}
			answer := &pb.Answer{Batch: batch.Number, Statuses: []*pb.Status{s}}
			spoil(answer, s)
			if err := stream.Send(&pb.JoinRequest{Body: &pb.JoinRequest_Answer{Answer: answer}}); err != nil {
				t.Fatal(err)
			}
			l.settles(1, "detected node-down b")
			if refused := l.bed.Status().Refused; refused["malformed"] != 1 {
				t.Errorf("refused %v", refused)
			}
		})
	}
}

func TestACollectionMustFitItsSlice(t *testing.T) {
	slice := &pb.Slice{Flows: []int32{2, 5}, Incoming: []*pb.Arc{{Id: 3}}, Transmitter: &pb.Transmitter{Beams: []*pb.Beam{{Precoder: []float64{1}}}}}
	for name, spoil := range map[string]func(*pb.Collection){
		"":                  func(*pb.Collection) {},
		"no price":          func(c *pb.Collection) { c.Prices = nil },
		"no precoder":       func(c *pb.Collection) { c.Precoders = nil },
		"a price of time":   func(c *pb.Collection) { c.TimePrices = []float64{1} },
		"uneven lists":      func(c *pb.Collection) { c.FlowRates = nil },
		"another's arc":     func(c *pb.Collection) { c.FlowArcs[0] = 4 },
		"an unknown flow":   func(c *pb.Collection) { c.FlowIds[0] = 3 },
		"a negative flow":   func(c *pb.Collection) { c.FlowRates[0] = -1 },
		"an infinite power": func(c *pb.Collection) { c.Precoders[0] = math.Inf(1) },
		"an arc beyond all": func(c *pb.Collection) { c.SentArcs[0] = 6 },
	} {
		c := &pb.Collection{
			FlowArcs: []int32{3}, FlowIds: []int32{5}, FlowRates: []float64{1}, Prices: []float64{0}, Precoders: []float64{1},
			SentArcs: []int32{5}, SentMessages: []int64{1}, SentBytes: []int64{9},
		}
		spoil(c)
		if err := checkStatus(&pb.Status{Collection: c}, &pb.Order{Collect: true}, slice, 6, false); (err == nil) != (name == "") {
			t.Errorf("%q: %v", name, err)
		}
	}
}

func TestEveryProcessServesHealthAndReflection(t *testing.T) {
	l := (&lab{sc: triangle()}).open(t)
	l.host("a")
	l.joined(1)
	for address, service := range map[string]string{l.address: "ranflow.v1.OperatorService", l.bed.Status().Nodes[0].Address: "ranflow.v1.PeerService"} {
		conn := l.dial(address, nil, trust.Coordinator())
		health := must(grpc_health_v1.NewHealthClient(conn).Check(t.Context(), &grpc_health_v1.HealthCheckRequest{}))
		stream := must(grpc_reflection_v1.NewServerReflectionClient(conn).ServerReflectionInfo(t.Context()))
		err := stream.Send(&grpc_reflection_v1.ServerReflectionRequest{MessageRequest: &grpc_reflection_v1.ServerReflectionRequest_ListServices{}})
		if listed := must(stream.Recv()).String(); err != nil || health.Status != grpc_health_v1.HealthCheckResponse_SERVING || !strings.Contains(listed, service) {
			t.Errorf("%s is %v and lists %s (%v)", address, health.Status, listed, err)
		}
	}
}

func TestHistoryKeepsTheLatestIterations(t *testing.T) {
	bed := &Testbed{}
	for n := range historyLength + 5 {
		bed.OnIterations([]record.Iteration{{Number: n + 1}})
	}
	for _, c := range []struct{ seen, last, first int }{{0, 1 << 30, 6}, {0, 3, historyLength + 3}, {historyLength + 4, 3, historyLength + 5}} {
		rows, count, _ := bed.history.after(c.seen, c.last)
		if count != historyLength+5 || int(rows[0].Iteration) != c.first || int(rows[len(rows)-1].Iteration) != count || len(rows) != count-c.first+1 {
			t.Errorf("%+v: %d rows from %d", c, len(rows), rows[0].Iteration)
		}
	}
}
