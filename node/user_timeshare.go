package node

import (
	"github.com/ranflow/ranflow/internal/knob"
	"github.com/ranflow/ranflow/internal/step"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

var poolStiff = knob.F("pool", 0.1)

// timeSharingUser is the user of the orthogonal heuristic (29). Shares of time β take the place of precoders.
// On each tone it holds a copy of every share that it hears, and those must add up to at most 1; each of its
// links holds one more copy of its own share, which limits the link to β times its capacity.
type timeSharingUser struct {
	hearing
	pools []pool
	// rho is the penalty under which the duals were last scaled, and anchoredAt the batch that last set the anchor.
	rho        float64
	anchoredAt int64

	targets, shares []float64
}

type pool struct {
	*heardTone
	// z and anchor hold the copies of all beams, and then those of the user's own links.
	z, anchor []float64
	// penalty multiplies ρ₁ for the copies of all beams. The pool's price is their level times both.
	penalty, level float64
}

func newTimeSharingUser(h hearing) *timeSharingUser {
	u := &timeSharingUser{hearing: h}
	for _, tone := range h.tones {
		size := len(tone.beams) + len(tone.own)
		p := pool{heardTone: tone, z: make([]float64, size), anchor: make([]float64, size)}
		for _, own := range tone.own {
			p.penalty += poolStiff * sharePenalty(tone.beams[own].link) / float64(len(tone.own))
		}
		u.pools = append(u.pools, p)
	}
	return u
}

// sharePenalty makes a share of a link's time as stiff as the flow that it carries.
func sharePenalty(link *inlink) float64 { return link.penalty * link.capacity * link.capacity }

func (u *timeSharingUser) update(order *pb.Order, roundBegins bool) {
	u.prepareSums(roundBegins)
	for i := range u.pools {
		u.pools[i].follow(order, u.rho, order.Restart && u.anchoredAt != order.FirstIteration)
	}
	u.rho, u.anchoredAt = order.FlowPenalty, order.FirstIteration
	pace := u.router.pace(order)
	for i := range u.pools {
		p := &u.pools[i]
		u.targets, u.shares = resize(u.targets, len(p.beams)), resize(u.shares, len(p.beams))
		for n := range p.beams {
			u.targets[n] = 2*p.beams[n].announced()[0] - p.z[n]
		}
		p.level = step.WiredLink(u.shares, u.targets, 1, p.level)
		for n := range p.beams {
			beam := &p.beams[n]
			p.z[n] = pace.Advance(p.z[n], beam.announced()[0], u.shares[n], p.anchor[n])
			beam.sums()[0] = p.penalty * p.z[n]
			if roundBegins {
				beam.weights()[0] = p.penalty
			}
		}
		for l, own := range p.own {
			beam, n := &p.beams[own], len(p.beams)+l
			share, penalty := beam.announced()[0], sharePenalty(beam.link)
			terms := [...]step.Term{{Slope: beam.link.capacity, Penalty: u.rho * penalty, Target: 2*share - p.z[n]}}
			price := u.router.stepRadio(beam.link, 0, terms[:])
			p.z[n] = pace.Advance(p.z[n], share, terms[0].At(price), p.anchor[n])
			beam.sums()[0] += penalty * p.z[n]
			if roundBegins {
				beam.weights()[0] += penalty
			}
		}
	}
}

// follow rescales the duals if the order changes the penalty, and sets the anchor if it is due.
func (p *pool) follow(order *pb.Order, rho float64, restart bool) {
	if rho != order.FlowPenalty && rho != 0 {
		for n := range p.z {
			beam := n
			if n >= len(p.beams) {
				beam = p.own[n-len(p.beams)]
			}
			share := p.beams[beam].announced()[0]
			p.z[n] = share + (p.z[n]-share)*rho/order.FlowPenalty
		}
	}
	if restart {
		copy(p.anchor, p.z)
	}
}

// finish reports the pools' prices. They alone price the radio links, whose own prices would count time twice.
func (u *timeSharingUser) finish(status *pb.Status) {
	c := status.Collection
	if c == nil {
		return
	}
	for _, p := range u.pools {
		c.TimePrices = append(c.TimePrices, u.rho*p.penalty*p.level)
	}
	for i, link := range u.router.incoming {
		if link.shared {
			c.Prices[i] = 0
		}
	}
}
