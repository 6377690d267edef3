package testbed

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/display"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/transport/trust"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

const (
	// settlePoll is how often a waiting operator's question is looked at again.
	settlePoll = 10 * time.Millisecond
	// rowsPerResponse keeps a response small for clients with gRPC's default limit.
	rowsPerResponse = 1000
)

// Overview is the session's. With Outcome and Inject it lets the page stand on the testbed.
func (t *Testbed) Overview() *record.Outcome { return t.session.Overview() }

// Outcome is the session's.
func (t *Testbed) Outcome() *record.Outcome { return t.session.Outcome() }

// Inject is the session's, but does not leave the events waiting behind delayed messages.
func (t *Testbed) Inject(origin record.Origin, events ...scenario.Event) ([]scenario.Event, error) {
	resolved, err := t.session.Inject(origin, events...)
	if err != nil {
		return nil, err
	}
	t.locked(t.hurry)
	if t.config.OnFaults != nil {
		t.config.OnFaults()
	}
	return resolved, nil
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
	for {
		if !request.Wait || s.testbed.session.Status() != record.Running {
			if now := s.testbed.Status(); !request.Wait || now.Status != record.Running {
				json, err := text(now)
				return &pb.GetStatusResponse{Json: json}, err
			}
		}
		select {
		case <-time.After(settlePoll):
		case <-ctx.Done():
			return nil, status.FromContextError(ctx.Err()).Err()
		}
	}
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
		for chunk := range slices.Chunk(rows, rowsPerResponse) {
			if err := stream.Send(&pb.WatchIterationsResponse{Iterations: chunk}); err != nil {
				return err
			}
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
		return nil, status.Error(codes.InvalidArgument, err.Error())
	}
	json, err := text(resolved[0])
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
		return nil, err
	}
	json, err := text(repairs)
	return &pb.ClearFaultsResponse{Json: json}, err
}
