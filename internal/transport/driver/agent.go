package driver

import (
	"slices"
	"time"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/node"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// CountsPerIteration is the length of one iteration's part of Status.Sent: three numbers for each kind.
const CountsPerIteration = 3 * int(message.Kinds)

// Agent stands between a driver and an actor. It keeps the actor's simulated time, counts what it sends and applies
// the impairments, so that every fabric gives the same figures. The zero Agent is a node that awaits its first slice.
type Agent struct {
	actor Actor
	node  *node.Node
	// box is the mailbox that the driver serves. Under best-effort delivery its inlets lead into inbox.
	box     *message.Mailbox
	out     [message.Steps]outbox
	inbox   *inbox
	tapping *tapping
	// With sparse set any bundle may be silent. Otherwise all that awaited lists arrives in every iteration.
	sparse  bool
	awaited [message.Steps]arrivals

	timing      *pb.Timing
	impairments *pb.Impairments
	// now is the simulated time since the master sent the batch's order.
	now time.Duration

	filters     []*pb.TraceFilter
	tracedBytes int

	collect   bool
	iteration int64
	status    pb.Status
	// billed is the last bill that was sent, and bill is the next.
	bill, billed *pb.Bill
	collection   pb.Collection
}

// arrivals is the stamps of the bundles that an actor awaits in one exchange, and the number of their messages.
type arrivals struct {
	stamps   []*time.Duration
	messages int
}

// NewMasterAgent wraps the master.
func NewMasterAgent(master Actor, timing *pb.Timing) *Agent {
	a := &Agent{}
	a.adopt(master, &pb.Slice{Timing: timing})
	a.sortOut()
	return a
}

// Mailbox is what the driver is to carry and to fill, or nil before the first slice. It is new after each command that has a slice.
func (a *Agent) Mailbox() *message.Mailbox { return a.box }

// Travels reports whether the driver must carry the bundle at that position in Out[step]. Under best-effort delivery
// its receiver cannot tell when there is nothing to wait for, and so needs the Due even of one that is lost or unsent.
func (a *Agent) Travels(step message.Step, position int) bool {
	o := &a.out[step].outlets[position]
	return *o.Due != message.Unsent || a.inbox != nil && a.iteration <= o.lane.lastCarried
}

// Begin starts a batch. A node's first command must have a slice.
func (a *Agent) Begin(command *pb.Command) {
	if command.Slice != nil {
		a.node = node.New(command.Slice, a.node)
		a.adopt(a.node, command.Slice)
		a.billed = nil
	}
	if command.Impairments != nil {
		a.impairments = command.Impairments
	}
	if command.Slice != nil || command.Impairments != nil {
		a.impair()
		a.sortOut()
	}
	order := command.Order
	a.collect, a.iteration, a.now = order.Collect, order.FirstIteration-1, time.Duration(a.timing.GetMasterNanos())
	if a.inbox != nil {
		a.inbox.begin(order, a.now)
	}
	a.status = pb.Status{Sent: slices.Grow(a.status.Sent[:0], int(order.Iterations)*CountsPerIteration)}
	a.openBill(int(order.Iterations))
	a.actor.Begin(order)
}

func (a *Agent) adopt(actor Actor, slice *pb.Slice) {
	a.actor, a.box, a.timing, a.inbox = actor, actor.Mailbox(), slice.Timing, nil
	a.out, a.sparse, a.awaited = newOutboxes(a.box, slice), slice.Sparse, [message.Steps]arrivals{}
	if deadline := time.Duration(a.timing.GetDeadlineNanos()); deadline > 0 {
		a.inbox, a.box = newInbox(a.box, deadline)
		a.inbox.pair(&a.out)
	}
	if a.tapping != nil {
		a.interpose()
	}
}

// Report runs the actor's first step. The driver then sends Out[message.Report].
func (a *Agent) Report() {
	a.iteration++
	a.status.Sent = append(a.status.Sent, make([]int64, CountsPerIteration)...)
	a.actor.Report()
	a.pass(message.Report)
}

// Update runs the actor's second step, once In[message.Report] is filled. The driver then sends Out[message.Update].
func (a *Agent) Update() {
	a.receive(message.Report)
	a.actor.Update()
	if a.pass(message.Update); a.inbox != nil {
		a.inbox.noteSilence(message.Report, a.iteration)
	}
}

// Settle ends the iteration, once In[message.Update] is filled.
func (a *Agent) Settle() {
	if a.receive(message.Update); a.inbox != nil {
		a.inbox.noteSilence(message.Update, a.iteration)
	}
	a.actor.Settle()
}

// Finish ends a batch, whole or cut short. The status is valid until the next Begin.
func (a *Agent) Finish() *pb.Status {
	if a.collect {
		c := &a.collection
		*c = pb.Collection{
			FlowArcs: c.FlowArcs[:0], FlowIds: c.FlowIds[:0], FlowRates: c.FlowRates[:0],
			Prices: c.Prices[:0], Precoders: c.Precoders[:0], Capacities: c.Capacities[:0],
		}
		a.status.Collection = c
	}
	a.status.Bill, a.status.DueNanos = a.billArcs(), int64(a.now+a.statusDelay())
	if a.inbox != nil {
		a.status.Staleness = a.inbox.staleness(a.iteration)
	}
	a.actor.Finish(&a.status)
	return &a.status
}

// Hold is how long the impairments keep the bundle at that position in Out[step] from its receiver, on top of its usual delay.
// A driver may act that out.
func (a *Agent) Hold(step message.Step, position int) time.Duration {
	if o := &a.out[step].outlets[position]; o.trouble != nil && a.inbox == nil {
		return o.trouble.hold(0)
	}
	return 0
}

// receive moves the clock on to when the actor has what it awaits.
func (a *Agent) receive(step message.Step) {
	if a.inbox != nil {
		a.now = a.inbox.receive(step, a.iteration, a.now, &a.status)
		if a.filters != nil {
			a.traceLate(step)
		}
		return
	}
	if a.tapping != nil {
		a.recount(step)
	}
	awaited := &a.awaited[step]
	if a.sparse || awaited.stamps == nil {
		awaited.list(a.box.In[step])
	}
	now := a.now
	for _, due := range awaited.stamps {
		now = max(now, *due)
	}
	a.now, a.status.Delivered = now, a.status.Delivered+int64(awaited.messages)
}

// list has to wait for the first iteration, before which the driver may still point the inlets elsewhere.
func (r *arrivals) list(inlets []*message.Inlet) {
	r.stamps, r.messages = slices.Grow(r.stamps[:0], len(inlets)), 0
	for _, inlet := range inlets {
		if !inlet.Quiet {
			r.stamps, r.messages = append(r.stamps, inlet.Due), r.messages+len(inlet.Keys)
		}
	}
}

func (a *Agent) pass(step message.Step) {
	if a.tapping == nil {
		a.send(step)
	} else {
		a.sendTapped(step)
	}
}
