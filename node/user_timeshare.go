package node

import (
	"github.com/ranflow/ranflow/internal/algorithm/step"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// poolStiffness is the penalty on a pool's copies, relative to that on a share of a link with a typical commodity's rate.
const poolStiffness = 5

// timeSharingUser is the user of the orthogonal heuristic (29). Shares of time β take the place of precoders.
// On each tone it holds a copy of every share that it hears, and those must add up to at most 1; each of its
// links holds one more copy of its own share, which limits the link to β times its capacity.
type timeSharingUser struct {
	*hearing
	pools []pool
	// rho is the penalty under which the duals were last scaled, and batch the first iteration of the batch in hand.
	rho   float64
	batch int64

	targets, shares []float64
}

// pool is the shares that must take turns on one tone.
type pool struct {
	// heard has a copy for each beam on the tone, all with one penalty, and own one for each of the user's links.
	heard, own []shareCopy
	// level times that penalty and ρ₁ is the price of the pool's time.
	level float64
}

type shareCopy struct {
	beam *heardBeam
	// penalty multiplies ρ₁.
	penalty float64
	// z is the copy plus its scaled dual.
	z float64
	// share is the station's last update, and dual and residual are the copy's at that time.
	share, dual, residual float64
	anchor, anchorDual    float64
}

func newTimeSharingUser(h *hearing) *timeSharingUser {
	u := &timeSharingUser{hearing: h, pools: make([]pool, len(h.tones))}
	for t, tone := range h.tones {
		p := &u.pools[t]
		for _, own := range tone.own {
			// A share of a link's time is as stiff as the flow that it carries.
			link := tone.beams[own].link
			p.own = append(p.own, shareCopy{beam: &tone.beams[own], penalty: link.penalty * link.capacity * link.capacity})
		}
		for n := range tone.beams {
			p.heard = append(p.heard, shareCopy{beam: &tone.beams[n]})
		}
	}
	return u
}

func (u *timeSharingUser) each(visit func(*shareCopy)) {
	for _, p := range u.pools {
		for _, copies := range [...][]shareCopy{p.heard, p.own} {
			for i := range copies {
				visit(&copies[i])
			}
		}
	}
}

func (u *timeSharingUser) update(order *pb.Order, roundBegins bool) {
	u.prepareSums(roundBegins)
	if u.batch != order.FirstIteration {
		u.beginBatch(order, roundBegins)
	}
	for _, station := range u.stations {
		clear(station.sent.Usual())
	}
	pace := u.router.pace(order)
	for i := range u.pools {
		p := &u.pools[i]
		u.targets, u.shares = resize(u.targets, len(p.heard)), resize(u.shares, len(p.heard))
		for n := range p.heard {
			u.targets[n] = p.heard[n].target()
		}
		p.level = step.WiredLink(u.shares, u.targets, 1, p.level)
		for n := range p.heard {
			p.heard[n].advance(pace, u.shares[n])
		}
		for n := range p.own {
			c := &p.own[n]
			terms := [...]step.Term{{Slope: c.beam.link.capacity, Penalty: u.rho * c.penalty, Target: c.target()}}
			price := u.router.stepRadio(c.beam.link, 0, terms[:])
			c.advance(pace, terms[0].At(price))
		}
	}
}

// beginBatch does for the shares what router.begin does for the flows. It has had to wait for the stations' updates.
func (u *timeSharingUser) beginBatch(order *pb.Order, roundBegins bool) {
	if roundBegins {
		for _, p := range u.pools {
			for n := range p.heard {
				p.heard[n].penalty = poolStiffness * order.RateScale * order.RateScale
			}
		}
	}
	u.each(func(c *shareCopy) {
		share := c.beam.announced()[0]
		dual := (c.z - share) * u.rho / order.FlowPenalty
		if u.rho != order.FlowPenalty {
			c.z = share + dual
		}
		if order.Restart {
			c.anchor, c.anchorDual = c.z, dual
		}
		if roundBegins {
			c.beam.weights()[0] += c.penalty
		}
	})
	u.rho, u.batch = order.FlowPenalty, order.FirstIteration
}

func (c *shareCopy) target() float64 { return 2*c.beam.announced()[0] - c.z }

// advance follows the copy's new value, and adds it to the report.
func (c *shareCopy) advance(pace step.Pace, value float64) {
	c.share = c.beam.announced()[0]
	c.dual, c.residual = c.z-c.share, value-c.share
	c.z = pace.Advance(c.z, c.share, value, c.anchor)
	c.beam.sums()[0] += c.penalty * c.z
}

// finish adds the shares to the router's figures, and reports the pools' prices. Those alone price the
// radio links, whose own prices would count time twice.
func (u *timeSharingUser) finish(status *pb.Status) {
	u.each(func(c *shareCopy) {
		moved := c.share - (c.anchor - c.anchorDual)
		status.Step += c.penalty * c.residual * c.residual
		status.PrimalDistance += c.penalty * moved * moved
		status.DualDistance += c.penalty * (c.dual - c.anchorDual) * (c.dual - c.anchorDual)
	})
	c := status.Collection
	if c == nil {
		return
	}
	for _, p := range u.pools {
		c.TimePrices = append(c.TimePrices, u.rho*p.heard[0].penalty*p.level)
	}
	for i, link := range u.router.incoming {
		if link.shared {
			c.Prices[i] = 0
		}
	}
}
