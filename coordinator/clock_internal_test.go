package coordinator

import (
	"testing"
	"time"

	"github.com/ranflow/ranflow/internal/transport/driver"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

func TestTheMasterGoesByTheNewestThatHasCome(t *testing.T) {
	const ms = int64(time.Millisecond)
	c := clock{timing: &pb.Timing{DeadlineNanos: ms}}
	// Each batch ends after 2 ms at the latest.
	await := func(status *pb.Status) *pb.Status {
		return c.await(&pb.Order{Iterations: 1}, driver.Answers{Nodes: []*pb.Status{status}, Master: &pb.Status{DueNanos: 2 * ms}})[0]
	}
	await(&pb.Status{Step: 1, DueNanos: 5 * ms})
	await(&pb.Status{Step: 2, DueNanos: ms, Survey: &pb.Survey{Air: 7}})
	if got := await(&pb.Status{Step: 3, DueNanos: 3 * ms}); got.GetStep() != 2 {
		t.Errorf("the first status came after the second, and the master goes by %v", got)
	}
	if got := await(&pb.Status{Step: 4, DueNanos: 9 * ms}); got.GetStep() != 3 || got.GetSurvey().GetAir() != 7 {
		t.Errorf("the third status was asked for no survey, and the master goes by %v", got)
	}
}
