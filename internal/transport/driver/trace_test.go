package driver

import (
	"testing"

	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

func TestTracesThatWouldNotFitInAnAnswerAreCut(t *testing.T) {
	for most, wantCut := range map[int]bool{1700: false, 1500: true} {
		traced := func() *pb.Status {
			return &pb.Status{Trace: &pb.Trace{Sent: []*pb.Sending{{Values: make([]float64, 100)}}}}
		}
		statuses := []*pb.Status{traced(), {}, traced()}
		if LimitTraces(statuses, most); statuses[0].Trace.Cut != wantCut || len(statuses[2].Trace.Sent) == 0 != wantCut || statuses[1].Trace != nil {
			t.Errorf("200 values within %d bytes leave %v", most, statuses)
		}
	}
}
