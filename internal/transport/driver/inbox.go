package driver

import (
	"math"
	"slices"
	"time"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// mostUnderWay bounds the late messages that are kept for one inlet. Later ones are passed over.
const mostUnderWay = 64

// inbox is best-effort delivery at the receiver. The driver brings each bundle at once, with the simulated time at
// which it is due, and the inbox lets the actor see it only from then on.
type inbox struct {
	deadline time.Duration
	lanes    [message.Steps][]lane
	// start is when the present order was sent, and last when the actor last took each step, counted from there.
	start time.Duration
	last  [message.Steps]time.Duration
}

// lane leads from the inlet that the driver fills to the actor's own.
type lane struct {
	wire, inlet *message.Inlet
	// held is the iteration of the message in the inlet, or 0.
	held     int64
	underWay []parcel
	// back is the bundle that goes the other way, and lastCarried the last iteration in which the driver carries the two.
	back        *message.Bundle
	lastCarried int64
}

type parcel struct {
	iteration int64
	// due counts from the start of the run, since a message may outlast its batch.
	due    time.Duration
	values []float64
}

// newInbox also returns the mailbox that the driver is to serve in place of the actor's.
func newInbox(box *message.Mailbox, deadline time.Duration) (*inbox, *message.Mailbox) {
	in, served := &inbox{deadline: deadline}, &message.Mailbox{Self: box.Self, Out: box.Out}
	for step, inlets := range box.In {
		for _, inlet := range inlets {
			wire := &message.Inlet{Bundle: new(*inlet.Bundle)}
			inlet.Own()
			served.In[step], in.lanes[step] = append(served.In[step], wire), append(in.lanes[step], lane{wire: wire, inlet: inlet})
		}
	}
	return in, served
}

// pair matches each outlet with its way back: every report has its update.
func (in *inbox) pair(out *[message.Steps]outbox) {
	ways := map[message.Address]*lane{}
	for _, lanes := range in.lanes {
		for i := range lanes {
			ways[lanes[i].wire.Address()] = &lanes[i]
		}
	}
	for step := range out {
		for i := range out[step].outlets {
			o := &out[step].outlets[i]
			o.lane = ways[message.Address{Kind: o.Kind.Counterpart(), From: o.To, To: o.From, Key: o.Keys[0]}]
			o.lane.back = o.Bundle
		}
	}
}

// noteSilence spares the driver the rest of the batch between two ends that have seen each other silent.
func (in *inbox) noteSilence(step message.Step, iteration int64) {
	for i := range in.lanes[step] {
		if l := &in.lanes[step][i]; !l.wire.Quiet && *l.back.Due == message.Unsent && *l.wire.Due == message.Unsent {
			l.wire.Quiet, l.lastCarried = true, iteration
		}
	}
}

func (in *inbox) begin(order *pb.Order, now time.Duration) {
	for _, lanes := range in.lanes {
		for i := range lanes {
			lanes[i].wire.Quiet, lanes[i].lastCarried = false, math.MaxInt64
		}
	}
	in.start = time.Duration(order.TimeNanos)
	in.last = [...]time.Duration{message.Report: now - in.deadline, message.Update: now}
}

// receive returns when the actor goes on, and fills its inlets with the newest that has come by then.
//
// The time that one exchange leaves of its deadline is added to the next. Otherwise a node that waits in only one of
// the two, as a user does, would run ahead of its neighbours and find all their messages late.
func (in *inbox) receive(step message.Step, iteration int64, now time.Duration, status *pb.Status) time.Duration {
	lanes, limit := in.lanes[step], in.last[step]+2*in.deadline
	for i := range lanes {
		switch l := &lanes[i]; {
		case l.inlet.Quiet:
		case *l.wire.Due < 0:
			now = limit
		default:
			now = max(now, min(*l.wire.Due, limit))
		}
	}
	in.last[step] = now
	for i := range lanes {
		l := &lanes[i]
		l.inlet.Stale = true
		if len(l.underWay) > 0 {
			l.takeLate(in.start + now)
		}
		switch due := *l.wire.Due; {
		case due < 0:
			continue
		case due <= now:
			l.take(iteration, l.wire.Values)
		case len(l.underWay) < mostUnderWay:
			l.underWay = append(l.underWay, parcel{iteration, in.start + due, slices.Clone(l.wire.Values)})
		}
		status.Delivered += int64(len(l.wire.Keys))
	}
	return now
}

func (l *lane) takeLate(now time.Duration) {
	l.underWay = slices.DeleteFunc(l.underWay, func(p parcel) bool {
		if p.due <= now && p.iteration > l.held {
			l.take(p.iteration, p.values)
		}
		return p.iteration <= l.held
	})
}

func (l *lane) take(iteration int64, values []float64) {
	l.inlet.Extend(len(values) > len(l.inlet.Usual()))
	copy(l.inlet.Values, values)
	l.held, l.inlet.Stale = iteration, false
}

// staleness is the age in iterations of the oldest message that the actor goes by.
func (in *inbox) staleness(iteration int64) int32 {
	oldest := iteration
	for _, lanes := range in.lanes {
		for i := range lanes {
			if l := &lanes[i]; !l.inlet.Quiet {
				oldest = min(oldest, l.held)
			}
		}
	}
	return int32(min(iteration-oldest, 1<<30))
}
