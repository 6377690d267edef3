// Package node implements the router, the base station and the user as state machines that hold only
// their own state and do no I/O.
//
// Every node routes. A station adds a transmitter and a user a receiver. The package is exported for
// ranflow's own drivers; other programs use the root package.
package node

import (
	"github.com/ranflow/ranflow/internal/algorithm/message"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
	"gonum.org/v1/gonum/floats"
)

// Node is one router, station or user, for as long as its slice stays the same.
type Node struct {
	box         message.Mailbox
	router      *router
	transmitter *station
	receiver    receiver
	// hearing is nil unless the node is a user that takes part in setting precoders.
	hearing *hearing
	memory  memory
	frozen  bool
	// sparse is nil where every message is sent.
	sparse *sparseExchange

	order *pb.Order
	// done counts the iterations of the present batch that have settled.
	done int32
}

// receiver is a user's side of the agreement on precoders. It also takes the link step of its radio links.
type receiver interface {
	// update reads the precoder updates and flow reports, and fills the radio links' flow updates and the precoder reports.
	update(order *pb.Order, roundBegins bool)
	finish(*pb.Status)
}

// New builds the node that a slice describes. It starts warm from the same node's previous state, if
// there is any, and leaves that state as it is.
func New(slice *pb.Slice, previous *Node) *Node {
	n := &Node{box: message.Mailbox{Self: slice.Node}, frozen: slice.Air == pb.Air_AIR_FROZEN}
	var warm *router
	if previous != nil && !slice.Fresh {
		warm, n.memory = previous.router, previous.memory.carried()
	}
	if slice.FlowsFrom != 0 {
		warm = n.memory.recall(slice.FlowsFrom).router()
	}
	n.memory.learn(slice.Channels)
	powers := n.memory.recall(slice.PowersFrom)

	n.router = newRouter(slice, &n.box, warm)
	capacities, air := powers.capacities()
	n.router.resume(capacities)
	if slice.Transmitter != nil {
		n.transmitter = newStation(slice, &n.box, n.router, powers.precoders())
	}
	if slice.Prune {
		n.prune()
	}
	if slice.Receiver != nil {
		n.hearing = newHearing(slice, &n.box, n.router, n.memory.channels)
		n.hearing.had, n.hearing.measured = air, powers.channels
		n.receiver = newReceiver(slice, n.hearing)
	}
	if slice.Sparse {
		n.beginSparse()
	}
	return n
}

// bestEffort reports whether messages may be lost or late. A user then repeats the round's weights in every report.
func bestEffort(slice *pb.Slice) bool { return slice.Timing.GetDeadlineNanos() > 0 }

// prune retires the radio links that frozen powers leave dead. Each end can tell that alone.
func (n *Node) prune() {
	for _, link := range n.router.incoming {
		if link.capacity == 0 {
			link.price = 0
			n.router.retire(&link.port)
		}
	}
	if t := n.transmitter; t != nil {
		for _, b := range t.beams {
			if floats.Norm(t.precoders[b.start:b.end], 1) == 0 {
				n.router.retire(b.link)
			}
		}
	}
}

// Mailbox lists all that the node awaits and sends.
func (n *Node) Mailbox() *message.Mailbox { return &n.box }

// Begin starts a batch of iterations.
func (n *Node) Begin(order *pb.Order) {
	n.order, n.done = order, 0
	if n.router.begin(order); n.sparse != nil {
		n.wake(order)
	}
}

// Report tells the neighbours and the master where the node's copies and precoders stand.
func (n *Node) Report() {
	n.router.report()
	if n.transmitter != nil {
		n.transmitter.announce()
	}
}

// Update takes the node's part of the first block (22): the step of each link that ends here.
func (n *Node) Update() {
	switch {
	case !n.order.Idle:
		n.router.update(1 - n.order.WithheldCapacity)
		if n.receiver != nil {
			n.receiver.update(n.order, n.roundBegins())
		}
	case n.hearing != nil:
		n.hearing.wish(n.seeding(), n.box.Self)
	}
	if n.router.apart {
		n.router.writeUpdates()
	}
	if n.sparse != nil && !n.order.Idle {
		n.stopListening()
	}
}

// Settle takes the node's part of the second block (23) and the dual update (24).
func (n *Node) Settle() {
	switch {
	case !n.order.Idle:
		n.router.settle(n.order, n.done+1 == n.order.Iterations)
		if n.transmitter != nil && !n.frozen {
			n.transmitter.settle(n.order, n.roundBegins())
		}
		if n.sparse != nil {
			n.hush()
		}
	case n.transmitter != nil && n.seeding() != nil && !n.order.Rehearsal:
		n.transmitter.grant(n.order.Seeding)
	}
	n.done++
}

// Finish adds the node's residuals to the status, its survey if the order asks for one, and its iterate
// if the status has a collection.
func (n *Node) Finish(status *pb.Status) {
	if n.order.Survey {
		if n.hearing != nil {
			n.hearing.measure()
		}
		status.Survey = n.router.survey(n.order)
	}
	if n.order.Snapshot != 0 {
		n.remember()
	}
	n.router.finish(status, n.frozen && n.memory.channels != nil)
	if n.transmitter != nil {
		n.transmitter.finish(status)
	}
	if n.receiver != nil {
		n.receiver.finish(status)
	}
}

func (n *Node) roundBegins() bool { return n.order.GetRelinearise() && n.done == 0 }

// seeding is nil but in the iteration that sets the starting powers, and in its rehearsals.
func (n *Node) seeding() *pb.Seeding {
	if n.done > 0 && !n.order.Rehearsal {
		return nil
	}
	return n.order.Seeding
}
