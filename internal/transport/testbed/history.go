package testbed

import (
	"sync"

	"github.com/ranflow/ranflow/internal/output/record"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// historyLength is how many iterations an operator can look back. The run folder has them all.
const historyLength = 10_000

// history holds the latest iterations, and wakes those who follow them.
type history struct {
	mu sync.Mutex
	// rows is a ring in which iteration n, from 1, is at (n-1) % historyLength.
	rows  []*pb.IterationTraffic
	count int
	// grown is closed when rows are added, and nil while nobody waits.
	grown chan struct{}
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
