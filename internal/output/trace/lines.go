package trace

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/model/network"
	"github.com/ranflow/ranflow/internal/output/sheet"
	"github.com/ranflow/ranflow/internal/transport/driver"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// mostPerIteration bounds the text of one iteration, which is held in memory.
const mostPerIteration = 256 << 20

// Batch is what the actors have traced in one batch.
type Batch struct {
	network *network.Network
	// start is the simulated time of its order.
	start time.Duration
	sent  []sending
	late  map[arrival]bool
	// crowded names an actor that had more to trace than it can hold.
	crowded string
}

type sending struct {
	*pb.Sending
	from int32
}

type arrival struct {
	iteration int64
	message.Address
}

// Gather takes the traces out of the statuses, so that they do not count as control traffic.
func Gather(net *network.Network, start time.Duration, answers driver.Answers) *Batch {
	b := &Batch{network: net, start: start, late: map[arrival]bool{}}
	for i, status := range slices.Concat([]*pb.Status{answers.Master}, answers.Nodes) {
		self, traced := message.Master+int32(i), status.GetTrace()
		if traced == nil {
			continue
		}
		for _, s := range traced.Sent {
			b.sent = append(b.sent, sending{s, self})
		}
		for _, l := range traced.Late {
			b.late[arrival{l.Iteration, message.Address{Kind: message.Kind(l.Kind), From: l.From, To: self, Key: l.Key}}] = true
		}
		if status.Trace = nil; traced.Cut {
			b.crowded = name(net, self)
		}
	}
	slices.SortStableFunc(b.sent, func(x, y sending) int {
		return cmp.Or(cmp.Compare(x.Iteration, y.Iteration), cmp.Compare(message.Kind(x.Kind).Step(), message.Kind(y.Kind).Step()))
	})
	return b
}

// Write hands over the lines that pass a filter, a whole iteration at a time. They are valid during the call only.
func (b *Batch) Write(filter *pb.TraceFilter, write func(iteration int, lines []byte) error) error {
	if b.crowded != "" {
		return fmt.Errorf("node %q has too much to trace in one batch, where a node holds %d MiB and a process %d MiB",
			b.crowded, driver.MostTraced>>20, driver.MostSent>>20)
	}
	var lines []byte
	for i, s := range b.sent {
		for attempt := int64(0); attempt <= s.Resends && driver.Passes(filter, s.Iteration, s.from, s.To); attempt++ {
			if attempt > 0 && filter.Kinds&(1<<message.Retransmit) == 0 {
				break
			}
			if attempt > 0 || filter.Kinds&(1<<s.Kind) != 0 {
				lines = b.appendAttempt(lines, s, attempt)
			}
			if len(lines) > mostPerIteration {
				return fmt.Errorf("iteration %d alone takes more than %d MiB", s.Iteration, mostPerIteration>>20)
			}
		}
		if len(lines) > 0 && (i+1 == len(b.sent) || b.sent[i+1].Iteration != s.Iteration) {
			if err := write(int(s.Iteration), lines); err != nil {
				return err
			}
			lines = lines[:0]
		}
	}
	return nil
}

// appendAttempt adds a line for each message of a bundle.
func (b *Batch) appendAttempt(out []byte, s sending, attempt int64) []byte {
	kind, width := message.Kind(s.Kind), len(s.Values)/len(s.Keys)
	fate := "delivered"
	if s.DueNanos < 0 || attempt < s.Resends {
		fate = "lost"
	} else if b.late[arrival{s.Iteration, message.Address{Kind: kind, From: s.from, To: s.To, Key: s.Keys[0]}}] {
		fate = "late"
	}
	for i, key := range s.Keys {
		out = strconv.AppendInt(append(out, `{"iteration":`...), s.Iteration, 10)
		out = sheet.AppendFloat(append(out, `,"time":`...), (b.start + time.Duration(s.SentNanos+attempt*s.PauseNanos)).Seconds())
		if attempt > 0 {
			out = appendText(appendText(out, "kind", message.Retransmit.String()), "of", kind.String())
		} else {
			out = appendText(out, "kind", kind.String())
		}
		from, to, link, commodity := Names(b.network, message.Address{Kind: kind, From: s.from, To: s.To, Key: key})
		if out = appendText(appendText(out, "from", from), "to", to); link != "" {
			out = appendText(out, "link", link)
		} else if commodity != "" {
			out = appendText(out, "commodity", commodity)
		}
		if out = appendText(out, "fate", fate); fate != "lost" {
			out = sheet.AppendFloat(append(out, `,"arrives":`...), (b.start + time.Duration(s.DueNanos)).Seconds())
		}
		out = strconv.AppendInt(append(out, `,"bytes":`...), int64((&message.Bundle{Keys: s.Keys[i : i+1]}).BytesAt(width)), 10)
		out = append(appendValues(append(out, `,"values":[`...), s.Values[i*width:][:width]), "]}\n"...)
	}
	return out
}

// Names gives the ids of a message's two ends, and of the link or the commodity that it is about.
func Names(net *network.Network, a message.Address) (from, to, link, commodity string) {
	if a.Kind.IsFlow() {
		link = net.Arcs[a.Key].Name
	} else if a.Kind == message.RateReport || a.Kind == message.RateUpdate {
		commodity = net.Scenario.Commodities[a.Key/2].ID
	}
	return name(net, a.From), name(net, a.To), link, commodity
}

func name(net *network.Network, node int32) string {
	if node == message.Master {
		return MasterName
	}
	return net.Scenario.Nodes[node].ID
}

func appendText(out []byte, key, text string) []byte {
	quoted, _ := json.Marshal(text) // A string always marshals.
	return append(append(append(append(out, `,"`...), key...), `":`...), quoted...)
}

func appendValues(out []byte, values []float64) []byte {
	for i, value := range values {
		if i > 0 {
			out = append(out, ',')
		}
		if math.IsNaN(value) || math.IsInf(value, 0) {
			out = append(out, "null"...)
		} else {
			out = sheet.AppendFloat(out, value)
		}
	}
	return out
}
