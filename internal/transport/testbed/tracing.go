package testbed

import (
	"bytes"
	"errors"
	"slices"
	"sync/atomic"

	"github.com/ranflow/ranflow/internal/output/trace"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

const (
	// A run never waits for those who follow it. One that is this many bytes or iterations behind is given up.
	traceBacklog, traceQueue = 256 << 20, 1 << 16
	// traceChunk keeps a response small for clients with gRPC's default limit.
	traceChunk = 1 << 20
)

func (s operatorService) WatchMessages(request *pb.WatchMessagesRequest, stream pb.OperatorService_WatchMessagesServer) error {
	if err := s.authorise(stream.Context()); err != nil {
		return err
	}
	queue, backlog := make(chan []byte, traceQueue), new(atomic.Int64)
	filter := trace.Filter{Nodes: request.Nodes, Kinds: request.Kinds, First: int(request.First), Last: int(request.Last)}
	tracing, err := s.testbed.session.Trace(filter, func(_ int, lines []byte) error {
		if len(queue) == traceQueue || backlog.Add(int64(len(lines))) > traceBacklog {
			return errors.New("the messages come faster than they are read")
		}
		queue <- bytes.Clone(lines)
		return nil
	})
	if err != nil {
		return status.Error(codes.InvalidArgument, err.Error())
	}
	defer func() { _ = tracing.Stop() }()
	// An empty response says that the tracing has begun.
	for err = stream.Send(&pb.WatchMessagesResponse{}); err == nil; {
		select {
		case lines := <-queue:
			backlog.Add(-int64(len(lines)))
			err = sendLines(stream, lines)
		case <-stream.Context().Done():
			return nil
		case <-tracing.Done():
			for len(queue) > 0 && err == nil {
				err = sendLines(stream, <-queue)
			}
			if cause := tracing.Stop(); cause != nil {
				return status.Errorf(codes.ResourceExhausted, "the trace ends: %v; narrow it", cause)
			}
			return err
		}
	}
	return err
}

func sendLines(stream pb.OperatorService_WatchMessagesServer, lines []byte) error {
	for chunk := range slices.Chunk(lines, traceChunk) {
		if err := stream.Send(&pb.WatchMessagesResponse{Lines: chunk}); err != nil {
			return err
		}
	}
	return nil
}
