package grpcconn

import "time"

// Silence is counted in ticks of the listener's own clock. A process that gets no processor misses ticks,
// and so does not blame others for what it has not had the time to read.
const (
	// DefaultTimeout is the time within which failures are noticed.
	DefaultTimeout = 5 * time.Second
	// TicksPerTimeout divides that time into ticks.
	TicksPerTimeout = 10
	// SilentTicks without a word are a failure, unless there is slack.
	SilentTicks = 9
	// MaxSlack bounds the ticks that overload may add to SilentTicks.
	MaxSlack = 5 * TicksPerTimeout

	// slackPerLateTick is generous, since the process that waits longest for a processor is seldom the one that measures.
	slackPerLateTick = 12
)

// Strain measures overload by how late a process's ticks come. Where one process is kept waiting others are too,
// so a testbed allows all of them the greatest slack that any has lately asked for.
type Strain struct {
	period time.Duration
	last   time.Time
	slack  int
}

// NewStrain begins to measure ticks of that period.
func NewStrain(period time.Duration, now time.Time) *Strain {
	return &Strain{period: period, last: now}
}

// Tick notes a tick, and returns the slack: how many more ticks of silence should be borne for now.
func (s *Strain) Tick(now time.Time) int {
	late := float64(now.Sub(s.last)-s.period) / float64(s.period)
	s.last, s.slack = now, max(0, s.slack-1)
	if late > 0.5 {
		s.slack = max(s.slack, int(min(slackPerLateTick*late, MaxSlack)))
	}
	return s.slack
}
