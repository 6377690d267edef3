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

// Agent stands between a driver and an actor. It counts what the actor sends and applies the impairments,
// so that every fabric gives the same figures. The zero Agent is a node that awaits its first slice.
type Agent struct {
	actor Actor
	node  *node.Node
	box   *message.Mailbox

	impairments *pb.Impairments
	impaired    [message.Steps][]impairedBundle
	awaited     [message.Steps]int64

	collect   bool
	iteration int64
	status    pb.Status
	// sends counts the batch's exchanges. billed is the last bill that was sent, and bill scratch space for the next.
	sends        [message.Steps]int64
	bill, billed *pb.Bill
	collection   pb.Collection
}

// NewMasterAgent wraps the master.
func NewMasterAgent(master Actor) *Agent {
	a := &Agent{}
	a.adopt(master)
	return a
}

// Mailbox is the actor's mailbox, or nil before the first slice. It is new after each command that has a slice.
func (a *Agent) Mailbox() *message.Mailbox { return a.box }

// Begin starts a batch. A node's first command must have a slice.
func (a *Agent) Begin(command *pb.Command) {
	if command.Slice != nil {
		a.node = node.New(command.Slice, a.node)
		a.adopt(a.node)
		a.billed = nil
	}
	if command.Impairments != nil {
		a.impairments = command.Impairments
	}
	if command.Slice != nil || command.Impairments != nil {
		a.impair()
	}
	a.collect, a.iteration = command.Order.Collect, command.Order.FirstIteration-1
	a.status = pb.Status{Sent: a.status.Sent[:0]}
	a.actor.Begin(command.Order)
}

func (a *Agent) adopt(actor Actor) {
	a.actor, a.box = actor, actor.Mailbox()
	for step, inlets := range a.box.In {
		a.awaited[step] = 0
		for _, inlet := range inlets {
			a.awaited[step] += int64(len(inlet.Keys))
		}
	}
}

// Report runs the actor's first step. The driver then sends Out[message.Report].
func (a *Agent) Report() {
	a.iteration++
	a.status.Sent = append(a.status.Sent, make([]int64, CountsPerIteration)...)
	a.actor.Report()
	a.count(message.Report)
}

// Update runs the actor's second step, once In[message.Report] is filled. The driver then sends Out[message.Update].
func (a *Agent) Update() {
	a.status.Delivered += a.awaited[message.Report]
	a.actor.Update()
	a.count(message.Update)
}

// Settle ends the iteration, once In[message.Update] is filled.
func (a *Agent) Settle() {
	a.status.Delivered += a.awaited[message.Update]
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
	a.status.Bill = a.billArcs()
	a.actor.Finish(&a.status)
	return &a.status
}

// Hold is what the impairments did to a bundle that the actor has just sent: how many attempts
// were lost, and how long the one that got through takes. A driver with a clock acts it out.
func (a *Agent) Hold(bundle *message.Bundle) (lost int, delay time.Duration) {
	for _, impaired := range a.impaired[bundle.Kind.Step()] {
		if impaired.bundle == bundle {
			return impaired.lost, impaired.delay
		}
	}
	return 0, 0
}

func (a *Agent) count(step message.Step) {
	sent := (*[CountsPerIteration]int64)(a.status.Sent[len(a.status.Sent)-CountsPerIteration:])
	for _, bundle := range a.box.Out[step] {
		tally(sent, bundle.Kind, bundle, 1)
	}
	a.sends[step]++
	for i := range a.impaired[step] {
		impaired := &a.impaired[step][i]
		impaired.draw(a.impairments.Seed, a.iteration)
		tally(sent, message.Retransmit, impaired.bundle, int64(impaired.lost))
		a.status.Dropped += int64(impaired.lost)
	}
}

func tally(sent *[CountsPerIteration]int64, kind message.Kind, bundle *message.Bundle, times int64) {
	count := (*[3]int64)(sent[3*int(kind):])
	count[0] += times * int64(len(bundle.Keys))
	count[1] += times * int64(len(bundle.Values))
	count[2] += times * int64(bundle.Bytes())
}

// billArcs books the batch's flow messages to their arcs. It returns nil if the batch before had the same bill.
func (a *Agent) billArcs() *pb.Bill {
	if a.bill == nil {
		a.bill = &pb.Bill{}
	}
	b := a.bill
	b.Arcs, b.Messages, b.Bytes = b.Arcs[:0], b.Messages[:0], b.Bytes[:0]
	book := func(bundle *message.Bundle, times int64) {
		if times > 0 && (bundle.Kind == message.FlowReport || bundle.Kind == message.FlowUpdate) {
			b.Arcs, b.Messages, b.Bytes = append(b.Arcs, bundle.Keys[0]), append(b.Messages, times), append(b.Bytes, times*int64(bundle.Bytes()))
		}
	}
	for step, bundles := range a.box.Out {
		for _, bundle := range bundles {
			book(bundle, a.sends[step])
		}
		for i := range a.impaired[step] {
			impaired := &a.impaired[step][i]
			book(impaired.bundle, impaired.unbilled)
			impaired.unbilled = 0
		}
		a.sends[step] = 0
	}
	// Within one slice the bytes follow from the messages.
	if a.billed != nil && slices.Equal(b.Arcs, a.billed.Arcs) && slices.Equal(b.Messages, a.billed.Messages) {
		return nil
	}
	a.bill, a.billed = a.billed, b
	return b
}
