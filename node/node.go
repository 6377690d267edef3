// Package node implements the router, the base station and the user as state machines that hold only
// their own state and do no I/O.
//
// Every node routes. A station adds a transmitter and a user a receiver. The package is exported for
// ranflow's own drivers; other programs use the root package.
package node

import (
	"github.com/ranflow/ranflow/internal/algorithm/message"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// Node is one router, station or user, for as long as its slice stays the same.
type Node struct {
	box         message.Mailbox
	router      *router
	transmitter *station
	receiver    receiver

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
	n := &Node{box: message.Mailbox{Self: slice.Node}}
	var warm *router
	if previous != nil && !slice.Fresh {
		warm = previous.router
	}
	n.router = newRouter(slice, &n.box, warm)
	if slice.Transmitter != nil {
		n.transmitter = newStation(slice, &n.box, n.router)
	}
	if slice.Receiver != nil {
		n.receiver = newReceiver(slice, &n.box, n.router)
	}
	return n
}

// Mailbox lists all that the node awaits and sends.
func (n *Node) Mailbox() *message.Mailbox { return &n.box }

// Begin starts a batch of iterations.
func (n *Node) Begin(order *pb.Order) {
	n.order, n.done = order, 0
	n.router.begin(order)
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
	n.router.update(1 - n.order.WithheldCapacity)
	if n.receiver != nil {
		n.receiver.update(n.order, n.roundBegins())
	}
}

// Settle takes the node's part of the second block (23) and the dual update (24).
func (n *Node) Settle() {
	n.router.settle(n.order, n.done+1 == n.order.Iterations)
	if n.transmitter != nil {
		n.transmitter.settle(n.order, n.roundBegins())
	}
	n.done++
}

// Finish adds the node's residuals to the status, and its iterate if the status has a collection.
func (n *Node) Finish(status *pb.Status) {
	n.router.finish(status)
	if n.transmitter != nil {
		n.transmitter.finish(status)
	}
	if n.receiver != nil {
		n.receiver.finish(status)
	}
}

func (n *Node) roundBegins() bool { return n.order.Relinearise && n.done == 0 }
