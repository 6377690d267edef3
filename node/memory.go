package node

import (
	"slices"

	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// memory is what a node carries from one slice to the next. Its parts never change, so that forks can share them.
type memory struct {
	channels  map[cellKey]*pb.Cell
	snapshots []*snapshot
}

type cellKey struct{ station, tone int32 }

// snapshot is a node's state at the end of a batch, to which the master can send it back.
type snapshot struct {
	number int64
	router *router
	// precoders are a station's, and capacities what they gave a user's useful links, by arc.
	precoders  map[int32][]float64
	capacities map[int32]float64
	// air is the sum of the capacities.
	air float64
	// channels are those that the user had.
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

func (m *memory) add(s *snapshot, retained []int64) {
	m.snapshots = slices.DeleteFunc(slices.Clone(m.snapshots), func(old *snapshot) bool { return !slices.Contains(retained, old.number) })
	m.snapshots = append(m.snapshots, s)
}

func (n *Node) snapshot() *snapshot {
	s := &snapshot{number: n.order.Snapshot, router: n.router.clone(), channels: n.memory.channels}
	if t := n.transmitter; t != nil {
		values := slices.Clone(t.announced)
		s.precoders = make(map[int32][]float64, len(t.beams))
		for _, b := range t.beams {
			s.precoders[b.link.id] = values[b.start:b.end]
		}
	}
	if n.hearing != nil {
		s.capacities = map[int32]float64{}
		for _, link := range n.router.incoming {
			if link.shared && !link.useless {
				s.capacities[link.id], s.air = link.capacity, s.air+link.capacity
			}
		}
	}
	return s
}

// clone copies what inherit reads.
func (r *router) clone() *router {
	c := &router{rho: r.rho, flows: r.flows, potentials: slices.Clone(r.potentials), active: make([]*port, len(r.active))}
	ports := make([]port, len(r.active))
	for i, p := range r.active {
		ports[i] = port{id: p.id, copies: copies{keys: p.keys, z: slices.Clone(p.z), give: p.give, flows: p.flows, gives: p.gives}}
		c.active[i] = &ports[i]
	}
	for _, link := range r.incoming {
		if link.price > 0 {
			c.incoming = append(c.incoming, &inlink{port: port{id: link.id}, price: link.price})
		}
	}
	return c
}
