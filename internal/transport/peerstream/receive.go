package peerstream

import (
	"context"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/transport/grpcconn"
	"go.uber.org/zap"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/encoding/protowire"
)

// batchState says which frames are welcome.
//
// Every report is answered by an update, so a neighbour is never more than one exchange ahead, and never
// sends into an inlet that an actor is reading. Frames therefore go straight into the inlets, with no queue.
type batchState struct {
	number  uint64
	epoch   uint32
	running bool
	// last is the batch's last iteration.
	last int64
	// For each step: the iteration whose bundles may come in, the inlets that other processes fill,
	// and how many bundles are yet to come.
	open    [message.Steps]int64
	slots   [message.Steps][]*slot
	missing [message.Steps]int
}

// slot is an inlet that another process fills.
type slot struct {
	inlet *message.Inlet
	// due says that its bundle is yet to come in the open iteration.
	due bool
}

// read takes a stream's frames until it fails or its context ends.
func (m *Mesh) read(ctx context.Context, l *link, s stream) {
	var frame grpcconn.Raw
	for ctx.Err() == nil {
		if cap(frame) > 2*frameTarget {
			frame = nil
		}
		err := s.RecvMsg(&frame)
		body, valid := fields(nil), false
		if err == nil {
			body, valid = usual(fields(frame))
		}
		m.mu.Lock()
		switch {
		case status.Code(err) == codes.ResourceExhausted || err == nil && len(frame) > grpcconn.MaxFrame:
			m.refuse(l, Oversized)
		case ctx.Err() != nil:
		case err != nil:
			m.config.Log.Debug("a stream ended", zap.Strings("neighbour", l.peer.Names), zap.Error(err))
			l.trouble = "the stream ended: " + status.Convert(err).Message()
			m.detach(l)
		case !valid:
			m.refuse(l, Malformed)
		default:
			l.quiet = 0
			m.refuse(l, m.receive(ctx, l, body))
		}
		m.mu.Unlock()
		if err != nil {
			return
		}
	}
}

func (m *Mesh) refuse(l *link, refusal Refusal) {
	if refusal == accepted {
		return
	}
	m.refused[refusal]++
	if refusal.breaks() {
		if l.penalty == 0 {
			m.config.Log.Warn("refused a frame; the link counts as failed", zap.Stringer("reason", refusal),
				zap.Strings("from", l.peer.Names), zap.Int64("iteration", m.batch.open[message.Update]))
		}
		m.detach(l)
		l.trouble = "refused a frame as " + refusal.String()
		l.penalty, l.spoiled = grpcconn.TicksPerTimeout, l.spoiled || l.broke
	}
}

func (m *Mesh) receive(ctx context.Context, l *link, frame fields) Refusal {
	h, b := frame.header(), &m.batch
	if h == (header{}) && len(frame) == 0 {
		return accepted
	}
	// A neighbour may get its command first. The frame then waits here, and those behind it in gRPC's window.
	for h.batch == b.number+1 && !b.running {
		l.parked = true
		if m.awaitChange(ctx); ctx.Err() != nil {
			return accepted
		}
		l.parked = false
	}
	switch {
	case h.batch == 0 || !frame.next(frameParcel, protowire.BytesType):
		return Malformed
	case h.batch > b.number || h.batch == b.number && (h.epoch > b.epoch || h.iteration > b.last):
		return Future
	case h.batch < b.number || !b.running || h.epoch < b.epoch:
		return Stale
	}
	for len(frame) > 0 {
		parcel, _ := frame.nested(frameParcel)
		if refusal := m.unpack(l, h.iteration, parcel); refusal != accepted {
			return refusal
		}
	}
	return accepted
}

func (m *Mesh) unpack(l *link, iteration int64, parcel fields) Refusal {
	address, ok := parcel.address()
	s, b, step := l.awaited[address], &m.batch, address.Kind.Step()
	switch {
	case !ok || s == nil:
		return Malformed
	case iteration > b.open[step]:
		return Future
	case iteration < b.open[step] || b.missing[step] == 0 || !s.due:
		return Duplicate
	}
	if refusal := parcel.fill(s.inlet); refusal != accepted {
		return refusal
	}
	s.due = false
	m.arrive(step)
	return accepted
}

func (m *Mesh) arrive(step message.Step) {
	if m.batch.missing[step]--; m.batch.missing[step] == 0 {
		select {
		case m.filled <- struct{}{}:
		default:
		}
	}
}

// await returns when all bundles of an exchange are in.
func (m *Mesh) await(ctx context.Context, step message.Step) error {
	for ctx.Err() == nil {
		m.mu.Lock()
		missing := m.batch.missing[step]
		m.mu.Unlock()
		if missing == 0 {
			return nil
		}
		select {
		case <-m.filled:
		case <-ctx.Done():
		}
	}
	return ctx.Err()
}
