package peerstream

import (
	"context"
	"fmt"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/transport/driver"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// Batch is one process's part of a batch.
type Batch struct {
	Number uint64
	// Agents take part, each with its command. All commands have the same order.
	Agents   []*driver.Agent
	Commands []*pb.Command
	// Rewire says that the agents or their mailboxes are not those of the batch before.
	Rewire bool
}

// Run takes the agents through a batch in step, each exchange as soon as its bundles are in. If the context
// ends first, it returns that error with the statuses so far. The first status counts the whole process's
// frames and management traffic.
func (m *Mesh) Run(ctx context.Context, batch Batch) ([]*pb.Status, error) {
	order := &pb.Order{}
	for i, agent := range batch.Agents {
		agent.Begin(batch.Commands[i])
		order = batch.Commands[i].Order
	}
	if batch.Rewire {
		if err := m.wire(batch.Agents); err != nil {
			return nil, err
		}
	}
	m.begin(batch.Number, order)

	var sent []tally
	var err error
	for i := int32(0); i < order.Iterations && err == nil; i++ {
		sent = append(sent, tally{})
		err = m.iterate(ctx, batch.Agents, header{batch.Number, order.Epoch, order.FirstIteration + int64(i)}, &sent[i])
	}
	m.end()

	statuses := make([]*pb.Status, len(batch.Agents))
	for i, agent := range batch.Agents {
		statuses[i] = agent.Finish()
	}
	if len(sent) > 0 {
		m.account(statuses[0], sent)
	}
	return statuses, err
}

func (m *Mesh) iterate(ctx context.Context, agents []*driver.Agent, h header, sent *tally) error {
	for _, agent := range agents {
		agent.Report()
	}
	m.open(message.Update, h.iteration)
	if err := m.exchange(ctx, h, message.Report, sent); err != nil {
		return err
	}
	for _, agent := range agents {
		agent.Update()
	}
	m.open(message.Report, h.iteration+1)
	if err := m.exchange(ctx, h, message.Update, sent); err != nil {
		return err
	}
	for _, agent := range agents {
		agent.Settle()
	}
	return nil
}

func (m *Mesh) exchange(ctx context.Context, h header, step message.Step, sent *tally) error {
	if err := m.send(h, step, sent); err != nil {
		return err
	}
	return m.await(ctx, step)
}

// open lets an iteration's bundles into the inlets of one step, which the actors have finished reading.
func (m *Mesh) open(step message.Step, iteration int64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.batch.open[step], m.batch.missing[step] = iteration, m.expected(step)
}

// expected is the number of bundles that other processes send in the next exchange of a step.
func (m *Mesh) expected(step message.Step) (count int) {
	for _, s := range m.batch.slots[step] {
		if s.due = !s.inlet.Quiet; s.due {
			count++
		}
	}
	return count
}

func (m *Mesh) begin(number uint64, order *pb.Order) {
	m.mu.Lock()
	defer m.mu.Unlock()
	// All have answered the batch before, so nobody awaits what is left of it.
	m.dropHeld()
	for _, l := range m.links {
		l.outbox.Clear()
	}
	b := &m.batch
	b.number, b.epoch, b.running = number, order.Epoch, true
	b.last = order.FirstIteration + int64(order.Iterations) - 1
	b.open = [...]int64{message.Report: order.FirstIteration, message.Update: order.FirstIteration - 1}
	b.missing = [...]int{message.Report: m.expected(message.Report), message.Update: 0}
	m.announce()
}

func (m *Mesh) end() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.batch.running = false
	for _, l := range m.links {
		l.broke, l.spoiled = false, false
	}
}

func (m *Mesh) account(status *pb.Status, sent []tally) {
	for _, iteration := range sent {
		status.Frames, status.WireBytes = append(status.Frames, iteration.frames), append(status.WireBytes, iteration.bytes)
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	control := status.Sent[len(status.Sent)-driver.CountsPerIteration+3*int(message.Control):]
	control[0] += m.control.messages
	control[2] += m.control.bytes
	m.control.messages, m.control.bytes = 0, 0
}

// wire finds the way of every bundle. Within the process a receiver reads the sender's own bundle.
func (m *Mesh) wire(agents []*driver.Agent) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	here := make(map[int32]bool, len(agents))
	for _, agent := range agents {
		here[agent.Mailbox().Self] = true
	}
	for _, l := range m.hosts {
		l.awaited = map[message.Address]*slot{}
	}
	for step := range message.Steps {
		if err := m.wireOutgoing(agents, here, step); err != nil {
			return err
		}
		if err := m.wireInlets(agents, step); err != nil {
			return err
		}
	}
	return nil
}

func (m *Mesh) wireOutgoing(agents []*driver.Agent, here map[int32]bool, step message.Step) error {
	m.routes[step], m.nearby[step] = nil, nil
	routes := map[*link]*route{}
	for _, agent := range agents {
		for position, bundle := range agent.Mailbox().Out[step] {
			l := m.hosts[bundle.To]
			switch {
			case here[bundle.To]:
				m.nearby[step] = append(m.nearby[step], outgoing{agent, bundle, position})
				continue
			case l == nil:
				return fmt.Errorf("node %d has a %v for node %d, which is no neighbour", bundle.From, bundle.Kind, bundle.To)
			case routes[l] == nil:
				routes[l] = &route{link: l}
				m.routes[step] = append(m.routes[step], routes[l])
			}
			routes[l].bundles = append(routes[l].bundles, outgoing{agent, bundle, position})
		}
	}
	return nil
}

func (m *Mesh) wireInlets(agents []*driver.Agent, step message.Step) error {
	nearby := make(map[message.Address]*message.Bundle, len(m.nearby[step]))
	for _, o := range m.nearby[step] {
		nearby[o.bundle.Address()] = o.bundle
	}
	m.batch.slots[step] = nil
	for _, agent := range agents {
		for _, inlet := range agent.Mailbox().In[step] {
			switch address, l := inlet.Address(), m.hosts[inlet.From]; {
			case nearby[address] != nil:
				inlet.Bundle = nearby[address]
			case l == nil:
				return fmt.Errorf("node %d awaits a %v from node %d, which is no neighbour", inlet.To, inlet.Kind, inlet.From)
			default:
				inlet.Own()
				l.awaited[address] = &slot{inlet: inlet}
				m.batch.slots[step] = append(m.batch.slots[step], l.awaited[address])
			}
		}
	}
	return nil
}
