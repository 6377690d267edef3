package testbed

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/ranflow/ranflow/internal/output/display"
	"github.com/ranflow/ranflow/internal/transport/driver"
	"github.com/ranflow/ranflow/internal/transport/peerstream"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// grace is how long a batch may go on once the run has been interrupted, and then how long its answers are awaited.
const grace = 2 * time.Second

// round is a batch under way. Testbed.mu guards it.
type round struct {
	number uint64
	order  *pb.Order
	// asked holds the nodes of each process that has not answered. done is closed when there are none.
	asked    map[*member][]int32
	done     chan struct{}
	statuses []*pb.Status

	stopMaster       context.CancelFunc
	aborted, hurried bool
	// err is a node's own failure, which no new epoch would mend.
	err error
}

func (r *round) release(m *member) {
	if _, asked := r.asked[m]; asked {
		if delete(r.asked, m); len(r.asked) == 0 {
			close(r.done)
		}
	}
}

// Run implements driver.Fabric.
func (t *Testbed) Run(ctx context.Context, batch *driver.Batch) (driver.Answers, error) {
	if err := ctx.Err(); err != nil {
		return driver.Answers{}, err
	}
	masterCtx, stopMaster := context.WithCancel(context.WithoutCancel(ctx))
	defer stopMaster()
	r := &round{
		order: batch.Order, asked: map[*member][]int32{}, done: make(chan struct{}),
		statuses: make([]*pb.Status, len(batch.Commands)), stopMaster: stopMaster,
	}
	if err := t.begin(ctx, r, batch); err != nil {
		return driver.Answers{}, err
	}
	abandoned := make(chan struct{})
	defer context.AfterFunc(ctx, func() { t.windDown(r, abandoned) })()

	batch.Master.Trace(batch.Traces)
	master, err := t.mesh.Run(masterCtx, peerstream.Batch{
		Number: r.number, Agents: []*driver.Agent{batch.Master}, Commands: []*pb.Command{{Order: batch.Order}},
		Rewire: slices.ContainsFunc(batch.Commands, func(c *pb.Command) bool { return c.GetSlice() != nil }),
	})
	if err != nil && masterCtx.Err() == nil {
		t.locked(func() { t.fail(fmt.Errorf("the master: %w", err)) })
	}
	select {
	case <-r.done:
	case <-abandoned:
	}

	t.mu.Lock()
	defer t.mu.Unlock()
	t.round = nil
	answers := driver.Answers{Nodes: r.statuses}
	if len(master) > 0 {
		answers.Master = master[0]
	}
	switch {
	case r.err != nil:
		return answers, r.err
	case r.aborted && ctx.Err() != nil:
		return answers, ctx.Err()
	case r.aborted:
		return answers, driver.ErrDisrupted
	}
	return answers, nil
}

func (t *Testbed) locked(f func()) {
	t.mu.Lock()
	defer t.mu.Unlock()
	f()
}

// begin sends every process its part of the batch.
func (t *Testbed) begin(ctx context.Context, r *round, batch *driver.Batch) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	if err := t.awaitExcused(ctx); err != nil {
		return err
	}
	// Failures are reported under this lock, so one that comes later finds the round and aborts it.
	queued, disrupting := t.session.Queued()
	if disrupting {
		return driver.ErrDisrupted
	}
	if !t.follow(t.session.Network()) {
		return driver.ErrDisrupted
	}
	for node, command := range batch.Commands {
		if command != nil && t.hosts[node] == nil {
			return fmt.Errorf("node %q has not joined", t.name(int32(node)))
		}
		if slice := command.GetSlice(); (slice.GetSparse() || slice.GetTiming().GetDeadlineNanos() > 0) && !t.hosts[node].hello.Timed {
			return fmt.Errorf("node %q runs a build that knows neither best-effort delivery nor sparse exchange", t.name(int32(node)))
		}
		if command.GetSlice() != nil {
			t.posed[node] = command.Slice
		} else if command != nil && t.posed[node] == nil {
			// The node came back unreported, in an amnesty. A new epoch gives it a slice.
			return driver.ErrDisrupted
		}
	}
	t.batches++
	t.round, r.number = r, t.batches
	for _, m := range t.members {
		part := &pb.Batch{Number: r.number, Traces: batch.Traces}
		for _, node := range m.nodes {
			if command := batch.Commands[node]; command != nil {
				part.Nodes, part.Commands = append(part.Nodes, node), append(part.Commands, command)
			}
		}
		r.asked[m] = part.Nodes
		m.outbox.Put(&pb.JoinResponse{Body: &pb.JoinResponse_Batch{Batch: part}})
	}
	if len(r.asked) == 0 {
		close(r.done)
	}
	if queued {
		t.hurry()
	}
	return nil
}

// windDown ends the batch of an interrupted run: whole if that is quick, so that every message is accounted for.
func (t *Testbed) windDown(r *round, abandoned chan<- struct{}) {
	defer close(abandoned)
	for _, urge := range []func(){t.hurry, t.abort} {
		t.locked(func() {
			if t.round == r {
				urge()
			}
		})
		select {
		case <-r.done:
			return
		case <-time.After(grace):
		}
	}
}

func (t *Testbed) noteAnswer(m *member, answer *pb.Answer) error {
	r := t.round
	if r == nil || t.members[m.process] != m {
		return nil
	}
	nodes, asked := r.asked[m]
	switch {
	case !asked || answer.Batch != r.number:
		return errors.New("it answered a batch that it was not asked to run")
	case answer.Error != "":
		t.fail(fmt.Errorf("node %s: %.500s", display.Some(m.hello.Names), answer.Error))
		nodes = nil
	case len(answer.Statuses) != len(nodes):
		return fmt.Errorf("it sent %d statuses for %d nodes", len(answer.Statuses), len(nodes))
	}
	for i, node := range nodes {
		if err := checkStatus(answer.Statuses[i], r.order, t.posed[node], len(t.present.Arcs), r.aborted); err != nil {
			return fmt.Errorf("the status of %q %w", t.name(node), err)
		}
		if !fitsTrace(answer.Statuses[i].Trace, t.present) {
			return fmt.Errorf("the status of %q traces messages that cannot have been sent", t.name(node))
		}
		r.statuses[node] = answer.Statuses[i]
	}
	r.release(m)
	return nil
}

func (t *Testbed) fail(err error) {
	if t.round.err == nil {
		t.round.err = err
	}
	t.abort()
}

// abort cuts the present batch short, if there is one.
func (t *Testbed) abort() {
	if r := t.round; r != nil && !r.aborted {
		r.aborted = true
		r.stopMaster()
		for m := range r.asked {
			t.tell(m, &pb.JoinResponse{Body: &pb.JoinResponse_Abort{Abort: r.number}})
		}
	}
}

// hurry keeps delayed messages from putting off the end of the present batch, if there is one.
func (t *Testbed) hurry() {
	if r := t.round; r != nil && !r.hurried {
		r.hurried = true
		for _, m := range t.members {
			t.tell(m, &pb.JoinResponse{Body: &pb.JoinResponse_Hurry{Hurry: r.number}})
		}
	}
}
