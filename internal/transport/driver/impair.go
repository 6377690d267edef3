package driver

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// precoderArc is the arc of an impairment that acts on precoder messages.
const precoderArc = -1

// impairedBundle is a message that an impairment acts on, and its fate in the present iteration.
type impairedBundle struct {
	bundle     *message.Bundle
	impairment *pb.Impairment
	lost       int
	delay      time.Duration
	unbilled   int64
}

// impair finds the bundles that the agent's impairments act on. Traffic to the master is never among them.
func (a *Agent) impair() {
	a.impaired = [message.Steps][]impairedBundle{}
	for _, impairment := range a.impairments.GetLinks() {
		for step, bundles := range a.box.Out {
			for _, bundle := range bundles {
				arc := bundle.Keys[0]
				if bundle.Kind == message.PrecoderReport || bundle.Kind == message.PrecoderUpdate {
					arc = precoderArc
				}
				if bundle.To == impairment.Peer && arc == impairment.Arc && impairment.Loss < 1 {
					a.impaired[step] = append(a.impaired[step], impairedBundle{bundle: bundle, impairment: impairment})
				}
			}
		}
	}
}

// draw decides the message's fate from the seed, the iteration and the message's address alone,
// so that it is the same in every fabric and every replay.
func (b *impairedBundle) draw(seed uint64, iteration int64) {
	address := b.bundle.Address()
	var source rand.PCG
	source.Seed(seed, 0)
	for _, part := range [...]int64{iteration, int64(address.Kind), int64(address.From), int64(address.To), int64(address.Key)} {
		source.Seed(source.Uint64()^uint64(part), source.Uint64())
	}
	uniform := func() float64 { return (float64(source.Uint64()>>11) + 0.5) / (1 << 53) }

	// Attempts are lost independently, so their number is geometric.
	b.lost = int(min(math.Log(uniform())/math.Log(b.impairment.Loss), math.MaxInt32))
	b.unbilled += int64(b.lost)
	jitter := time.Duration((2*uniform() - 1) * float64(b.impairment.JitterNanos))
	b.delay = max(0, time.Duration(b.impairment.DelayNanos)+jitter)
}
