package peerstream

// Refusal is a reason not to take what a peer has sent.
type Refusal int

// The refusals, in the order of Heartbeat.refused.
const (
	// Malformed is a frame that cannot be read, or that holds a message which its sender does not owe.
	Malformed Refusal = iota
	Oversized
	Duplicate
	NonFinite
	// Future is a frame for an iteration that its sender cannot have reached.
	Future
	// Stale is a frame of a batch that is over. Some are in flight whenever a failure cuts one short.
	Stale
	// Stranger is a stream from a process that is no neighbour, or that lacks the neighbour's certificate.
	Stranger
	// Refusals is the number of reasons.
	Refusals

	accepted Refusal = -1
)

func (r Refusal) String() string {
	return [Refusals]string{"malformed", "oversized", "duplicate", "non_finite", "far_future", "stale", "stranger"}[r]
}

// breaks reports whether the refused frame may have been one that the nodes cannot do without.
func (r Refusal) breaks() bool { return r == Malformed || r == Oversized || r == NonFinite }
