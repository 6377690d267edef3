package node

import (
	"math"
	"slices"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/algorithm/step"
	"github.com/ranflow/ranflow/internal/algorithm/vec"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// rateEnds is the id under which a router files the copies of commodity rates beside those of its arcs.
const rateEnds = -1

// port is a router's copies for one arc, or for its commodity ends, and the message that it sends about them.
type port struct {
	copies
	id   int32
	sent *message.Bundle
	// answer is the update that a reporting port awaits.
	answer *message.Inlet
	// retired marks a radio link that has been switched off. It still sends its messages, unless the exchange is sparse.
	retired bool
	// dozing marks a radio link that carries next to nothing, and under sparse exchange is silent for the rest of the round.
	dozing bool
	// penalty multiplies ρ₁, and is the inverse of the rate that the arc is expected to carry, relative to the scale.
	penalty float64
	// useless marks a radio link that no commodity can use.
	useless bool
}

// idle reports whether the port carries nothing.
func (p *port) idle() bool { return p.retired || len(p.z) == 0 }

// inlink is an arc that ends at this node, which therefore takes its link step.
type inlink struct {
	port
	reported *message.Inlet
	capacity float64
	// price is the multiplier of the link's capacity constraint.
	price float64
	// shared marks a radio link whose step the receiver takes.
	shared bool
	// surveyed is a radio link's capacity at the last survey, and resumed says that a snapshot gave it one.
	surveyed float64
	resumed  bool
}

// router conserves flows at a node, and takes the step of the fixed-capacity links that end there.
type router struct {
	flows    []int32
	incoming []*inlink
	// reporting holds the outgoing arcs and the commodity ends.
	reporting []*port
	// active holds all ports that carry something, in the order of summation.
	active []*port

	rho float64
	// potentials are the multipliers of flow conservation, over rho.
	potentials, anchorPotentials []float64
	imbalances, stiffness        []float64
	targets                      []float64
	// anchorAge counts the iterations since the anchor was set.
	anchorAge int
	hasAnchor bool
	gauge     gauge
	// apart says that the agreed rates are not the updates themselves, which leave out echo times the report.
	apart bool
	echo  float64
}

func newRouter(slice *pb.Slice, box *message.Mailbox, warm *router) *router {
	flows := len(slice.Flows)
	r := &router{
		flows:      slice.Flows,
		potentials: make([]float64, flows), anchorPotentials: make([]float64, flows),
		imbalances: make([]float64, flows), stiffness: make([]float64, flows), targets: make([]float64, flows),
	}
	for _, arc := range slice.Incoming {
		link := &inlink{port: r.newPort(arc, false), capacity: arc.Capacity}
		shape := message.Single(arc.Id, len(link.z))
		link.reported = box.Await(message.FlowReport, arc.Peer, shape)
		link.sent = box.Send(message.FlowUpdate, arc.Peer, shape)
		link.agreed = &message.Inlet{Bundle: link.sent}
		r.incoming = append(r.incoming, link)
		r.active = append(r.active, &link.port)
	}
	for _, arc := range slice.Outgoing {
		link := r.newPort(arc, true)
		shape := message.Single(arc.Id, len(link.z))
		link.sent = box.Send(message.FlowReport, arc.Peer, shape)
		link.answer = box.Await(message.FlowUpdate, arc.Peer, shape)
		link.agreed = link.answer
		r.reporting = append(r.reporting, &link)
	}
	if len(slice.Ends) > 0 {
		r.reporting = append(r.reporting, newEnds(slice, box))
	}
	r.active = append(r.active, r.reporting...)
	if r.weigh(); bestEffort(slice) || slice.Sparse {
		r.keepApart(bestEffort(slice))
	}
	if warm != nil {
		r.inherit(warm)
	}
	return r
}

func (r *router) newPort(arc *pb.Arc, leaves bool) port {
	c := copies{keys: r.flows, give: step.Give(leaves, arc.Penalty)}
	if arc.Partial {
		c.keys, c.flows = nil, append([]int32{}, arc.Flows...)
		for _, flow := range arc.Flows {
			c.keys, c.gives = append(c.keys, r.flows[flow]), append(c.gives, c.give)
		}
	}
	c.z = make([]float64, len(c.keys))
	return port{copies: c, id: arc.Id, penalty: arc.Penalty, useless: arc.Useless}
}

func newEnds(slice *pb.Slice, box *message.Mailbox) *port {
	count := len(slice.Ends)
	shape := message.Shape{Keys: slice.Ends, Usual: count}
	ends := &port{id: rateEnds, sent: box.Send(message.RateReport, message.Master, shape), copies: copies{
		keys: slice.Ends, flows: slice.EndFlows, z: make([]float64, count), gives: make([]float64, count),
	}}
	ends.answer = box.Await(message.RateUpdate, message.Master, shape)
	ends.agreed = ends.answer
	for j, end := range slice.Ends {
		ends.gives[j] = step.Give(end%2 == 1, slice.EndPenalties[j])
	}
	return ends
}

// weigh drops the ports that carry nothing, and derives each flow's stiffness from the rest.
func (r *router) weigh() {
	r.active = slices.DeleteFunc(r.active, (*port).idle)
	clear(r.stiffness)
	for _, p := range r.active {
		for j := range p.z {
			flow, give := p.entry(j)
			r.stiffness[flow] += math.Abs(give)
		}
	}
	for flow, give := range r.stiffness {
		if give > 0 {
			r.stiffness[flow] = 1 / give
		}
	}
}

// inherit takes over the copies, duals and prices of whatever the two slices share.
func (r *router) inherit(warm *router) {
	r.rho = warm.rho
	matchKeys(r.flows, warm.flows, func(i, j int) { r.potentials[i] = warm.potentials[j] })
	before := make(map[int32]*port, len(warm.active))
	for _, p := range warm.active {
		before[p.id] = p
	}
	for _, p := range r.active {
		if old := before[p.id]; old != nil {
			matchKeys(p.keys, old.keys, func(i, j int) { p.z[i] = old.value(j, warm.potentials) })
		}
		p.shiftDuals(r.potentials)
	}
	prices := make(map[int32]float64, len(warm.incoming))
	for _, link := range warm.incoming {
		prices[link.id] = link.price
	}
	for _, link := range r.incoming {
		// A link that carries no flow takes no step, and would keep a stale price for ever.
		if len(link.z) > 0 {
			link.price = prices[link.id]
			link.conserve(link.agreed.Values, link.z, r.potentials)
		}
	}
}

// resume gives the radio links the capacities of a snapshot.
func (r *router) resume(capacities map[int32]float64) {
	for _, link := range r.incoming {
		if capacity, ok := capacities[link.id]; ok {
			link.capacity, link.surveyed, link.resumed = capacity, capacity, true
		}
	}
}

// retire takes a radio link out of flow conservation, where its idle copies would only slow the others.
func (r *router) retire(p *port) {
	p.retired = true
	clear(p.sent.Values)
	if p.answer == nil {
		clear(p.agreed.Values)
	}
	r.weigh()
}

func (r *router) begin(order *pb.Order) {
	if r.rho != order.FlowPenalty && r.rho != 0 {
		change := r.imbalances
		for flow, potential := range r.potentials {
			change[flow] = potential*r.rho/order.FlowPenalty - potential
			r.potentials[flow] += change[flow]
		}
		for _, p := range r.active {
			p.shiftDuals(change)
		}
	}
	r.rho = order.FlowPenalty
	if order.Restart {
		r.hasAnchor, r.anchorAge = true, 0
		copy(r.anchorPotentials, r.potentials)
		for _, p := range r.active {
			p.anchor = append(p.anchor[:0], p.z...)
		}
	}
}

func (r *router) report() {
	for _, p := range r.reporting {
		if !p.retired && !p.sent.Silent {
			p.report(p.sent.Values, r.potentials)
		}
	}
}

func (r *router) update(capacityShare float64) {
	for _, link := range r.incoming {
		if !link.shared && !link.retired && len(link.z) > 0 {
			perLevel := 2 * r.rho * link.penalty
			link.price = perLevel * step.WiredLink(link.agreed.Values, r.meanReport(link), capacityShare*link.capacity, link.price/perLevel)
		}
	}
}

// meanReport is the mean of what a link's two ends report. It is valid until the next call.
func (r *router) meanReport(link *inlink) []float64 {
	targets := r.targets[:len(link.z)]
	vec.Mean(targets, link.reported.Values, link.z, r.potentials, -2*link.give)
	return targets
}

// stepRadio takes the step of a radio link whose capacity is constant plus the terms', and returns its price.
func (r *router) stepRadio(link *inlink, constant float64, terms []step.Term) float64 {
	link.price = step.RadioLink(link.agreed.Values, r.meanReport(link), r.rho*link.penalty, constant, terms, link.price)
	return link.price
}

// pace is that of the present iteration.
func (r *router) pace(order *pb.Order) step.Pace {
	return step.NewPace(order.Relaxation, order.Anchored, r.anchorAge)
}

func (r *router) settle(order *pb.Order, last bool) {
	pace := r.pace(order)
	if r.anchorAge++; r.apart {
		r.readUpdates()
	}
	if last {
		r.gauge.before(r)
	}
	clear(r.imbalances)
	for _, p := range r.active {
		p.advance(pace, r.potentials, r.imbalances)
	}
	step.Potentials(r.potentials, r.imbalances, r.stiffness)
	if last {
		r.gauge.after(r, r.hasAnchor)
	}
}

func (r *router) finish(status *pb.Status, withCapacities bool) {
	r.gauge.read(status)
	c := status.Collection
	if c == nil {
		return
	}
	// Growing as they fill, the lists would take twice the memory.
	positive := 0.0
	for _, link := range r.incoming {
		_, count := vec.Clip(r.targets[:len(link.z)], link.agreed.Values, 0)
		positive += count
	}
	c.FlowArcs, c.FlowIds, c.FlowRates = slices.Grow(c.FlowArcs, int(positive)), slices.Grow(c.FlowIds, int(positive)), slices.Grow(c.FlowRates, int(positive))
	for _, link := range r.incoming {
		if c.Prices = append(c.Prices, link.price); withCapacities {
			c.Capacities = append(c.Capacities, link.capacity)
		}
		for j, rate := range link.agreed.Values {
			if rate > 0 {
				c.FlowArcs, c.FlowIds, c.FlowRates = append(c.FlowArcs, link.id), append(c.FlowIds, link.keys[j]), append(c.FlowRates, rate)
			}
		}
	}
}

// outlink is the outgoing arc with that id.
func (r *router) outlink(id int32) *port {
	return r.reporting[slices.IndexFunc(r.reporting, func(p *port) bool { return p.id == id })]
}
