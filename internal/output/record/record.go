// Package record defines what a run leaves behind, and reads and writes the run folder.
// Rates are in the scenario's unit.
package record

import (
	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

// Version is the newest format of result.json that this build reads and the one that it writes.
const Version = 1

// Status says how a run ended.
type Status string

// The statuses. Running appears only in a live testbed's answers.
const (
	Converged      Status = "converged"
	IterationLimit Status = "iteration_limit"
	Interrupted    Status = "interrupted"
	Running        Status = "running"
	// Inaccurate says that the method stopped by its own rule, well below a proven bound.
	Inaccurate Status = "inaccurate"
	// Degraded says that the run ended with nodes or links lost that nobody took down.
	Degraded Status = "degraded"
)

// Service says what a commodity gets.
type Service string

// The services.
const (
	Served      Service = "served"
	Unreachable Service = "unreachable"
	BelowFloor  Service = "below_floor"
)

// Phase says what an iteration optimises.
type Phase string

// The phases: routing and powers together, or routing alone.
const (
	Joint   Phase = "joint"
	Routing Phase = "routing"
)

// Outcome is a run as it stands: all of a run folder but the per-iteration rows.
type Outcome struct {
	// Scenario holds the events that have fired, live ones among them, so that it replays the run.
	Scenario *scenario.Scenario
	Result   *Result
	Links    []Link
	Nodes    []Node
	Timeline []Moment
}

// Result is result.json.
type Result struct {
	Version int    `json:"version"`
	Status  Status `json:"status"`
	// StopReason says in words why the run ended with that status.
	StopReason string        `json:"stop_reason,omitempty"`
	RateUnit   scenario.Unit `json:"rate_unit"`
	MinRate    float64       `json:"min_rate"`
	// TotalRate adds up the commodities' rates. It is 0 in a run that was stored before it existed.
	TotalRate float64 `json:"total_rate"`
	// UpperBound is set only where it is a true bound on MinRate.
	UpperBound *float64 `json:"upper_bound,omitempty"`
	// TimeSharing marks the orthogonal method, whose rates need links to take turns and are no plan.
	TimeSharing bool       `json:"time_sharing,omitempty"`
	Iterations  Iterations `json:"iterations"`
	Seconds     float64    `json:"seconds"`
	// SimulatedSeconds is the simulated clock at the end. It is 0 in a run that was stored before that existed.
	SimulatedSeconds float64 `json:"simulated_seconds"`
	// Availability is the part of the time since the first plan in which a commodity had any rate, as a mean
	// over the commodities. It is set only if an event with a time has fired.
	Availability *float64 `json:"availability,omitempty"`
	Settings     Settings `json:"settings"`
	Build        string   `json:"build"`
	Messages     Traffic  `json:"messages"`
	Epochs       []Epoch  `json:"epochs"`
	// Events lists the events that have fired; PendingEvents those that a run stopped before.
	Events        []Fired          `json:"events,omitempty"`
	PendingEvents []scenario.Event `json:"pending_events,omitempty"`
	// Levels lists the last epoch's levels under lexicographic fairness, in the order in which they were reached.
	Levels      []Level     `json:"levels,omitempty"`
	Commodities []Commodity `json:"commodities"`
	Powers      []Power     `json:"powers"`
}

// Rates lists the rates of the commodities that can be reached.
func (r *Result) Rates() []float64 {
	rates := make([]float64, 0, len(r.Commodities))
	for i := range r.Commodities {
		if c := &r.Commodities[i]; c.Status != Unreachable {
			rates = append(rates, c.Rate)
		}
	}
	return rates
}

// Iterations counts WMMSE rounds and all ADMM iterations.
type Iterations struct {
	Outer int `json:"outer"`
	Inner int `json:"inner"`
}

// Commodity is one commodity's part of the plan.
type Commodity struct {
	ID     string  `json:"id"`
	Status Service `json:"status"`
	Rate   float64 `json:"rate"`
	// Shortfall is how far Rate is below the floor.
	Shortfall float64 `json:"shortfall,omitempty"`
	// OutageSeconds is the commodity's part in the result's Availability: the simulated time in which it had nothing.
	OutageSeconds float64 `json:"outage_seconds,omitempty"`
	// Level is the number of the level at which it was frozen, and 0 if it was not. HeldBy is set with it.
	Level  int    `json:"level,omitempty"`
	HeldBy Limits `json:"held_by,omitzero"`
	Paths  []Path `json:"paths"`
}

// Level is a rate per unit of weight above which some commodities could not rise.
type Level struct {
	// Number counts from 1.
	Number int     `json:"level"`
	Rate   float64 `json:"rate"`
	// MergedUpTo is set for a level that stands for several close ones, of which Rate is the lowest and this the highest.
	MergedUpTo float64 `json:"merged_up_to,omitempty"`
	// UpperBound is what the commodities that were still rising could not all exceed together, while the others
	// keep their rates. It is set only where no powers move, and not for a merged level.
	UpperBound *float64 `json:"upper_bound,omitempty"`
	// Commodities counts those that were frozen here, and Iteration the inner iterations that had run by then.
	Commodities int    `json:"commodities"`
	Iteration   int    `json:"iteration"`
	HeldBy      Limits `json:"held_by,omitzero"`
}

// Limits names full links, and stations whose power or interference sets a rate.
type Limits struct {
	Links    []string `json:"links,omitempty"`
	Stations []string `json:"stations,omitempty"`
}

// Path is a loop-free path and the rate on it.
type Path struct {
	Rate  float64  `json:"rate"`
	Links []string `json:"links"`
}

// Power is the transmit power of a radio link.
type Power struct {
	Station string  `json:"bs"`
	User    string  `json:"user"`
	Tone    int     `json:"tone"`
	Power   float64 `json:"power"`
	// Precoder is indexed by antenna and stream, and holds [re, im]. It is nil with single antennas.
	Precoder [][][2]float64 `json:"precoder,omitempty"`
	// SINR is in dB. With several streams it is that of as many equal ones with the same capacity.
	// It is nil in a run that was stored before it existed.
	SINR *float64 `json:"sinr_db,omitempty"`
}

// Origin says where an event came from.
type Origin string

// The origins: the scenario, an operator, or the testbed's own failure detection.
const (
	Scripted Origin = "scripted"
	Injected Origin = "injected"
	Detected Origin = "detected"
)

// Fired is an event that has been applied.
type Fired struct {
	// Iteration is the number of inner iterations that had run.
	Iteration        int     `json:"iteration"`
	SimulatedSeconds float64 `json:"simulated_seconds"`
	// AfterConvergence marks the first of the events that found the run converged.
	AfterConvergence bool           `json:"after_convergence,omitempty"`
	Origin           Origin         `json:"origin"`
	Event            scenario.Event `json:"event"`
}

// Epoch is a stretch of a run over which the network does not change. Epoch 0 is the start.
type Epoch struct {
	Number int `json:"epoch"`
	// Start is the number of inner iterations that had run when the epoch began.
	Start int `json:"start"`
	// Events began the epoch.
	Events []scenario.Event `json:"events,omitempty"`
	// RateBefore is the rate of the plan in force before the events, RateAtFault what that plan still carries
	// after them, and RateAfter the best verified rate of this epoch.
	RateBefore  float64 `json:"rate_before"`
	RateAtFault float64 `json:"rate_at_fault"`
	RateAfter   float64 `json:"rate_after"`
	// Converged is false while the epoch runs, and if it was cut short.
	Converged  bool `json:"converged"`
	Iterations int  `json:"iterations"`
	// IterationsTo99 is how many of them it took to verify 99% of RateAfter.
	IterationsTo99 int `json:"iterations_to_99_percent"`
	// Messages counts the six kinds, and MessagesTo99 those of IterationsTo99.
	Messages     int64    `json:"messages"`
	MessagesTo99 int64    `json:"messages_to_99_percent"`
	Seconds      float64  `json:"seconds"`
	Unreachable  []string `json:"unreachable,omitempty"`
	// SimulatedStart is when the events happened, and SimulatedSeconds how long the epoch then took.
	SimulatedStart   float64 `json:"simulated_start"`
	SimulatedSeconds float64 `json:"simulated_seconds"`
	// SecondsTo99 is the simulated time until the network carried 99% of RateAfter, and nil if it never did.
	SecondsTo99 *float64 `json:"simulated_seconds_to_99_percent,omitempty"`
	// CommoditiesHit counts those that lost rate at the events. OutageSeconds is the simulated time until
	// the last of them that still has a path had any rate again.
	CommoditiesHit int     `json:"commodities_hit"`
	OutageSeconds  float64 `json:"outage_seconds"`
	// Attempts lists the epoch's climbs, whose iterations and messages add up to the epoch's.
	Attempts []Attempt `json:"attempts,omitempty"`
}

// Attempt is one climb toward an optimum.
type Attempt struct {
	// Kind says how it set out.
	Kind       string `json:"kind"`
	Iterations int    `json:"iterations"`
	Messages   int64  `json:"messages"`
	// Rate is the best that was verified during it, and nil if none was. For the kind "level" it is that level's.
	Rate *float64 `json:"rate,omitempty"`
}

// Count measures traffic of one kind.
type Count struct {
	Messages int64 `json:"messages"`
	Values   int64 `json:"values"`
	Bytes    int64 `json:"bytes"`
}

// Add adds other to the count.
func (c *Count) Add(other Count) {
	c.Messages += other.Messages
	c.Values += other.Values
	c.Bytes += other.Bytes
}

// Counts is indexed by message.Kind.
type Counts [message.Kinds]Count

// Add adds other to the counts.
func (c *Counts) Add(other *Counts) {
	for kind := range c {
		c[kind].Add(other[kind])
	}
}

// Algorithm is the sum over the six kinds.
func (c *Counts) Algorithm() Count {
	var sum Count
	for _, count := range c[:message.Control] {
		sum.Add(count)
	}
	return sum
}

// Traffic totals a run's messages. Unless a real failure cut a batch short, the six kinds and the
// retransmissions add up to Delivered and Dropped.
type Traffic struct {
	Sent      Counts `json:"sent"`
	Delivered int64  `json:"delivered"`
	Dropped   int64  `json:"dropped"`
	// Frames and WireBytes count the gRPC frames that carried the six kinds; they are 0 in memory.
	Frames    int64 `json:"frames"`
	WireBytes int64 `json:"wire_bytes"`
}

// Iteration is one inner iteration: its rows of messages.csv and its row of iterations.csv.
type Iteration struct {
	Number, Outer, Epoch int
	// Attempt is a position in the epoch's Attempts.
	Attempt           int
	Phase             Phase
	Sent              Counts
	Frames, WireBytes int64
	// Estimate is the master's r, which no plan need carry.
	Estimate float64
	// The rest is known only for the last iteration of a batch, and NaN otherwise.
	// Verified is the epoch's best verified rate, and Seconds the time spent in all epochs so far.
	Verified, UpperBound                        float64
	PrimalResidual, DualResidual, PowerResidual float64
	Seconds, SimulatedSeconds                   float64
}

// Link is a row of links.csv: one direction of a wired link, or a radio link.
type Link struct {
	ID   string `json:"id"`
	From string `json:"from"`
	To   string `json:"to"`
	// Tone is −1 for a wired link.
	Tone int  `json:"tone"`
	Up   bool `json:"up"`
	// Capacity is, for a radio link, what the plan's powers give it.
	Capacity float64 `json:"capacity"`
	Load     float64 `json:"load"`
	// Price estimates the gain in min_rate per unit of added capacity.
	Price float64 `json:"price"`
	Power float64 `json:"power"`
	// Messages and Bytes count the link's flow reports and updates, retransmissions included.
	Messages int64 `json:"messages"`
	Bytes    int64 `json:"bytes"`
}

// Node is a row of nodes.csv.
type Node struct {
	ID   string        `json:"id"`
	Kind scenario.Kind `json:"kind"`
	Up   bool          `json:"up"`
	// Power is what a station spends of its Budget. PowerPrice estimates the gain in min_rate per unit of added budget.
	Power      float64 `json:"power"`
	Budget     float64 `json:"budget"`
	PowerPrice float64 `json:"power_price"`
	// Messages and Bytes count what the node sent of the six kinds.
	Messages int64 `json:"messages"`
	Bytes    int64 `json:"bytes"`
}
