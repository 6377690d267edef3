package coordinator

import (
	"cmp"
	"time"

	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/transport/driver"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
	"google.golang.org/protobuf/proto"
)

// endOfTime is where the clock stops, so that it cannot overflow.
const endOfTime = 2 * scenario.MaxTime

// clock is the master's simulated time. Within a batch each actor keeps its own, and its status says when that is due.
type clock struct {
	now    time.Duration
	timing *pb.Timing
	// Under best-effort delivery, latest holds each node's last status that has come, and late those under way.
	latest []*pb.Status
	late   []lateStatus
}

type lateStatus struct {
	node   int
	due    time.Duration
	status *pb.Status
}

// withDeadline gives best-effort delivery its default deadline, within which every healthy message arrives with time to spare.
func withDeadline(settings record.Settings, sc *scenario.Scenario) record.Settings {
	if settings.Delivery == record.BestEffort && settings.Deadline == 0 {
		settings.Deadline = record.Seconds(2 * cmp.Or(sc.LongestDelay(), scenario.DefaultDelay))
	}
	return settings
}

func newClock(sc *scenario.Scenario, settings record.Settings) clock {
	delays := sc.Delays()
	return clock{timing: &pb.Timing{RadioNanos: int64(delays.Radio), MasterNanos: int64(delays.Master), DeadlineNanos: int64(settings.Deadline)}}
}

// stamp tells the nodes the time if they need it, which is when a message can outlast its batch.
func (c *clock) stamp(order *pb.Order) {
	if c.timing.DeadlineNanos > 0 {
		order.TimeNanos = int64(c.now)
	}
}

// await moves on to when the master can decide again, and returns the nodes' statuses that it has by then.
//
// Under best-effort delivery it gives up on a status once a healthy node's would have come, and goes by that node's
// last. It does wait while a problem is set up, when there is no earlier one to go by.
func (c *clock) await(order *pb.Order, answers driver.Answers) []*pb.Status {
	start, took := c.now, answers.Master.GetDueNanos()
	for _, status := range answers.Nodes {
		took = max(took, status.GetDueNanos())
	}
	deadline, settingUp := c.timing.DeadlineNanos, order.Idle || order.Iterations == 0
	if deadline > 0 && !settingUp {
		took = min(took, 2*c.timing.MasterNanos+2*int64(order.Iterations)*deadline)
	}
	if c.now = min(start+time.Duration(took), endOfTime); deadline == 0 {
		return answers.Nodes
	}

	if settingUp || len(c.latest) < len(answers.Nodes) {
		c.latest, c.late = make([]*pb.Status, len(answers.Nodes)), nil
	}
	for node, status := range answers.Nodes {
		if status != nil {
			c.late = append(c.late, lateStatus{node, start + time.Duration(status.DueNanos), mastersShare(status)})
		}
	}
	c.takeLate(start + time.Duration(took))
	return c.latest
}

// takeLate takes the statuses that have come by then. Those that a newer one has overtaken are of no more use.
func (c *clock) takeLate(now time.Duration) {
	newest := make([]int, len(c.latest))
	for i, l := range c.late {
		if l.due <= now {
			// A status without a survey leaves the last one standing.
			l.status.Survey = cmp.Or(l.status.Survey, c.latest[l.node].GetSurvey())
			c.latest[l.node], newest[l.node] = l.status, i+1
		}
	}
	underWay := c.late[:0]
	for i, l := range c.late {
		if i >= newest[l.node] {
			underWay = append(underWay, l)
		}
	}
	c.late = underWay
}

// mastersShare copies what the master reads of a status, which is only valid until the next batch.
func mastersShare(s *pb.Status) *pb.Status {
	return &pb.Status{
		PrimalResidual: s.PrimalResidual, DualResidual: s.DualResidual, PowerResidual: s.PowerResidual,
		Step: s.Step, PrimalDistance: s.PrimalDistance, DualDistance: s.DualDistance,
		Survey: proto.CloneOf(s.Survey), Staleness: s.Staleness,
	}
}
