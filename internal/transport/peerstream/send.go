package peerstream

import (
	"fmt"
	"time"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/transport/driver"
	"github.com/ranflow/ranflow/internal/transport/grpcconn"
)

// frameTarget is the size at which a frame is closed and another begun.
const frameTarget = 1 << 20

// outgoing is a bundle, the agent that sends it, and its position among that agent's.
type outgoing struct {
	agent    *driver.Agent
	bundle   *message.Bundle
	position int
}

// travels reports whether anything of the bundle is to reach its receiver in this iteration.
func (o outgoing) travels() bool { return o.agent.Travels(o.bundle.Kind.Step(), o.position) }

// hold is how long the impairments keep the bundle from its receiver in this iteration.
func (o outgoing) hold() time.Duration {
	return o.agent.Hold(o.bundle.Kind.Step(), o.position)
}

// route is all that goes to one process in one exchange.
type route struct {
	link    *link
	bundles []outgoing
	// framed is scratch space for the bundles of one frame.
	framed []*message.Bundle
}

// tally counts one iteration's frames.
type tally struct{ frames, bytes int64 }

// send puts an exchange's bundles on their way: a frame to each process, and one more for each bundle that is held.
func (m *Mesh) send(h header, step message.Step, sent *tally) error {
	for _, o := range m.nearby[step] {
		if wait := o.hold(); wait > 0 && o.travels() {
			m.mu.Lock()
			m.batch.missing[step]++
			m.after(wait, func() { m.arrive(step) })
			m.mu.Unlock()
		}
	}
	for _, r := range m.routes[step] {
		framed, size := r.framed[:0], 0
		for i, o := range r.bundles {
			switch wait := o.hold(); {
			case !o.travels():
			case wait == 0:
				framed, size = append(framed, o.bundle), size+o.bundle.Bytes()
			default:
				if err := m.post(r.link, h, []*message.Bundle{o.bundle}, wait, sent); err != nil {
					return err
				}
			}
			if size >= frameTarget || i == len(r.bundles)-1 && size > 0 {
				if err := m.post(r.link, h, framed, 0, sent); err != nil {
					return err
				}
				framed, size = framed[:0], 0
			}
		}
		r.framed = framed
	}
	return nil
}

func (m *Mesh) post(l *link, h header, bundles []*message.Bundle, wait time.Duration, sent *tally) error {
	frame, finite := encode(h, bundles, !l.peer.GetUntimed())
	switch {
	case !finite:
		return fmt.Errorf("iteration %d gave a value that is not finite", h.iteration)
	case len(frame) > grpcconn.MaxFrame:
		return fmt.Errorf("a %v takes %d bytes, and a frame holds %d", bundles[len(bundles)-1].Kind, len(frame), grpcconn.MaxFrame)
	}
	sent.frames++
	sent.bytes += int64(grpcconn.Prefix + len(frame))
	m.mu.Lock()
	defer m.mu.Unlock()
	if wait > 0 {
		m.after(wait, func() { l.outbox.Put(frame) })
	} else {
		l.idle = 0
		l.outbox.Put(frame)
	}
	return nil
}

// after calls release, under the lock, when the wait is over or the batch is hurried.
func (m *Mesh) after(wait time.Duration, release func()) {
	if m.hurried == m.batch.number {
		release()
		return
	}
	var timer *time.Timer
	timer = time.AfterFunc(wait, func() {
		m.mu.Lock()
		defer m.mu.Unlock()
		if m.held[timer] != nil {
			delete(m.held, timer)
			release()
		}
	})
	m.held[timer] = release
}

// Hurry ends the waits that impairments impose on a batch. What is counted as lost stays the same.
func (m *Mesh) Hurry(batch uint64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.hurried = batch; batch == m.batch.number {
		for _, release := range m.held {
			release()
		}
		m.dropHeld()
	}
}

func (m *Mesh) dropHeld() {
	for timer := range m.held {
		timer.Stop()
	}
	clear(m.held)
}
