package coordinator

import (
	"slices"
	"time"

	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
)

const (
	// hitShare is the part of its rate that a commodity must lose at a fault to count as hit.
	hitShare = 0.01
	// A session that is kept up forgets its oldest moments beyond this number.
	keptMoments = 100_000
)

// service follows what the network carries in simulated time. A plan comes into force when it has been verified, and
// after a fault carries what survives of it. Session.mu guards it.
type service struct {
	plan *candidate
	// withheld says that the best plan waits to see what a timed event that overtook it does.
	withheld bool
	// rates, in nats, and merit are what the plan has given since that time, to commodities that asked so.
	rates []float64
	merit merit
	since time.Duration
	asked []scenario.Commodity
	// began is when the first plan came into force, and outages how long each commodity has had nothing from then until since.
	began   time.Duration
	outages []time.Duration
	moments []record.Moment

	// opened is when the present epoch's events happened, and cut lists the commodities that a fault has left with
	// nothing although they have a path.
	opened time.Duration
	cut    []int
}

func (v *service) fork() service {
	return service{plan: v.plan, rates: v.rates, merit: v.merit, asked: v.asked, outages: make([]time.Duration, len(v.rates))}
}

// unserved reports whether a commodity gets nothing although it asks for something.
func unserved(c *scenario.Commodity, rate float64) bool {
	return rate == 0 && (c.Floor == nil || *c.Floor > 0)
}

// carry says what the network carries from that time on.
func (s *Session) carry(at time.Duration, rates []float64, worth merit) {
	v, sc := &s.service, s.state.Scenario
	if v.outages == nil {
		v.began, v.since, v.outages = at, at, make([]time.Duration, len(rates))
	}
	v.outages = v.outagesAt(at)
	moment := record.Moment{SimulatedSeconds: at.Seconds(), Epoch: s.epochNumber(), MinRate: worth.minRate}
	for m, rate := range rates {
		if moment.TotalRate += rate * sc.RatePerNat(); unserved(&sc.Commodities[m], rate) {
			moment.Unserved++
		}
	}
	if n := len(v.moments); n == 0 || v.moments[n-1].Epoch != moment.Epoch || !slices.Equal(rates, v.rates) {
		if s.config.Keep && n >= keptMoments {
			v.moments = slices.Clone(v.moments[n/2:])
		}
		v.moments = append(v.moments, moment)
	}
	v.rates, v.merit, v.since, v.asked = rates, worth, at, sc.Commodities
}

// outagesAt is how long each commodity has had nothing by that time.
func (v *service) outagesAt(at time.Duration) []time.Duration {
	outages := slices.Clone(v.outages)
	for m, rate := range v.rates {
		if unserved(&v.asked[m], rate) {
			outages[m] += at - v.since
		}
	}
	return outages
}

// suffer opens an epoch with what survives of the plan in force. surviving is nil before the first plan.
func (s *Session) suffer(surviving []float64, worth merit) {
	v, account := &s.service, s.account()
	if v.opened, v.withheld = s.events.happened, false; len(account.Events) == 0 {
		v.opened = s.clock.now
	}
	v.cut = slices.DeleteFunc(v.cut, func(m int) bool { return surviving[m] > 0 || !s.state.Reachable[m] })
	account.SimulatedStart = v.opened.Seconds()
	if surviving == nil {
		s.carry(v.opened, make([]float64, len(s.state.Reachable)), merit{})
		v.outages = nil
		return
	}
	for m, rate := range surviving {
		if rate < (1-hitShare)*v.rates[m] {
			if account.CommoditiesHit++; rate == 0 && s.state.Reachable[m] {
				v.cut = append(v.cut, m)
			}
		}
	}
	s.carry(v.opened, surviving, worth)
	s.timeEpoch()
}

// install puts the best plan into force if it is better, or if it is the epoch's last. A plan that was finished
// after a timed event had happened is for a network that was no more.
func (s *Session) install(last bool) {
	v, best := &s.service, s.best
	v.withheld = len(s.script) > 0 && s.script[0].Time > 0 && s.script[0].Time < s.clock.now
	if s.timeTo99(); v.withheld || best == v.plan || !last && !s.improves(best) {
		return
	}
	rates := make([]float64, len(s.state.Reachable))
	for m := range rates {
		rates[m] = best.Rate(m)
	}
	s.timeEpoch()
	v.plan, v.cut = best, slices.DeleteFunc(v.cut, func(m int) bool { return rates[m] > 0 })
	s.carry(s.clock.now, rates, best.merit)
	s.timeEpoch()
}

// improves reports whether a plan is better than what the network carries. Under lexicographic fairness one that
// carries less in all must clearly raise the lowest rate, or every epoch would begin by dropping the upper levels.
func (s *Session) improves(c *candidate) bool {
	v := &s.service
	if s.config.Settings.Fairness != record.Lexicographic {
		return c.compare(v.merit) > 0
	}
	total, margin := 0.0, 1+hitShare
	for m, rate := range v.rates {
		total += c.Rate(m) - rate
	}
	if total > 0 {
		// From level to level the lowest rate wavers a little, above the default's.
		margin = 1 - hitShare/2
	}
	return c.compare(merit{met: v.merit.met, value: margin * v.merit.value}) > 0
}

// timeEpoch brings the present epoch's times up to date.
func (s *Session) timeEpoch() {
	v, account, now := &s.service, s.account(), s.clock.now
	if len(s.script) > 0 && s.script[0].Time > 0 {
		now = max(v.since, min(now, s.script[0].Time))
	}
	if account.SimulatedSeconds = (now - v.opened).Seconds(); len(v.cut) > 0 {
		account.OutageSeconds = account.SimulatedSeconds
	}
	s.timeTo99()
}

// timeTo99 finds since when the network has carried 99% of the best plan's rate, if it does.
func (s *Session) timeTo99() {
	account := s.account()
	account.SecondsTo99 = nil
	for _, moment := range slices.Backward(s.service.moments) {
		if moment.Epoch != account.Number || moment.MinRate < 0.99*account.RateAfter {
			break
		}
		account.SecondsTo99 = new(moment.SimulatedSeconds - account.SimulatedStart)
	}
}

// availability adds the outages to a result whose events had times, since only those make a span worth measuring.
func availability(result *record.Result, outages []time.Duration, span time.Duration) {
	if span <= 0 || len(outages) == 0 || !slices.ContainsFunc(result.Events, func(f record.Fired) bool { return f.Event.Time > 0 }) {
		return
	}
	lost := 0.0
	for m, outage := range outages {
		result.Commodities[m].OutageSeconds, lost = outage.Seconds(), lost+outage.Seconds()
	}
	result.Availability = new(1 - lost/float64(len(outages))/span.Seconds())
}
