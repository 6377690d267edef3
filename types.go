package ranflow

import (
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/output/trace"
)

// The parts of a scenario. A zero optional field means the file format's default.
type (
	// Scenario is a network, its traffic and the faults to inject into it.
	Scenario = scenario.Scenario
	// Node is a router, a base station with a Power budget, or a user with its Noise.
	Node = scenario.Node
	// Position is a place on a plane, in metres.
	Position = scenario.Position
	// Link is a wired link. Its Capacity holds for each direction unless it is Directed.
	Link = scenario.Link
	// Channel says how a User hears a Station: by a Gain for each tone, or with antennas by Taps.
	Channel = scenario.Channel
	// Commodity is an end-to-end flow, with a Weight or a Floor.
	Commodity = scenario.Commodity
	// Event is a fault, a repair or another change, At an inner iteration or AtConvergence, or at a simulated Time.
	Event = scenario.Event
	// Timing is how long messages take in simulated time.
	Timing = scenario.Timing
)

// The kinds of node.
const (
	Router  = scenario.Router
	Station = scenario.Station
	User    = scenario.User
)

// The actions of events.
const (
	LinkDown    = scenario.LinkDown
	LinkUp      = scenario.LinkUp
	SetCapacity = scenario.SetCapacity
	Impair      = scenario.Impair
	NodeDown    = scenario.NodeDown
	NodeUp      = scenario.NodeUp
	SetChannels = scenario.SetChannels
	SetPower    = scenario.SetPower
	SetWeight   = scenario.SetWeight
	SetFloor    = scenario.SetFloor
)

// AtConvergence is the At of an event that waits until the solver has converged.
const AtConvergence = scenario.AtConvergence

// The choices in Options.
type (
	// Profile is Tuned, or Paper for the published constants and payloads.
	Profile = record.Profile
	// Method is NMaxMin or one of the paper's heuristics. Orthogonal gives the most that links could carry by taking turns, not a plan.
	Method = record.Method
	// Effort says how hard Tuned looks for a better local optimum: Quick, Normal or Thorough.
	Effort = record.Effort
	// Observation says when plans are verified: in EachRound, or only AtEnd.
	Observation = record.Observation
	// Exchange says whether AllMessages of the paper are sent in every iteration, or a Sparse choice.
	Exchange = record.Exchange
	// Delivery is Reliable, or BestEffort for nodes that go on without a message that is lost or late.
	Delivery = record.Delivery
	// TraceFilter narrows a trace to some Nodes, some Kinds, and the iterations from First to Last.
	TraceFilter = trace.Filter
	// Fairness is MinFairness, which gives everyone the lowest rate, or Lexicographic, which goes on to raise the others in turn.
	Fairness = record.Fairness
)

// The profiles and the methods.
const (
	Tuned      = record.Tuned
	Paper      = record.Paper
	NMaxMin    = record.NMaxMin
	Greedy     = record.Greedy
	Orthogonal = record.Orthogonal
)

// The efforts and the observations.
const (
	Quick     = record.Quick
	Normal    = record.Normal
	Thorough  = record.Thorough
	EachRound = record.EachRound
	AtEnd     = record.AtEnd
)

// The kinds of fairness.
const (
	MinFairness   = record.MinFairness
	Lexicographic = record.Lexicographic
)

// The exchanges and the deliveries.
const (
	AllMessages = record.All
	Sparse      = record.Sparse
	Reliable    = record.Reliable
	BestEffort  = record.BestEffort
)

// The parts of a result. Rates are in the scenario's unit.
type (
	// Result is a verified plan with its MinRate, and an account of the run that found it.
	Result = record.Result
	// Allocation is what a commodity gets: a Status, a Rate and the Paths that carry it.
	Allocation = record.Commodity
	// Path is the ids of the Links of a loop-free path, and the Rate on it.
	Path = record.Path
	// Power is what a Station spends on a User and a Tone.
	Power = record.Power
	// Epoch is a stretch of a run between events, with the rates before and after them.
	Epoch = record.Epoch
	// Attempt is one climb within an epoch.
	Attempt = record.Attempt
	// Level is a Rate per unit of weight at which some commodities were frozen.
	Level = record.Level
	// Limits names the Links and Stations that hold a level or a commodity.
	Limits = record.Limits
)

// The statuses of a result.
const (
	Converged      = record.Converged
	IterationLimit = record.IterationLimit
	Interrupted    = record.Interrupted
	Inaccurate     = record.Inaccurate
	Degraded       = record.Degraded
)

// The statuses of an allocation.
const (
	Served      = record.Served
	Unreachable = record.Unreachable
	BelowFloor  = record.BelowFloor
)
