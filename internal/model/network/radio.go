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
	air, measure := s.newAirwaves(p), s.meter()
	var own []int32
	for user, arcs := range s.In {
		for tone := int32(0); tone < air.tones && len(s.Heard[user]) > 0; tone++ {
			own = own[:0]
			for _, id := range arcs {
				if len(p[id]) > 0 && s.Arcs[id].Tone == tone {
					own = append(own, id)
				}
			}
			if len(own) > 0 {
				measure(capacities, own, air)
			}
		}
	}
	return capacities
}

// airwaves is the links that have a precoder, by station and tone.
type airwaves struct {
	precoders Precoders
	tones     int32
	cells     []cell
}

type cell struct {
	links   []sender
	streams int
}

type sender struct {
	arc, user int32
	power     float64
}

func (s *State) newAirwaves(p Precoders) *airwaves {
	air := &airwaves{precoders: p, tones: int32(s.Scenario.ToneCount())}
	air.cells = make([]cell, int(air.tones)*len(s.In))
	for id := range int32(len(p)) {
		if len(p[id]) > 0 {
			c := air.from(s.Arcs[id].Tail, s.Arcs[id].Tone)
			c.links, c.streams = append(c.links, sender{id, s.Arcs[id].Head, p.Power(id)}), c.streams+s.Streams(id)
		}
	}
	return air
}

func (a *airwaves) from(station, tone int32) *cell { return &a.cells[station*a.tones+tone] }

// meter is the function that sets the capacities of all the links on which a user receives on one tone.
func (s *State) meter() func(capacities []float64, own []int32, air *airwaves) {
	if s.Antennas {
		return (&matrixMeter{State: s}).measure
	}
	return s.measureAmplitudes
}

func (s *State) measureAmplitudes(capacities []float64, own []int32, air *airwaves) {
	user, tone := s.Arcs[own[0]].Head, s.Arcs[own[0]].Tone
	foreign := s.Noise(user)
	for _, channel := range s.Heard[user] {
		c, power := air.from(s.Channels[channel].From, tone), 0.0
		// Summing the others, not subtracting the user's own from the total, keeps the digits at high SINR.
		for _, link := range c.links {
			if link.user != user {
				power += link.power
			}
		}
		if power > 0 {
			foreign += power * s.Gain(channel, tone)
		}
	}
	received := func(id int32) float64 { return air.precoders.Power(id) * s.Gain(s.Arcs[id].Entry, tone) }
	for _, id := range own {
		disturbance := foreign
		for _, other := range own {
			if other != id {
				disturbance += received(other)
			}
		}
		capacities[id] = math.Log1p(received(id) / disturbance)
	}
}

// SINR is the ratio that gives a radio link a capacity. With several streams, it is that of as many equal ones.
func (n *Network) SINR(arc int32, capacity float64) float64 {
	return math.Expm1(capacity / float64(n.Streams(arc)))
}

// CapacityAlone is a radio link's capacity at a power, if no other link sends.
func (s *State) CapacityAlone(id int32, power float64) float64 {
	arc := &s.Arcs[id]
	if !s.Antennas {
		return math.Log1p(power * s.Gain(arc.Entry, arc.Tone) / s.Noise(arc.Head))
	}
	return (&matrixMeter{State: s}).alone(id, s.Beam(id, power))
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
