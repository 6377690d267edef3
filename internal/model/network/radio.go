package network

import (
	"math"
	"slices"
)

// Precoders is indexed by arc, and nil for an arc with no power. An entry is an amplitude, or where
// Network.Antennas is set a matrix in the layout of pb.Beam.
type Precoders [][]float64

// Power is the transmit power of an arc.
func (p Precoders) Power(arc int32) float64 {
	power := 0.0
	for _, v := range p[arc] {
		power += v * v
	}
	return power
}

// Scale multiplies an arc's power by a factor. It leaves the old entry, which a plan may share, as it is.
func (p Precoders) Scale(arc int32, factor float64) {
	scaled := slices.Clone(p[arc])
	for i := range scaled {
		scaled[i] *= math.Sqrt(factor)
	}
	p[arc] = scaled
}

// Spent is the power that a station spends.
func (n *Network) Spent(p Precoders, station int32) float64 {
	spent := 0.0
	for _, arc := range n.Out[station] {
		spent += p.Power(arc)
	}
	return spent
}

// Beam is a precoder that spends the given power on a radio link.
func (n *Network) Beam(arc int32, power float64) []float64 {
	if n.Antennas {
		return n.eigenBeam(arc, power)
	}
	return []float64{math.Sqrt(power)}
}

// Admissible is a copy of the precoders with none on a link that is down, and each station within its budget.
func (s *State) Admissible(p Precoders) Precoders {
	admitted := make(Precoders, len(s.Arcs))
	for arc := range p {
		if power := p.Power(int32(arc)); s.Live[arc] && power > 0 && !math.IsInf(power, 0) {
			admitted[arc] = p[arc]
		}
	}
	for station, arcs := range s.Out {
		if spent, budget := s.Spent(admitted, int32(station)), s.Budget(int32(station)); spent > budget {
			for _, arc := range arcs {
				admitted.Scale(arc, budget/spent)
			}
		}
	}
	return admitted
}

// Capacities is each arc's true capacity under admissible precoders: (1) and (2) of the paper.
func (s *State) Capacities(p Precoders) []float64 {
	capacities := slices.Clone(s.WiredCapacity)
	if !s.HasRadio {
		return capacities
	}
	tones := int32(s.Scenario.ToneCount())
	// cells holds the links with power of each station on each tone.
	cells := make([][]int32, int(tones)*len(s.In))
	for id := range s.Arcs {
		if arc := &s.Arcs[id]; len(p[id]) > 0 {
			cells[arc.Tail*tones+arc.Tone] = append(cells[arc.Tail*tones+arc.Tone], int32(id))
		}
	}
	for id := range s.Arcs {
		if arc := &s.Arcs[id]; len(p[id]) > 0 {
			onTone := func(channel int32) []int32 { return cells[s.Channels[channel].From*tones+arc.Tone] }
			capacities[id] = s.capacity(int32(id), p, onTone)
		}
	}
	return capacities
}

// SINR is the ratio that gives a radio link a capacity. With several streams, it is that of as many equal ones.
func (n *Network) SINR(arc int32, capacity float64) float64 {
	return math.Expm1(capacity / float64(n.Streams(arc)))
}

// CapacityAlone is a radio link's capacity at a power, if no other link sends.
func (s *State) CapacityAlone(id int32, power float64) float64 {
	p := make(Precoders, id+1)
	p[id] = s.Beam(id, power)
	return s.capacity(id, p, func(channel int32) []int32 {
		if channel == s.Arcs[id].Entry {
			return []int32{id}
		}
		return nil
	})
}

// capacity is a radio link's capacity. onTone lists the links that send on its tone from a channel's station.
func (s *State) capacity(id int32, p Precoders, onTone func(channel int32) []int32) float64 {
	if s.Antennas {
		return s.matrixCapacity(id, p, onTone)
	}
	arc := &s.Arcs[id]
	disturbance := s.Noise(arc.Head)
	for _, channel := range s.Heard[arc.Head] {
		power := 0.0
		for _, other := range onTone(channel) {
			if other != id {
				power += p.Power(other)
			}
		}
		if power > 0 {
			disturbance += power * s.Gain(channel, arc.Tone)
		}
	}
	return math.Log1p(p.Power(id) * s.Gain(arc.Entry, arc.Tone) / disturbance)
}

// Useful reports whether a radio link can carry some commodity toward its destination.
func (s *State) Useful() []bool {
	useful := make([]bool, len(s.Arcs))
	if !s.HasRadio {
		return useful
	}
	var relays []int32
	for node := range s.In {
		if len(s.Heard[node]) > 0 && s.Relays(int32(node)) {
			relays = append(relays, int32(node))
		}
	}
	for m, ends := range s.Commodities {
		if !s.Reachable[m] {
			continue
		}
		for _, user := range append(relays, ends.To) {
			for _, id := range s.In[user] {
				if arc := &s.Arcs[id]; arc.Radio() && s.Live[id] && s.Reaches(ends.From, arc.Tail) {
					useful[id] = true
				}
			}
		}
	}
	return useful
}

// RadioLinks lists the live radio links by node and tone: those that each station sends on, and those
// that each user receives on. A node that has none has nil.
func (s *State) RadioLinks() (sends, takes [][][]int32) {
	sends, takes = make([][][]int32, len(s.In)), make([][][]int32, len(s.In))
	file := func(tones *[][]int32, id int) {
		if *tones == nil {
			*tones = make([][]int32, s.Scenario.ToneCount())
		}
		tone := s.Arcs[id].Tone
		(*tones)[tone] = append((*tones)[tone], int32(id))
	}
	for id, arc := range s.Arcs {
		if arc.Radio() && s.Live[id] {
			file(&sends[arc.Tail], id)
			file(&takes[arc.Head], id)
		}
	}
	return sends, takes
}
