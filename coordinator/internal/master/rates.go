package master

import (
	"cmp"
	"math"
	"slices"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/algorithm/step"
	"github.com/ranflow/ranflow/internal/algorithm/vec"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// Rates is the master as an actor. It holds r, its copy r̂, their dual and each r_m, and knows of the
// network only where the commodities end.
type Rates struct {
	box message.Mailbox
	// reports and updates have an entry for each node at which a commodity ends.
	reports []*message.Inlet
	updates []*message.Bundle
	// claims is indexed by commodity, and zero for one that takes no part.
	claims []step.Claim
	shares step.Shares
	// heard and told lead straight to each commodity's places in the reports and updates of its two ends.
	heard, told [][2]*float64
	// reward is the objective's weight on each of r and r̂.
	reward float64
	// waves says that an update leaves out half of the report that it answers, as nodes expect under best-effort delivery.
	waves bool
	// pinned, unless 0, is r. unit is r over the rate per unit of weight.
	pinned, unit float64

	rateState
	rates, targets []float64

	order     *pb.Order
	anchor    float64
	anchorAge int
	// estimates holds r after each iteration of the batch.
	estimates []float64
}

// rateState is the master's part of an iterate.
type rateState struct{ r, rHat, dual float64 }

func newRates(task Task, goal *Goal, from rateState) *Rates {
	count := len(task.Demands)
	m := &Rates{
		box: message.Mailbox{Self: message.Master}, claims: goal.Claims, reward: goal.Reward, pinned: goal.Offer, unit: cmp.Or(goal.Unit, 1),
		rateState: from, rates: make([]float64, count), targets: make([]float64, count),
	}
	ends := make([][]int32, task.Nodes)
	for c, pair := range task.Demands {
		if pair.Reachable {
			ends[pair.From], ends[pair.To] = append(ends[pair.From], int32(2*c)), append(ends[pair.To], int32(2*c+1))
		}
	}
	for node, keys := range ends {
		if len(keys) > 0 {
			shape := message.Shape{Keys: keys, Usual: len(keys)}
			m.reports = append(m.reports, m.box.Await(message.RateReport, int32(node), shape))
			m.updates = append(m.updates, m.box.Send(message.RateUpdate, int32(node), shape))
		}
	}
	return m
}

// Mailbox lists all that the master awaits and sends.
func (m *Rates) Mailbox() *message.Mailbox { return &m.box }

// Begin starts a batch.
func (m *Rates) Begin(order *pb.Order) {
	m.order, m.estimates = order, m.estimates[:0]
	if order.Iterations > 0 {
		m.shares.Set(m.claims)
	}
	if order.Restart {
		m.anchor, m.anchorAge = m.rHat+m.dual/order.FlowPenalty, 0
	}
}

// Report does nothing: the master speaks second.
func (m *Rates) Report() {}

// Update is (32) to (35).
func (m *Rates) Update() {
	if m.order.Idle {
		m.estimates = append(m.estimates, m.r/m.unit)
		return
	}
	if m.heard == nil {
		m.findPlaces()
	}
	targets, rates := m.targets[:len(m.claims)], m.rates[:len(m.claims)]
	for c, heard := range m.heard[:len(targets)] {
		targets[c] = 0.5 * (*heard[0] + *heard[1])
	}
	rho := m.order.FlowPenalty
	if m.pinned > 0 {
		m.r = m.pinned
	} else {
		m.r = m.shares.MinRate(targets, m.reward, m.rHat-m.dual/rho, rho, m.r)
	}
	for c, told := range m.told[:len(rates)] {
		rate := step.CommodityRate(&m.claims[c], targets[c], m.r, rho)
		rates[c], *told[0], *told[1] = rate, rate, rate
	}
	if m.waves {
		for i, update := range m.updates {
			vec.AddScaled(update.Values, update.Values, m.reports[i].Values, -0.5)
		}
	}
	m.estimates = append(m.estimates, m.r/m.unit)
}

// findPlaces has to wait until the driver has set up the inlets. A commodity that takes no part hears 0, and tells nobody.
func (m *Rates) findPlaces() {
	silence, nobody := new(float64), new(float64)
	m.heard = slices.Repeat([][2]*float64{{silence, silence}}, len(m.claims))
	m.told = slices.Repeat([][2]*float64{{nobody, nobody}}, len(m.claims))
	for i, report := range m.reports {
		for j, end := range report.Keys {
			m.heard[end/2][end%2], m.told[end/2][end%2] = &report.Values[j], &m.updates[i].Values[j]
		}
	}
}

// Settle is (41) and the master's part of (24).
func (m *Rates) Settle() {
	if m.order.Idle {
		return
	}
	rho, pace := m.order.FlowPenalty, step.NewPace(m.order.Relaxation, m.order.Anchored, m.anchorAge)
	m.anchorAge++
	z := pace.Advance(m.rHat+m.dual/rho, m.rHat, m.r, m.anchor)
	m.rHat = step.MinRateCopy(z, m.reward, rho)
	m.dual = rho * (z - m.rHat)
}

// Finish gives the master's residual.
func (m *Rates) Finish(status *pb.Status) { status.PrimalResidual = math.Abs(m.r - m.rHat) }

// R is the present r.
func (m *Rates) R() float64 { return m.r }

// Rate is a commodity's present r_m.
func (m *Rates) Rate(commodity int) float64 { return m.rates[commodity] }

// Asked is the rate that a commodity's claim stands for: its floor or its share of r, but no more than r_m if the share may give.
func (m *Rates) Asked(commodity int) float64 {
	claim := &m.claims[commodity]
	share := claim.Weight * m.r
	if claim.Give > 0 {
		share = min(share, m.rates[commodity])
	}
	return max(claim.Floor, share)
}

// Estimates is r, per unit of the demands' weights, after each iteration of the last batch.
func (m *Rates) Estimates() []float64 { return m.estimates }

// price is what a unit more for a commodity would cost the objective: the multiplier of its claim.
func (m *Rates) price(commodity int) float64 {
	return 2 * m.order.FlowPenalty * m.claims[commodity].Penalty * (m.rates[commodity] - m.targets[commodity])
}
