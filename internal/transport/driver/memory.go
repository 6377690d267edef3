package driver

import (
	"cmp"
	"context"
	"runtime"
	"slices"
	"sync"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/parallel"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

const (
	// bundleWork is the cost of handling a bundle, in units of the cost of one of its values.
	bundleWork = 24
	// workPerThread is the least work in an iteration for which another thread saves more than its barriers cost.
	workPerThread = 40_000
)

// Memory runs all actors in this process. A message is never copied: its receiver reads the sender's bundle.
// Impairments are counted, but take no time.
type Memory struct {
	threads int
	tap     func(*Tapped)
	agents  []*Agent
	// shares gives each thread its nodes.
	shares   [][]int32
	statuses []*pb.Status
	// sent is scratch space for wiring.
	sent map[message.Address]*message.Bundle
}

// NewMemory is a fabric that uses at most that many threads; 0 means one for each core.
func NewMemory(threads int) *Memory {
	return &Memory{threads: cmp.Or(threads, runtime.GOMAXPROCS(0)), sent: map[message.Address]*message.Bundle{}}
}

// Fork is a fabric whose nodes start warm from this one's, which must be at rest. Its first batch must have slices.
func (m *Memory) Fork(threads int) *Memory {
	fork := NewMemory(threads)
	for _, agent := range m.agents {
		fork.agents = append(fork.agents, &Agent{node: agent.node})
	}
	return fork
}

// Run implements Fabric. A batch is short, so once begun it runs to its end.
func (m *Memory) Run(ctx context.Context, batch *Batch) (Answers, error) {
	if err := ctx.Err(); err != nil {
		return Answers{}, err
	}
	for len(m.agents) < len(batch.Commands) {
		m.agents = append(m.agents, &Agent{})
	}
	m.statuses = append(m.statuses[:0], make([]*pb.Status, len(m.agents))...)

	batch.Master.Trace(batch.Traces)
	batch.Master.setTap(m.tap)
	for _, agent := range m.agents {
		agent.Trace(batch.Traces)
		agent.setTap(m.tap)
	}
	batch.Master.Begin(&pb.Command{Order: batch.Order})
	rewire := slices.ContainsFunc(batch.Commands, func(c *pb.Command) bool { return c.GetSlice() != nil })
	if rewire {
		parallel.Each(m.threads, len(batch.Commands), func(id int) {
			if command := batch.Commands[id]; command != nil {
				m.agents[id].Begin(command)
			}
		})
		m.wire(batch)
	}

	c := &crew{shares: m.shares, gate: newBarrier(len(m.shares)), cursors: make([]cursor, len(m.shares))}
	var helpers sync.WaitGroup
	for thread := 1; thread < len(m.shares); thread++ {
		helpers.Go(func() { m.work(batch, &hand{crew: c, thread: thread}, !rewire) })
	}
	m.work(batch, &hand{crew: c}, !rewire)
	helpers.Wait()
	return Answers{Nodes: m.statuses, Master: batch.Master.Finish()}, nil
}

// work is one thread's part in a batch; the first also runs the master. No bundle is written in a
// stretch in which another node reads it.
func (m *Memory) work(batch *Batch, h *hand, begin bool) {
	// advance brings a node to where it has settled that many iterations.
	advance := func(id, settled int32) {
		switch {
		case settled > 0:
			m.agents[id].Settle()
		case begin:
			m.agents[id].Begin(batch.Commands[id])
		}
	}
	for iteration := range batch.Order.Iterations {
		h.stretch(func(id int32) {
			advance(id, iteration)
			m.agents[id].Report()
		})
		if h.thread == 0 {
			batch.Master.Report()
			batch.Master.Update()
			batch.Master.Settle()
		}
		h.stretch(func(id int32) { m.agents[id].Update() })
	}
	h.stretch(func(id int32) {
		advance(id, batch.Order.Iterations)
		m.statuses[id] = m.agents[id].Finish()
	})
}

// wire points every inlet at the bundle that it awaits, and divides the nodes among the threads.
func (m *Memory) wire(batch *Batch) {
	var members []int32
	boxes := []*message.Mailbox{batch.Master.Mailbox()}
	for id, command := range batch.Commands {
		if command != nil {
			members, boxes = append(members, int32(id)), append(boxes, m.agents[id].Mailbox())
		}
	}
	for step := range message.Steps {
		clear(m.sent)
		for _, box := range boxes {
			for _, bundle := range box.Out[step] {
				m.sent[bundle.Address()] = bundle
			}
		}
		for _, box := range boxes {
			for _, inlet := range box.In[step] {
				inlet.Bundle = m.sent[inlet.Address()]
			}
		}
	}
	m.shares = divide(members, boxes[0], boxes[1:], m.threads)
}

// divide gives each node to the thread that it leaves least busy, judged in each exchange by the values sent.
// The first thread also has the master. A share lists its large nodes first, so that what is left over is small.
func divide(members []int32, master *message.Mailbox, boxes []*message.Mailbox, threads int) [][]int32 {
	type load [message.Steps]int
	work := func(box *message.Mailbox) (w load) {
		for step, bundles := range box.Out {
			for _, bundle := range bundles {
				w[step] += bundleWork + len(bundle.Values)
			}
		}
		return w
	}
	works, order, total := make([]load, len(members)), make([]int, len(members)), 0
	for i, box := range boxes {
		works[i], order[i] = work(box), i
		total += works[i][0] + works[i][1]
	}
	slices.SortStableFunc(order, func(a, b int) int { return works[b][0] + works[b][1] - works[a][0] - works[a][1] })

	shares := make([][]int32, max(1, min(threads, total/workPerThread)))
	loads := make([]load, len(shares))
	loads[0] = work(master)
	for _, i := range order {
		w, best := works[i], 0
		crowding := func(thread int) int { return loads[thread][0]*w[0] + loads[thread][1]*w[1] }
		for thread := range shares {
			if crowding(thread) < crowding(best) {
				best = thread
			}
		}
		shares[best] = append(shares[best], members[i])
		loads[best] = load{loads[best][0] + w[0], loads[best][1] + w[1]}
	}
	return shares
}
