package coordinator

import (
	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/transport/driver"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// Itemised is the traffic of one batch, by node and by link for each of its iterations. It never changes.
type Itemised struct {
	// First is the number of the first iteration.
	First, Iterations int
	// byNode is indexed by iteration and node.
	byNode [][]record.Count
	bills  []*pb.Bill
}

// itemise is a batch that has just been entered in the ledger.
func (l *ledger) itemise(iterations int, statuses []*pb.Status) *Itemised {
	b := &Itemised{First: l.iteration - iterations + 1, Iterations: iterations, byNode: make([][]record.Count, iterations)}
	for i := range b.byNode {
		b.byNode[i] = make([]record.Count, len(statuses))
	}
	for node, status := range statuses {
		if status == nil {
			continue
		}
		b.bills = append(b.bills, l.bills[node])
		for i := range len(status.Sent) / driver.CountsPerIteration {
			for kind := range int(message.Control) {
				sent := status.Sent[i*driver.CountsPerIteration+3*kind:]
				b.byNode[i][node].Add(record.Count{Messages: sent[0], Values: sent[1], Bytes: sent[2]})
			}
		}
	}
	return b
}

// Size is about the number of counts that it holds.
func (b *Itemised) Size() int {
	size := b.Iterations * len(b.bills)
	for _, bill := range b.bills {
		size += len(bill.GetArcs()) + len(bill.GetResentArcs())
	}
	return size
}

// Nodes is what each node sent of the six kinds in an iteration of the batch.
func (b *Itemised) Nodes(iteration int) []record.Count { return b.byNode[iteration-b.First] }

// Links is the flow messages of each of that many arcs in an iteration of the batch, with their retransmissions.
func (b *Itemised) Links(iteration, arcs int) []record.Count {
	counts, offset := make([]record.Count, arcs), int64(iteration-b.First)
	for _, bill := range b.bills {
		resent, now := map[int32]int64{}, map[int32]int64{}
		for i, arc := range bill.GetResentArcs() {
			if resent[arc] += bill.Resends[i]; int64(bill.ResentIterations[i]) == offset {
				now[arc] += bill.Resends[i]
			}
		}
		for i, arc := range bill.GetArcs() {
			// A link that falls silent stays so, and its first attempts therefore fill the first iterations.
			if bill.Messages[i] > 0 && offset < bill.Messages[i]-resent[arc] {
				counts[arc].Add(record.Count{Messages: 1 + now[arc], Bytes: (1 + now[arc]) * (bill.Bytes[i] / bill.Messages[i])})
			}
		}
	}
	return counts
}
