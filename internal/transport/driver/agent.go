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
	outlets [message.Steps][]outlet
	inbox   *inbox
	tapping *tapping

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

// NewMasterAgent wraps the master.
func NewMasterAgent(master Actor, timing *pb.Timing) *Agent {
	a := &Agent{}
	a.adopt(master, &pb.Slice{Timing: timing})
	return a
}

// Mailbox is what the driver is to carry and to fill, or nil before the first slice. It is new after each command that has a slice.
func (a *Agent) Mailbox() *message.Mailbox { return a.box }

// Travels reports whether the driver must carry the bundle at that position in Out[step]. Under best-effort delivery
// its receiver cannot tell when there is nothing to wait for, and so needs the Due even of one that is lost or unsent.
func (a *Agent) Travels(step message.Step, position int) bool {
	o := &a.outlets[step][position]
	return o.Due != message.Unsent || a.inbox != nil && a.iteration <= o.lane.lastCarried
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

// openBill makes room for the resends of that many iterations, so that none of them allocates.
func (a *Agent) openBill(iterations int) {
	if a.bill == nil {
		a.bill = &pb.Bill{}
	}
	b, room := a.bill, iterations*len(a.impairments.GetLinks())
	if a.impairments.GetNode() != nil {
		room = iterations * (len(a.outlets[message.Report]) + len(a.outlets[message.Update]))
	}
	b.Arcs, b.Messages, b.Bytes = b.Arcs[:0], b.Messages[:0], b.Bytes[:0]
	b.ResentArcs, b.ResentIterations, b.Resends = slices.Grow(b.ResentArcs[:0], room), slices.Grow(b.ResentIterations[:0], room), slices.Grow(b.Resends[:0], room)
}

func (a *Agent) adopt(actor Actor, slice *pb.Slice) {
	a.actor, a.box, a.timing, a.inbox = actor, actor.Mailbox(), slice.Timing, nil
	a.outlets = newOutlets(a.box, slice)
	if deadline := time.Duration(a.timing.GetDeadlineNanos()); deadline > 0 {
		a.inbox, a.box = newInbox(a.box, deadline)
		a.inbox.pair(a.outlets)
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
	if o := &a.outlets[step][position]; o.trouble != nil && a.inbox == nil {
		return o.trouble.hold(0)
	}
	return 0
}

// receive moves the clock on to when the actor has what it awaits.
func (a *Agent) receive(step message.Step) {
	if a.tapping != nil {
		a.recount(step)
	}
	if a.inbox != nil {
		a.now = a.inbox.receive(step, a.iteration, a.now, &a.status)
		if a.filters != nil {
			a.traceLate(step)
		}
		return
	}
	now, delivered := a.now, 0
	for _, inlet := range a.box.In[step] {
		if !inlet.Quiet {
			now, delivered = max(now, inlet.Due), delivered+len(inlet.Keys)
		}
	}
	a.now, a.status.Delivered = now, a.status.Delivered+int64(delivered)
}

func (a *Agent) pass(step message.Step) {
	if a.tapping == nil {
		a.send(step)
	} else {
		a.sendTapped(step)
	}
}

// send counts the actor's bundles, and says when each is due.
func (a *Agent) send(step message.Step) {
	sent := (*[CountsPerIteration]int64)(a.status.Sent[len(a.status.Sent)-CountsPerIteration:])
	for i := range a.outlets[step] {
		o := &a.outlets[step][i]
		if o.Silent {
			o.Due = message.Unsent
			continue
		}
		tally(sent, o.Kind, o.Bundle, 1)
		o.Due, o.unbilled = a.now+o.delay, o.unbilled+1
		if o.trouble != nil {
			a.disturb(o, sent)
		}
	}
	if a.filters != nil {
		a.traceSent(step)
	}
}

func (a *Agent) disturb(o *outlet, sent *[CountsPerIteration]int64) {
	t := o.trouble
	t.draw(a.impairments.GetSeed(), a.iteration, o.Address())
	if a.inbox != nil && t.lost > 0 {
		o.Due, a.status.Dropped = message.Lost, a.status.Dropped+int64(len(o.Keys))
		return
	}
	if tally(sent, message.Retransmit, o.Bundle, t.lost); t.lost > 0 && o.Kind.IsFlow() {
		b, iteration := a.bill, len(a.status.Sent)/CountsPerIteration-1
		b.ResentArcs, b.ResentIterations, b.Resends = append(b.ResentArcs, o.Keys[0]), append(b.ResentIterations, int32(iteration)), append(b.Resends, t.lost)
	}
	o.Due, o.unbilled, a.status.Dropped = a.now+t.hold(o.delay), o.unbilled+t.lost, a.status.Dropped+t.lost*int64(len(o.Keys))
}

func tally(sent *[CountsPerIteration]int64, kind message.Kind, bundle *message.Bundle, times int64) {
	count := (*[3]int64)(sent[3*int(kind):])
	count[0] += times * int64(len(bundle.Keys))
	count[1] += times * int64(len(bundle.Values))
	count[2] += times * int64(bundle.Bytes())
}

// billArcs books the batch's flow messages to their arcs. It returns nil if the batch before had the same bill.
func (a *Agent) billArcs() *pb.Bill {
	b := a.bill
	for _, outlets := range a.outlets {
		for i := range outlets {
			o := &outlets[i]
			if o.unbilled > 0 && o.Kind.IsFlow() {
				b.Arcs, b.Messages, b.Bytes = append(b.Arcs, o.Keys[0]), append(b.Messages, o.unbilled), append(b.Bytes, o.unbilled*int64(o.Bytes())+o.resized)
			}
			o.unbilled, o.resized = 0, 0
		}
	}
	if a.billed != nil && len(b.Resends)+len(a.billed.Resends) == 0 && slices.Equal(b.Arcs, a.billed.Arcs) && slices.Equal(b.Messages, a.billed.Messages) && slices.Equal(b.Bytes, a.billed.Bytes) {
		return nil
	}
	a.bill, a.billed = a.billed, b
	return b
}
