// Package driver runs actors and carries their messages. It defines what every place to run has in
// common, and implements the one in memory.
package driver

import (
	"context"
	"errors"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// Actor is a node or the master: a state machine that does no I/O.
//
// A driver calls Begin, then Report, Update and Settle once per iteration, then Finish. It may give up a
// batch between any two calls; the next batch then comes with a new slice.
type Actor interface {
	Mailbox() *message.Mailbox
	Begin(*pb.Order)
	// Report fills Out[message.Report].
	Report()
	// Update needs In[message.Report] and fills Out[message.Update].
	Update()
	// Settle needs In[message.Update].
	Settle()
	// Finish adds residuals to the status, and the iterate if the status has a Collection.
	Finish(*pb.Status)
}

// Batch is some iterations that need no decision of the master in between.
type Batch struct {
	Order *pb.Order
	// Commands is indexed by node, and nil for a node that is down. Either all have a slice or none has.
	Commands []*pb.Command
	// Master is the master's agent, to be begun with a command that holds only Order.
	// Its mailbox is new whenever the commands have slices.
	Master *Agent
	// Traces goes to every agent before it begins.
	Traces []*pb.TraceFilter
}

// Answers are the statuses at the end of a batch. They are valid until the next one.
type Answers struct {
	// Nodes is indexed by node, and nil for a node that did not answer.
	Nodes  []*pb.Status
	Master *pb.Status
}

// ErrDisrupted says that a real failure cut a batch short. A fabric reports what failed as events
// before it returns this error, and the run goes on in a new epoch.
var ErrDisrupted = errors.New("a failure disrupted the batch")

// Fabric is a place to run actors.
type Fabric interface {
	// Run carries out a batch. With an error it still returns the answers that it has, so that their messages count.
	Run(ctx context.Context, batch *Batch) (Answers, error)
}
