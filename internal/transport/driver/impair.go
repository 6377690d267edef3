package driver

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

const (
	// precoderArc is the arc of an impairment that acts on precoder messages.
	precoderArc = -1
	// retransmitTimeout is how long a sender waits before it repeats a lost message, besides the round trip.
	retransmitTimeout = 10 * time.Millisecond
	// longestWait keeps the wait for a message that is lost very often within a Duration.
	longestWait = 24 * time.Hour
)

// trouble is the impairments of one bundle together, and what they do to it in the present iteration.
type trouble struct {
	delay, jitter time.Duration
	loss          float64
	// dropped says that a tap has lost the first attempt.
	dropped bool

	// lost is the number of attempts that fail, and added the delay of the one that gets through.
	lost  int64
	added time.Duration
}

// with adds an impairment to a trouble, either of which may be nil. Total loss is a link failure, and not the agent's affair.
func (t *trouble) with(impairment *pb.Impairment) *trouble {
	if impairment == nil || impairment.Loss >= 1 {
		return t
	}
	if t == nil {
		t = &trouble{}
	}
	t.delay, t.jitter = t.delay+time.Duration(impairment.DelayNanos), t.jitter+time.Duration(impairment.JitterNanos)
	t.loss = min(t.loss+impairment.Loss*(1-t.loss), math.Nextafter(1, 0))
	return t
}

// impair gives each outlet the impairments that act on it. A link's never reach traffic to the master.
func (a *Agent) impair() {
	type route struct{ peer, arc int32 }
	links := make(map[route]*pb.Impairment, len(a.impairments.GetLinks()))
	for _, impairment := range a.impairments.GetLinks() {
		links[route{impairment.Peer, impairment.Arc}] = impairment
	}
	for step := range a.out {
		for i := range a.out[step].outlets {
			o, arc := &a.out[step].outlets[i], int32(precoderArc)
			if o.Kind.IsFlow() {
				arc = o.Keys[0]
			}
			if o.trouble = (*trouble)(nil).with(links[route{o.To, arc}]).with(a.impairments.GetNode()); o.trouble != nil && o.To == message.Master {
				o.trouble.loss = 0
			}
		}
	}
}

// statusDelay is how long a status takes to reach the master.
func (a *Agent) statusDelay() time.Duration {
	if a.box.Self == message.Master {
		return 0
	}
	delay := time.Duration(a.timing.GetMasterNanos())
	if t := (*trouble)(nil).with(a.impairments.GetNode()); t != nil {
		t.draw(a.impairments.Seed, a.iteration, message.Address{Kind: message.Control, From: a.box.Self, To: message.Master})
		delay += t.added
	}
	return delay
}

// draw decides a message's fate from the seed, the iteration and its address alone,
// so that it is the same in every fabric and every replay.
func (t *trouble) draw(seed uint64, iteration int64, address message.Address) {
	var source rand.PCG
	source.Seed(seed, 0)
	for _, part := range [...]int64{iteration, int64(address.Kind), int64(address.From), int64(address.To), int64(address.Key)} {
		source.Seed(source.Uint64()^uint64(part), source.Uint64())
	}
	uniform := func() float64 { return (float64(source.Uint64()>>11) + 0.5) / (1 << 53) }

	// Attempts are lost independently, so their number is geometric.
	t.lost = int64(min(math.Log(uniform())/math.Log(t.loss), math.MaxInt32))
	if t.dropped {
		t.lost++
	}
	t.added = max(0, t.delay+time.Duration((2*uniform()-1)*float64(t.jitter)))
}

// hold is the time from the first attempt to the arrival, over a way with that usual delay.
func (t *trouble) hold(usual time.Duration) time.Duration {
	delay := usual + t.added
	return time.Duration(min(float64(t.lost)*float64(retransmitTimeout+2*delay), float64(longestWait))) + delay
}
