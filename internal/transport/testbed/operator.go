package testbed

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/display"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/transport/trust"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

// rowsPerResponse keeps a response small for clients with gRPC's default limit.
const rowsPerResponse = 1000

// Overview is the session's. With Outcome, EventCounts and Inject it lets the page stand on the testbed.
func (t *Testbed) Overview() *record.Outcome { return t.session.Overview() }

// Outcome is the session's.
func (t *Testbed) Outcome() *record.Outcome { return t.session.Outcome() }

// EventCounts is the session's.
func (t *Testbed) EventCounts() map[record.EventKind]int64 { return t.session.EventCounts() }

// Inject is the session's, but does not leave the events waiting behind delayed messages.
// With an error that wraps record.ErrNotStored, they have been queued all the same.
func (t *Testbed) Inject(origin record.Origin, events ...scenario.Event) ([]scenario.Event, error) {
	resolved, err := t.shutdown.callOffBy(func() ([]scenario.Event, error) { return t.session.Inject(origin, events...) })
	if err != nil {
		return nil, err
	}
	t.locked(t.hurry)
	if t.config.OnFaults != nil {
		if err := t.config.OnFaults(); err != nil {
			return resolved, fmt.Errorf("the change is %w, so a restart would undo it: %w", record.ErrNotStored, err)
		}
	}
	return resolved, nil
}

// injectionError is the gRPC error for one of Inject.
func injectionError(err error) error {
	if errors.Is(err, record.ErrNotStored) {
		return status.Error(codes.DataLoss, err.Error())
	}
	return status.Error(codes.InvalidArgument, err.Error())
}

type operatorService struct {
	pb.UnimplementedOperatorServiceServer
	testbed *Testbed
}

func (s operatorService) authorise(ctx context.Context) error {
	return s.testbed.config.Credential.Require(ctx, trust.Operator())
}

func text(v any) (string, error) {
	data, err := json.Marshal(v)
	return string(data), err
}

func (s operatorService) GetStatus(ctx context.Context, request *pb.GetStatusRequest) (*pb.GetStatusResponse, error) {
	if err := s.authorise(ctx); err != nil {
		return nil, err
	}
	get := s.testbed.Settled
	if !request.Wait {
		get = func(context.Context) (*Status, error) { return s.testbed.Status(), nil }
	}
	now, err := get(ctx)
	if err != nil {
		return nil, status.FromContextError(err).Err()
	}
	json, err := text(now)
	return &pb.GetStatusResponse{Json: json}, err
}

func (s operatorService) GetOutcome(ctx context.Context, request *pb.GetOutcomeRequest) (*pb.GetOutcomeResponse, error) {
	if err := s.authorise(ctx); err != nil {
		return nil, err
	}
	get := s.testbed.Overview
	if request.Paths {
		get = s.testbed.Outcome
	}
	outcome := get()
	if outcome == nil {
		return nil, status.Error(codes.FailedPrecondition, "the testbed is still waiting for its nodes; 'ranflow status' names them")
	}
	result, resultErr := text(outcome.Result)
	links, linksErr := text(outcome.Links)
	nodes, nodesErr := text(outcome.Nodes)
	response := &pb.GetOutcomeResponse{ResultJson: result, LinksJson: links, NodesJson: nodes, Summary: display.Summary(outcome)}
	return response, errors.Join(resultErr, linksErr, nodesErr)
}

func (s operatorService) WatchIterations(request *pb.WatchIterationsRequest, stream pb.OperatorService_WatchIterationsServer) error {
	if err := s.authorise(stream.Context()); err != nil {
		return err
	}
	for seen, last := 0, int(min(cmp.Or(request.Last, historyLength), historyLength)); ; last = historyLength {
		rows, count, grown := s.testbed.history.after(seen, last)
		if err := s.sendRows(stream, rows, request.By); err != nil {
			return err
		}
		if seen = count; !request.Follow {
			return nil
		}
		select {
		case <-grown:
		case <-stream.Context().Done():
			return nil
		}
	}
}

func (s operatorService) sendRows(stream pb.OperatorService_WatchIterationsServer, rows []*pb.IterationTraffic, by pb.Grouping) error {
	size := 1
	if by == pb.Grouping_GROUPING_UNSPECIFIED {
		size = rowsPerResponse
	}
	for chunk := range slices.Chunk(rows, size) {
		if by != pb.Grouping_GROUPING_UNSPECIFIED {
			if chunk[0] = s.testbed.itemise(chunk[0], by); chunk[0] == nil {
				continue
			}
		}
		if err := stream.Send(&pb.WatchIterationsResponse{Iterations: chunk}); err != nil {
			return err
		}
	}
	return nil
}

func (s operatorService) InjectFault(ctx context.Context, request *pb.InjectFaultRequest) (*pb.InjectFaultResponse, error) {
	if err := s.authorise(ctx); err != nil {
		return nil, err
	}
	var event scenario.Event
	if err := event.UnmarshalJSON([]byte(request.Json)); err != nil {
		return nil, status.Error(codes.InvalidArgument, err.Error())
	}
	resolved, err := s.testbed.Inject(record.Injected, event)
	if err != nil {
		return nil, injectionError(err)
	}
	answer := resolved[0]
	if event.Links != nil {
		answer.Link, answer.Links = "", new([]string)
		for _, each := range resolved {
			*answer.Links = append(*answer.Links, each.Link)
		}
	}
	json, err := text(answer)
	return &pb.InjectFaultResponse{Json: json}, err
}

func (s operatorService) ClearFaults(ctx context.Context, _ *pb.ClearFaultsRequest) (*pb.ClearFaultsResponse, error) {
	if err := s.authorise(ctx); err != nil {
		return nil, err
	}
	repairs := []scenario.Event{}
	for _, fault := range s.testbed.session.Faults().Declared {
		repairs = append(repairs, s.testbed.network.Repair(fault))
	}
	if _, err := s.testbed.Inject(record.Injected, repairs...); err != nil {
		return nil, injectionError(err)
	}
	json, err := text(repairs)
	return &pb.ClearFaultsResponse{Json: json}, err
}
