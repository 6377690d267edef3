// Package scenario defines, reads, validates and writes scenario files.
package scenario

import (
	"math"
	"strconv"
	"time"
)

// Version is the newest scenario format that this build reads and the one that it writes.
const Version = 1

// Scenario is a network, its traffic and the faults to inject into it.
// A zero optional field means its default; the accessor of the same name resolves it.
type Scenario struct {
	Version         int
	Name            string
	RateUnit        Unit
	Tones           int
	ToneBandwidthHz float64
	Nodes           []Node
	Links           []Link
	Channels        []Channel
	Commodities     []Commodity
	Events          []Event
	// Timing is nil for the default.
	Timing *Timing
}

// Unit is the unit of every capacity, floor and reported rate.
type Unit string

// The rate units.
const (
	BitPerSecond     Unit = "bit/s"
	KilobitPerSecond Unit = "kbit/s"
	MegabitPerSecond Unit = "Mbit/s"
	GigabitPerSecond Unit = "Gbit/s"
	MeganatPerSecond Unit = "Mnat/s"
)

// Bits is the size of the unit in bit/s, or 0 for an unknown unit.
func (u Unit) Bits() float64 {
	switch u {
	case BitPerSecond:
		return 1
	case KilobitPerSecond:
		return 1e3
	case MegabitPerSecond:
		return 1e6
	case GigabitPerSecond:
		return 1e9
	case MeganatPerSecond:
		return 1e6 / math.Ln2
	}
	return 0
}

// Kind says what a node is.
type Kind string

// The kinds of node.
const (
	Router  Kind = "router"
	Station Kind = "bs"
	User    Kind = "user"
)

// Node is a router, a base station or a user.
type Node struct {
	ID   string
	Kind Kind
	// Position is nil when the scenario gives none.
	Position *Position
	// Power is a station's budget over all tones. A station without one is wired only.
	Power float64
	// Noise is a user's noise per tone, in Power's unit. The default is 1.
	Noise float64
	// Antennas defaults to 1.
	Antennas int
}

// Position is a place on a plane, in metres.
type Position struct{ X, Y float64 }

// Link is a wired link. Its capacity holds for each direction unless it is Directed.
type Link struct {
	// ID is optional; Scenario.LinkIDs names every link.
	ID       string
	From, To string
	Capacity float64
	Directed bool
	// Delay is nil for a link whose messages take Timing.Wired.
	Delay *time.Duration
}

// Channel says how a user hears a station. It has either Gain or Taps, with one entry per tone.
type Channel struct {
	Station, User string
	// Gain is |h|².
	Gain []float64
	// Taps is indexed by tone, user antenna and station antenna.
	Taps [][][]complex128
	// InterferesOnly is "serves: false" in a file.
	InterferesOnly bool
}

// Commodity is an end-to-end flow. It has a Weight or a Floor, never both.
type Commodity struct {
	ID       string
	From, To string
	// Weight defaults to 1.
	Weight float64
	// Floor is nil for a commodity that takes part in the max-min objective.
	Floor *float64
}

// Action is what an event does.
type Action string

// The actions.
const (
	LinkDown    Action = "link-down"
	LinkUp      Action = "link-up"
	SetCapacity Action = "capacity"
	Impair      Action = "impair"
	NodeDown    Action = "node-down"
	NodeUp      Action = "node-up"
	SetChannels Action = "channels"
	SetPower    Action = "power"
	SetWeight   Action = "weight"
	SetFloor    Action = "floor"
)

// AtConvergence is the Event.At of an event that waits until the solver has converged.
const AtConvergence = -1

// Event is a fault, a repair or another change. Its lists are behind pointers, so that events can be compared.
type Event struct {
	// At is the number of inner iterations after which the event fires, or AtConvergence.
	At     int
	Action Action
	// Link is a wired link's id, BS-USER@TONE, or BS-USER for all of a pair's tones.
	Link string
	Node string
	// Value is the new capacity, power, weight or floor.
	Value float64
	// ValueUnit is set only until Validate or ResolveEvent has converted Value to the scenario's unit.
	ValueUnit Unit
	// Delay, Jitter and Loss replace the impairment of the link, or of all that the node sends. All zero lifts it.
	Delay, Jitter time.Duration
	Loss          float64
	// From limits an impairment to the messages that this end sends.
	From string
	// Time, unless 0, takes the place of At: the event fires at that simulated time.
	Time time.Duration
	// Links takes the place of Link. Validate and Resolve turn the event into one for each, which fire together.
	Links *[]string
	// Commodity is the one that SetWeight or SetFloor acts on. Either ends the other.
	Commodity string
	// Channels replace or add to those of the user Node, for SetChannels. Their User may be empty.
	Channels *[]Channel
	// Position, unless nil, is where SetChannels puts the user.
	Position *Position
}

// Unit is the scenario's rate unit.
func (s *Scenario) Unit() Unit {
	if s.RateUnit == "" {
		return MegabitPerSecond
	}
	return s.RateUnit
}

// ToneCount is the number of tones.
func (s *Scenario) ToneCount() int { return max(s.Tones, 1) }

// RatePerNat is the rate, in the scenario's unit, of one nat per use of a tone.
func (s *Scenario) RatePerNat() float64 {
	hertz := s.ToneBandwidthHz
	if hertz == 0 {
		hertz = 1e6
	}
	return hertz / math.Ln2 / s.Unit().Bits()
}

// LinkIDs names each wired link: its ID, else FROM-TO, and later parallel ones FROM-TO#2, #3.
func (s *Scenario) LinkIDs() []string {
	ids := make([]string, len(s.Links))
	seen := make(map[string]int, len(s.Links))
	for i, link := range s.Links {
		if ids[i] = link.ID; link.ID != "" {
			continue
		}
		ids[i] = link.From + "-" + link.To
		seen[ids[i]]++
		if n := seen[ids[i]]; n > 1 {
			ids[i] += "#" + strconv.Itoa(n)
		}
	}
	return ids
}

// NoisePower is a user's noise per tone.
func (n *Node) NoisePower() float64 {
	if n.Noise == 0 {
		return 1
	}
	return n.Noise
}

// AntennaCount is the node's number of antennas.
func (n *Node) AntennaCount() int { return max(n.Antennas, 1) }

// PairID names all of the channel's radio links together.
func (c *Channel) PairID() string { return c.Station + "-" + c.User }

// LinkID names the channel's radio link on one tone.
func (c *Channel) LinkID(tone int) string { return c.PairID() + "@" + strconv.Itoa(tone) }

// PowerGain is |h|² on a tone, summed over all antenna pairs. The user hears the station where it is not zero.
func (c *Channel) PowerGain(tone int) float64 {
	if c.Taps == nil {
		return c.Gain[tone]
	}
	sum := 0.0
	for _, row := range c.Taps[tone] {
		for _, h := range row {
			sum += real(h)*real(h) + imag(h)*imag(h)
		}
	}
	return sum
}

// Share is the commodity's weight in the max-min objective.
func (c *Commodity) Share() float64 {
	if c.Weight == 0 {
		return 1
	}
	return c.Weight
}
