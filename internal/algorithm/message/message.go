// Package message holds the six messages as actors see them, whatever carries them.
package message

import (
	"time"

	"google.golang.org/protobuf/encoding/protowire"
)

// Kind is one of the six messages, or one of the two other kinds of traffic that are counted.
type Kind uint8

// The kinds, in the order in which tables list them.
const (
	RateReport Kind = iota
	FlowReport
	RateUpdate
	FlowUpdate
	PrecoderReport
	PrecoderUpdate
	Control
	Retransmit
	// Kinds is the number of kinds.
	Kinds
)

func (k Kind) String() string {
	return [Kinds]string{
		"rate_report", "flow_report", "rate_update", "flow_update",
		"precoder_report", "precoder_update", "control", "retransmit",
	}[k]
}

// Step is one of an iteration's two exchanges. The paper's third, the precoder update, rides with the first.
type Step uint8

// The exchanges, in order.
const (
	Report Step = iota
	Update
	// Steps is the number of exchanges.
	Steps
)

// Step is the exchange in which messages of this kind travel.
func (k Kind) Step() Step {
	if k == RateReport || k == FlowReport || k == PrecoderUpdate {
		return Report
	}
	return Update
}

// Counterpart is the kind that goes the other way between the same two ends.
func (k Kind) Counterpart() Kind {
	return [Control]Kind{RateUpdate, FlowUpdate, RateReport, FlowReport, PrecoderUpdate, PrecoderReport}[k]
}

// IsFlow reports whether messages of this kind belong to an arc, which is then their key.
func (k Kind) IsFlow() bool { return k == FlowReport || k == FlowUpdate }

// Master is the master's address. A node's is its position in the scenario.
const Master int32 = -1

// Bundle is the messages of one kind that go to one peer together: one flow or precoder message,
// or the rate messages of all commodity ends at a node. A bundle is reused in every iteration.
type Bundle struct {
	Kind     Kind
	From, To int32
	// Keys has an entry per message: its arc, its commodity end, or 0 for a precoder message.
	Keys []int32
	// Values holds the messages' payloads, which are of equal length, one after another.
	Values []float64
	// Silent is set by the sender while it leaves the bundle out. It must not change Values meanwhile.
	Silent bool
	// Due belongs to the driver: the simulated time within the batch at which the bundle arrives, or Lost, or Unsent.
	// A sender's stamps lie side by side, so that keeping time need not touch the bundles.
	Due *time.Duration

	usual, extra int
	bytes        int
}

// The values of Bundle.Due for one that never arrives.
const (
	Lost   time.Duration = -1
	Unsent time.Duration = -2
)

// Address identifies a bundle among all of a network's.
type Address struct {
	Kind     Kind
	From, To int32
	Key      int32
}

// Address is the same for a bundle and for the inlet that awaits it.
func (b *Bundle) Address() Address { return Address{b.Kind, b.From, b.To, b.Keys[0]} }

// Bytes is the size of the bundle's messages in protobuf, each with its tag and length.
func (b *Bundle) Bytes() int { return b.bytes }

// Accepts reports whether the bundle may hold that many values.
func (b *Bundle) Accepts(values int) bool { return values == b.usual || values == b.usual+b.extra }

// Extends reports whether the bundle's size can change.
func (b *Bundle) Extends() bool { return b.extra > 0 }

// Extend adds or removes the values that are sent only at the start of a round.
func (b *Bundle) Extend(extended bool) {
	size := b.usual
	if extended {
		size += b.extra
	}
	if size != len(b.Values) {
		b.Values = b.Values[:size]
		b.measure()
	}
}

// Usual is the part of Values that every iteration sends.
func (b *Bundle) Usual() []float64 { return b.Values[:b.usual] }

// Extra is the part of Values that only the start of a round sends, and empty at other times.
func (b *Bundle) Extra() []float64 { return b.Values[b.usual:] }

func (b *Bundle) measure() { b.bytes = b.BytesAt(len(b.Values) / len(b.Keys)) }

// BytesAt is what Bytes would be with that many values in each message.
func (b *Bundle) BytesAt(width int) (bytes int) {
	const tag = 1
	payload := 0
	if width > 0 {
		payload = tag + protowire.SizeBytes(8*width)
	}
	for _, key := range b.Keys {
		body := payload
		if key != 0 {
			body += tag + protowire.SizeVarint(uint64(key))
		}
		bytes += tag + protowire.SizeBytes(body)
	}
	return bytes
}

// Inlet is where an actor finds a bundle that it awaits. Before the first iteration a driver either points
// it at the sender's own bundle, or calls Own and from then on copies what arrives into that same storage.
type Inlet struct {
	*Bundle
	// Quiet is set by the receiver while it takes the sender to be silent, and does not wait for it.
	Quiet bool
	// Stale is set by the driver when nothing new has come in this exchange. Values are then the last that did.
	Stale bool
}

// Own gives the inlet storage of its own.
func (in *Inlet) Own() {
	in.Values, in.Due = make([]float64, in.usual, in.usual+in.extra), new(time.Duration)
}

// Mailbox lists all that an actor awaits and sends in each exchange. It is fixed for the life of a slice.
type Mailbox struct {
	Self int32
	In   [Steps][]*Inlet
	Out  [Steps][]*Bundle
}

// Shape describes a bundle: its messages' keys, and its usual and extra numbers of values in all.
type Shape struct {
	Keys         []int32
	Usual, Extra int
}

// Single is the shape of a bundle of one message.
func Single(key int32, values int) Shape { return Shape{Keys: []int32{key}, Usual: values} }

// Send adds a bundle that the actor fills in every iteration.
func (m *Mailbox) Send(kind Kind, to int32, shape Shape) *Bundle {
	b := &Bundle{Kind: kind, From: m.Self, To: to, Keys: shape.Keys, usual: shape.Usual, extra: shape.Extra}
	b.Values = make([]float64, b.usual, b.usual+b.extra)
	b.measure()
	m.Out[kind.Step()] = append(m.Out[kind.Step()], b)
	return b
}

// Await adds a bundle that the actor needs in every iteration.
func (m *Mailbox) Await(kind Kind, from int32, shape Shape) *Inlet {
	in := &Inlet{Bundle: &Bundle{Kind: kind, From: from, To: m.Self, Keys: shape.Keys, usual: shape.Usual, extra: shape.Extra}}
	m.In[kind.Step()] = append(m.In[kind.Step()], in)
	return in
}
