package record

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"time"
)

// Profile chooses between the published method and its tuned form.
type Profile string

// The profiles.
const (
	Tuned Profile = "tuned"
	Paper Profile = "paper"
)

// Method chooses between N-MaxMin and the paper's two heuristics.
type Method string

// The methods.
const (
	NMaxMin    Method = "nmaxmin"
	Greedy     Method = "greedy"
	Orthogonal Method = "orthogonal"
)

// Effort says how hard the tuned profile looks for a better local optimum.
type Effort string

// The efforts. Quick is one climb and nothing else.
const (
	Quick    Effort = "quick"
	Normal   Effort = "normal"
	Thorough Effort = "thorough"
)

// Observation says when plans are verified. It changes the control traffic, and no iterate.
type Observation string

// The observations: after every round, or only in the routing with which an epoch ends.
const (
	EachRound Observation = "rounds"
	AtEnd     Observation = "end"
)

// Fairness says what becomes of the commodities that could have more than the lowest rate.
type Fairness string

// The kinds of fairness: give everyone the lowest rate, or go on to raise the others in turn.
const (
	MinFairness   Fairness = "min"
	Lexicographic Fairness = "lexicographic"
)

// Delivery says what becomes of a message that is lost or late.
type Delivery string

// The deliveries: it is sent again and awaited, or its receiver goes on without it.
const (
	Reliable   Delivery = "reliable"
	BestEffort Delivery = "best-effort"
)

// Exchange says which messages are sent.
type Exchange string

// The exchanges: the paper's messages in every iteration, or only those that matter.
const (
	All    Exchange = "all"
	Sparse Exchange = "sparse"
)

// DefaultGap is the relative gap to which routing is certified.
const DefaultGap = 1e-3

// longestDeadline is twice the longest delay that a scenario may have.
const longestDeadline = 2 * time.Hour

// Settings are all that determines a run besides its scenario. A zero field means its default.
type Settings struct {
	Profile Profile `json:"profile"`
	Method  Method  `json:"method"`
	// Effort, Observe and Fairness are empty in a run that was stored before they existed.
	Effort   Effort      `json:"effort,omitempty"`
	Observe  Observation `json:"observe,omitempty"`
	Fairness Fairness    `json:"fairness,omitempty"`
	// So are Exchange and Delivery.
	Exchange Exchange `json:"exchange,omitempty"`
	Delivery Delivery `json:"delivery,omitempty"`
	// Deadline is the simulated time that BestEffort gives each exchange. Its default depends on the scenario.
	Deadline Seconds `json:"deadline_seconds,omitempty"`
	// Trace names the file that the messages went to. It determines nothing.
	Trace string `json:"trace,omitempty"`
	// MaxIterations limits all inner iterations together. The default is no limit.
	MaxIterations int     `json:"max_iterations,omitempty"`
	Gap           float64 `json:"gap"`
	Seed          uint64  `json:"seed"`
	// Starts is the number of seeded starts of which the tuned profile keeps the best.
	Starts int `json:"starts"`
	// Rho1 and Rho2 replace the paper profile's penalties.
	Rho1 float64 `json:"rho1,omitempty"`
	Rho2 float64 `json:"rho2,omitempty"`
}

// Resolved fills in the defaults and reports every setting that makes no sense.
func (s Settings) Resolved() (Settings, error) {
	s.Profile = cmp.Or(s.Profile, Tuned)
	s.Method = cmp.Or(s.Method, NMaxMin)
	s.Effort = cmp.Or(s.Effort, Normal)
	s.Observe = cmp.Or(s.Observe, EachRound)
	s.Fairness = cmp.Or(s.Fairness, MinFairness)
	s.Exchange = cmp.Or(s.Exchange, All)
	s.Delivery = cmp.Or(s.Delivery, Reliable)
	s.Gap = cmp.Or(s.Gap, DefaultGap)
	s.Starts = cmp.Or(s.Starts, 1)

	var mistakes []error
	require := func(holds bool, format string, args ...any) {
		if !holds {
			mistakes = append(mistakes, fmt.Errorf(format, args...))
		}
	}
	require(s.Profile == Tuned || s.Profile == Paper, "unknown profile %q: use tuned or paper", s.Profile)
	require(s.Method == NMaxMin || s.Method == Greedy || s.Method == Orthogonal,
		"unknown method %q: use nmaxmin, greedy or orthogonal", s.Method)
	require(s.Effort == Quick || s.Effort == Normal || s.Effort == Thorough, "unknown effort %q: use quick, normal or thorough", s.Effort)
	require(s.Effort == Normal || s.Profile != Paper && s.Method == NMaxMin, "an effort other than normal needs the tuned profile and the nmaxmin method")
	require(s.Observe == EachRound || s.Observe == AtEnd, "unknown time to observe %q: use rounds or end", s.Observe)
	require(s.Fairness == MinFairness || s.Fairness == Lexicographic, "unknown fairness %q: use min or lexicographic", s.Fairness)
	require(s.Fairness != Lexicographic || s.Profile != Paper || s.Method != NMaxMin,
		"lexicographic fairness needs the tuned profile; the published method stops at the lowest rate")
	require(s.Method == NMaxMin || s.Profile != Paper || s.Rho1+s.Rho2 == 0, "the heuristics are linear programs, solved to the gap with penalties of their own")
	require(s.Exchange == All || s.Exchange == Sparse, "unknown exchange %q: use all or sparse", s.Exchange)
	require(s.Exchange != Sparse || s.Profile != Paper && s.Method != Orthogonal,
		"sparse exchange needs the tuned profile, and a method other than orthogonal: only there are links switched off")
	require(s.Delivery == Reliable || s.Delivery == BestEffort, "unknown delivery %q: use reliable or best-effort", s.Delivery)
	require(s.Deadline >= 0 && s.Deadline <= Seconds(longestDeadline), "the deadline is %v; it must be above 0 and at most %v", time.Duration(s.Deadline), longestDeadline)
	require(s.Deadline == 0 || s.Delivery == BestEffort, "a deadline needs best-effort delivery: reliable delivery waits for every message")
	require(s.MaxIterations >= 0, "the iteration limit is %d; it cannot be negative", s.MaxIterations)
	require(s.Gap >= 1e-9 && s.Gap < 1, "the gap is %g; it must be at least 1e-9 and below 1", s.Gap)
	require(s.Starts > 0, "the number of starts is %d; it must be at least 1", s.Starts)
	require(s.Starts <= 1 || s.Profile == Tuned && s.Method == NMaxMin, "several starts need the tuned profile and the nmaxmin method")
	for i, rho := range []float64{s.Rho1, s.Rho2} {
		require(rho >= 0 && !math.IsInf(rho, 0), "rho%d is %g; it must be positive and finite", i+1, rho)
		require(rho == 0 || s.Profile == Paper, "rho%d applies to the paper profile only; tuned derives its own penalties", i+1)
	}
	return s, errors.Join(mistakes...)
}
