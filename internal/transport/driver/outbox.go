package driver

import (
	"slices"
	"time"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// outbox is all that an actor sends in one exchange. Most bundles are steady: they go out alike in every
// iteration, and so are counted together.
type outbox struct {
	outlets []outlet
	// delays holds what each bundle takes without an impairment, and stamps is where their Due points.
	delays, stamps []time.Duration
	// steady is the count of the steady bundles in one iteration, and unsteady lists the positions of the others.
	steady   counts
	unsteady []int
	// sendings counts the iterations of the present batch.
	sendings int64
}

// counts is one iteration's part of Status.Sent.
type counts [CountsPerIteration]int64

// outlet is a bundle that an actor sends, and the way that it takes.
type outlet struct {
	*message.Bundle
	// trouble is nil if there is no impairment.
	trouble *trouble
	// surplus is the attempts to send it in the present batch less the outbox's sendings, and resized the bytes that a tap has added.
	surplus, resized int64
	// lane is the way back, under best-effort delivery.
	lane *lane
}

func newOutboxes(box *message.Mailbox, slice *pb.Slice) (out [message.Steps]outbox) {
	arcDelays := make(map[int32]int64, len(slice.Incoming)+len(slice.Outgoing))
	for _, arc := range slices.Concat(slice.Incoming, slice.Outgoing) {
		arcDelays[arc.Id] = arc.DelayNanos
	}
	for step, bundles := range box.Out {
		n := len(bundles)
		out[step] = outbox{outlets: make([]outlet, n), delays: make([]time.Duration, n), stamps: make([]time.Duration, n)}
		for i, bundle := range bundles {
			delay := slice.Timing.GetRadioNanos()
			if bundle.Kind.IsFlow() {
				delay = arcDelays[bundle.Keys[0]]
			} else if bundle.From == message.Master || bundle.To == message.Master {
				delay = slice.Timing.GetMasterNanos()
			}
			out[step].outlets[i].Bundle, out[step].delays[i], bundle.Due = bundle, time.Duration(delay), &out[step].stamps[i]
		}
	}
	return out
}

// sortOut finds the steady bundles, once the impairments or the tap are new.
func (a *Agent) sortOut() {
	for step := range a.out {
		out := &a.out[step]
		out.steady, out.unsteady = counts{}, out.unsteady[:0]
		for i, o := range out.outlets {
			if a.sparse || a.tapping != nil || o.trouble != nil || o.Extends() {
				out.unsteady = append(out.unsteady, i)
			} else {
				out.steady.add(o.Kind, o.Bundle, 1)
			}
		}
	}
}

// send counts the actor's bundles, and says when each is due.
func (a *Agent) send(step message.Step) {
	out, sent := &a.out[step], a.sent()
	for i, count := range &out.steady {
		sent[i] += count
	}
	for i, delay := range out.delays {
		out.stamps[i] = a.now + delay
	}
	out.sendings++
	for _, i := range out.unsteady {
		o := &out.outlets[i]
		if o.Silent {
			out.stamps[i], o.surplus = message.Unsent, o.surplus-1
		} else if sent.add(o.Kind, o.Bundle, 1); o.trouble != nil {
			a.disturb(o, out.delays[i])
		}
	}
	if a.filters != nil {
		a.traceSent(step)
	}
}

// sent is the count of the present iteration.
func (a *Agent) sent() *counts {
	return (*counts)(a.status.Sent[len(a.status.Sent)-CountsPerIteration:])
}

func (a *Agent) disturb(o *outlet, delay time.Duration) {
	t := o.trouble
	t.draw(a.impairments.GetSeed(), a.iteration, o.Address())
	if a.inbox != nil && t.lost > 0 {
		*o.Due, a.status.Dropped = message.Lost, a.status.Dropped+int64(len(o.Keys))
		return
	}
	if a.sent().add(message.Retransmit, o.Bundle, t.lost); t.lost > 0 && o.Kind.IsFlow() {
		b, iteration := a.bill, len(a.status.Sent)/CountsPerIteration-1
		b.ResentArcs, b.ResentIterations, b.Resends = append(b.ResentArcs, o.Keys[0]), append(b.ResentIterations, int32(iteration)), append(b.Resends, t.lost)
	}
	*o.Due, o.surplus, a.status.Dropped = a.now+t.hold(delay), o.surplus+t.lost, a.status.Dropped+t.lost*int64(len(o.Keys))
}

func (c *counts) add(kind message.Kind, bundle *message.Bundle, times int64) {
	count := (*[3]int64)(c[3*int(kind):])
	count[0] += times * int64(len(bundle.Keys))
	count[1] += times * int64(len(bundle.Values))
	count[2] += times * int64(bundle.Bytes())
}

// openBill makes room for the resends of that many iterations, so that none of them allocates.
func (a *Agent) openBill(iterations int) {
	if a.bill == nil {
		a.bill = &pb.Bill{}
	}
	b, room := a.bill, iterations*len(a.impairments.GetLinks())
	if a.inbox != nil {
		room = 0
	} else if a.impairments.GetNode() != nil {
		room = iterations * (len(a.box.Out[message.Report]) + len(a.box.Out[message.Update]))
	}
	b.Arcs, b.Messages, b.Bytes = b.Arcs[:0], b.Messages[:0], b.Bytes[:0]
	b.ResentArcs, b.ResentIterations, b.Resends = slices.Grow(b.ResentArcs[:0], room), slices.Grow(b.ResentIterations[:0], room), slices.Grow(b.Resends[:0], room)
}

// billArcs books the batch's flow messages to their arcs. It returns nil if the batch before had the same bill.
func (a *Agent) billArcs() *pb.Bill {
	b := a.bill
	for step := range a.out {
		out := &a.out[step]
		for i := range out.outlets {
			o := &out.outlets[i]
			if attempts := out.sendings + o.surplus; attempts > 0 && o.Kind.IsFlow() {
				b.Arcs, b.Messages, b.Bytes = append(b.Arcs, o.Keys[0]), append(b.Messages, attempts), append(b.Bytes, attempts*int64(o.Bytes())+o.resized)
			}
			o.surplus, o.resized = 0, 0
		}
		out.sendings = 0
	}
	if a.billed != nil && len(b.Resends)+len(a.billed.Resends) == 0 && slices.Equal(b.Arcs, a.billed.Arcs) && slices.Equal(b.Messages, a.billed.Messages) && slices.Equal(b.Bytes, a.billed.Bytes) {
		return nil
	}
	a.bill, a.billed = a.billed, b
	return b
}
