package ranflow

import (
	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/model/network"
	"github.com/ranflow/ranflow/internal/output/trace"
	"github.com/ranflow/ranflow/internal/transport/driver"
)

// MessageKind is one of the six messages. Its String is the name in messages.csv.
type MessageKind = message.Kind

// The six messages.
const (
	RateReport     = message.RateReport
	FlowReport     = message.FlowReport
	RateUpdate     = message.RateUpdate
	FlowUpdate     = message.FlowUpdate
	PrecoderReport = message.PrecoderReport
	PrecoderUpdate = message.PrecoderUpdate
)

// Message is one message as Options.Tap sees it. It is valid during the call only.
type Message struct {
	Iteration int
	Kind      MessageKind
	// From and To are ids of nodes, or "master".
	From, To string
	// Link is set for a flow message, and Commodity for a rate message.
	Link, Commodity string

	// Values is the payload, which docs/method.md describes. The receiver gets its entries as the tap leaves them,
	// and the sender keeps its own. Its length is fixed.
	Values []float64
	// Bytes is the size that is counted. It begins as the size in protobuf.
	Bytes int
	// Drop loses the message. Reliable delivery then sends it again as it is, and BestEffort does not.
	// The rate messages between one node and the master travel together, and are lost together.
	Drop bool
}

// fabric runs the actors in memory, past the options' tap if they have one. Events can add links
// to the network, so it is asked for each time.
func (o *Options) fabric(present func() *network.Network) driver.Fabric {
	if o.Tap == nil {
		return driver.NewMemory(o.Threads)
	}
	m := &Message{}
	return driver.NewTappedMemory(func(t *driver.Tapped) {
		*m = Message{Iteration: int(t.Iteration), Kind: t.Kind, Values: t.Values, Bytes: t.Bytes}
		m.From, m.To, m.Link, m.Commodity = trace.Names(present(), t.Address)
		o.Tap(m)
		copy(t.Values, m.Values)
		t.Bytes, t.Drop = m.Bytes, m.Drop
	})
}
