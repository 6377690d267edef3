package node

import (
	"slices"

	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// memory is what a node carries from one slice to the next. Forks share its parts, so a node changes only those that it made.
type memory struct {
	channels  map[cellKey]*pb.Cell
	snapshots []*snapshot
	// slices counts those that the node has had.
	slices int
}

// carried is the memory with which the next slice begins.
func (m memory) carried() memory { return memory{m.channels, slices.Clone(m.snapshots), m.slices + 1} }

type cellKey struct{ station, tone int32 }

// snapshot is a node's state at the end of a batch, to which the master can send it back. Most are never resumed,
// so it holds bare values, beside the ports and beams that say what they are. Of those it reads only what never changes.
type snapshot struct {
	number int64
	// slice is the count of slices when it was taken.
	slice int
	// values holds the router's potentials, then each active port's z, and then each incoming link's price and capacity.
	values   []float64
	rho      float64
	flows    []int32
	active   []*port
	incoming []*inlink
	// beams and announced are a station's.
	beams     []beam
	announced []float64
	// channels are those that a user had.
	channels map[cellKey]*pb.Cell
}

func (m *memory) learn(channels []*pb.Heard) {
	if len(channels) == 0 {
		return
	}
	m.channels = map[cellKey]*pb.Cell{}
	for _, station := range channels {
		for _, cell := range station.Cells {
			m.channels[cellKey{station.Peer, cell.Tone}] = cell
		}
	}
}

// recall is empty if the node has no such snapshot, as after a restart.
func (m *memory) recall(number int64) *snapshot {
	for _, s := range m.snapshots {
		if s.number == number {
			return s
		}
	}
	return &snapshot{}
}

// remember takes the order's snapshot and forgets all that it does not retain. One of those lends its storage.
func (n *Node) remember() {
	var s *snapshot
	n.memory.snapshots = slices.DeleteFunc(n.memory.snapshots, func(old *snapshot) bool {
		forgotten := !slices.Contains(n.order.Retained, old.number)
		if forgotten && old.slice == n.memory.slices {
			s = old
		}
		return forgotten
	})
	if s == nil {
		s = &snapshot{slice: n.memory.slices}
	}
	n.memory.snapshots = append(n.memory.snapshots, s)

	r := n.router
	s.number, s.rho, s.flows, s.incoming, s.channels = n.order.Snapshot, r.rho, r.flows, r.incoming, n.memory.channels
	s.active = append(s.active[:0], r.active...)
	size := len(r.potentials) + 2*len(r.incoming)
	for _, p := range r.active {
		size += len(p.z)
	}
	s.values = append(slices.Grow(s.values[:0], size), r.potentials...)
	for _, p := range r.active {
		s.values = append(s.values, p.z...)
	}
	for _, link := range r.incoming {
		s.values = append(s.values, link.price, link.capacity)
	}
	if t := n.transmitter; t != nil {
		s.beams, s.announced = t.beams, append(s.announced[:0], t.announced...)
	}
}

// link is the price and the capacity of an incoming link.
func (s *snapshot) link(i int) (price, capacity float64) {
	values := s.values[len(s.values)-2*(len(s.incoming)-i):]
	return values[0], values[1]
}

// router has what inherit reads, or is nil for an empty snapshot.
func (s *snapshot) router() *router {
	if s.number == 0 {
		return nil
	}
	r := &router{rho: s.rho, flows: s.flows, potentials: s.values[:len(s.flows)], active: make([]*port, len(s.active))}
	ports, values := make([]port, len(s.active)), s.values[len(s.flows):]
	for i, p := range s.active {
		ports[i] = port{id: p.id, copies: copies{keys: p.keys, z: values[:len(p.z)], give: p.give, flows: p.flows, gives: p.gives}}
		r.active[i], values = &ports[i], values[len(p.z):]
	}
	for i, link := range s.incoming {
		if price, _ := s.link(i); price > 0 {
			r.incoming = append(r.incoming, &inlink{port: port{id: link.id}, price: price})
		}
	}
	return r
}

// precoders are a station's, by arc.
func (s *snapshot) precoders() map[int32][]float64 {
	precoders := make(map[int32][]float64, len(s.beams))
	for _, b := range s.beams {
		precoders[b.link.id] = s.announced[b.start:b.end]
	}
	return precoders
}

// capacities are what the precoders gave a user's useful links, by arc and in all.
func (s *snapshot) capacities() (capacities map[int32]float64, air float64) {
	capacities = map[int32]float64{}
	for i, link := range s.incoming {
		if _, capacity := s.link(i); link.shared && !link.useless {
			capacities[link.id], air = capacity, air+capacity
		}
	}
	return capacities, air
}
