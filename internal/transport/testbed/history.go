package testbed

import (
	"cmp"
	"slices"
	"sync"

	"github.com/ranflow/ranflow/coordinator"
	"github.com/ranflow/ranflow/internal/output/record"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
	"google.golang.org/protobuf/proto"
)

// historyLength is how many iterations an operator can look back. The run folder has them all.
const historyLength = 10_000

// itemisedSize bounds the counts by link and node that are held, to some tens of megabytes.
const itemisedSize = 2_000_000

// history holds the latest iterations, and wakes those who follow them.
type history struct {
	mu sync.Mutex
	// rows is a ring in which iteration n, from 1, is at (n-1) % historyLength.
	rows  []*pb.IterationTraffic
	count int
	// grown is closed when rows are added, and nil while nobody waits.
	grown chan struct{}
	// batches itemises the latest of the rows, and size adds up their sizes.
	batches []*coordinator.Itemised
	size    int
}

// OnIterations takes in a session's iterations for the operator.
func (t *Testbed) OnIterations(rows []record.Iteration) {
	h := &t.history
	h.mu.Lock()
	defer h.mu.Unlock()
	for i := range rows {
		row := &rows[i]
		traffic := &pb.IterationTraffic{
			Iteration: int64(row.Number), Outer: int64(row.Outer), Epoch: int64(row.Epoch), Phase: string(row.Phase),
			Sent: make([]int64, 0, 3*len(row.Sent)), Frames: row.Frames, WireBytes: row.WireBytes,
		}
		for _, count := range row.Sent {
			traffic.Sent = append(traffic.Sent, count.Messages, count.Values, count.Bytes)
		}
		if len(h.rows) < historyLength {
			h.rows = append(h.rows, traffic)
		} else {
			h.rows[h.count%historyLength] = traffic
		}
		h.count++
	}
	if h.grown != nil {
		close(h.grown)
		h.grown = nil
	}
}

// after returns at most the last so many of the rows that follow the first seen, how many there have been in all,
// and a channel that is closed when there are more.
func (h *history) after(seen, last int) (rows []*pb.IterationTraffic, count int, grown <-chan struct{}) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for n := max(seen, h.count-min(last, len(h.rows))); n < h.count; n++ {
		rows = append(rows, h.rows[n%historyLength])
	}
	if h.grown == nil {
		h.grown = make(chan struct{})
	}
	return rows, h.count, h.grown
}

// OnBatch takes in a session's counts by link and node for the operator.
func (t *Testbed) OnBatch(batch *coordinator.Itemised) {
	h := &t.history
	h.mu.Lock()
	defer h.mu.Unlock()
	h.batches, h.size = append(h.batches, batch), h.size+batch.Size()
	for len(h.batches) > 2 && (h.size > itemisedSize || h.batches[1].First+historyLength < batch.First) {
		h.size -= h.batches[0].Size()
		h.batches[0], h.batches = nil, h.batches[1:]
	}
}

// itemise is a row with its items, or nil if those are no longer held.
func (t *Testbed) itemise(row *pb.IterationTraffic, by pb.Grouping) *pb.IterationTraffic {
	h, iteration, nodes := &t.history, int(row.Iteration), t.network.Scenario.Nodes
	h.mu.Lock()
	after, _ := slices.BinarySearchFunc(h.batches, iteration+1, func(b *coordinator.Itemised, n int) int { return cmp.Compare(b.First, n) })
	batches := slices.Clone(h.batches[max(0, after-1):after])
	h.mu.Unlock()
	if len(batches) == 0 {
		return nil
	}
	row = proto.CloneOf(row)
	add := func(count record.Count, names ...string) {
		if count.Messages > 0 {
			row.Items = append(row.Items, &pb.Item{Names: names, Messages: count.Messages, Bytes: count.Bytes})
		}
	}
	if by == pb.Grouping_GROUPING_NODE {
		for node, count := range batches[0].Nodes(iteration) {
			add(count, nodes[node].ID, string(nodes[node].Kind))
		}
		return row
	}
	// Events only add arcs, so the present ones include all of any earlier batch.
	arcs := t.session.Network().Arcs
	for id, count := range batches[0].Links(iteration, len(arcs)) {
		arc := &arcs[id]
		add(count, arc.Name, nodes[arc.Tail].ID, nodes[arc.Head].ID)
	}
	return row
}
