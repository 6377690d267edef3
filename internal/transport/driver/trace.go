package driver

import (
	"slices"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
	"google.golang.org/protobuf/proto"
)

const (
	// MostTraced bounds the bytes that one actor traces in one batch.
	MostTraced = 16 << 20
	// MostSent bounds those of a process, whose answer must fit in one control message.
	MostSent = 256 << 20
)

// LimitTraces cuts the traces of a process's statuses if together they take over that many bytes.
func LimitTraces(statuses []*pb.Status, most int) {
	size := 0
	for _, status := range statuses {
		size += proto.Size(status.Trace)
	}
	for _, status := range statuses {
		if size > most && status.Trace != nil {
			status.Trace = &pb.Trace{Cut: true}
		}
	}
}

// Passes reports whether a filter takes what two actors exchange in an iteration, whatever its kind.
func Passes(filter *pb.TraceFilter, iteration int64, from, to int32) bool {
	return filter.First <= iteration && iteration <= filter.Last &&
		(len(filter.Nodes) == 0 || slices.Contains(filter.Nodes, from) || slices.Contains(filter.Nodes, to))
}

// Trace has the statuses of the following batches list the messages that pass any of the filters.
func (a *Agent) Trace(filters []*pb.TraceFilter) { a.filters = filters }

// traced is the status's trace if a bundle of those kinds, as bits, belongs there and fits. Else it is nil.
func (a *Agent) traced(bundle *message.Bundle, kinds uint32) *pb.Trace {
	if !slices.ContainsFunc(a.filters, func(f *pb.TraceFilter) bool {
		return f.Kinds&kinds != 0 && Passes(f, a.iteration, bundle.From, bundle.To)
	}) {
		return nil
	}
	if a.status.Trace == nil {
		a.status.Trace, a.tracedBytes = &pb.Trace{}, 0
	}
	const entryBytes = 48
	if a.tracedBytes += entryBytes + bundle.Bytes(); a.tracedBytes > MostTraced {
		a.status.Trace.Cut = true
		return nil
	}
	return a.status.Trace
}

func (a *Agent) traceSent(step message.Step) {
	for i, o := range a.out[step].outlets {
		if o.Silent {
			continue
		}
		s := pb.Sending{Iteration: a.iteration, Kind: int32(o.Kind), To: o.To, Keys: o.Keys, SentNanos: int64(a.now), DueNanos: int64(*o.Due)}
		kinds := uint32(1) << o.Kind
		if t := o.trouble; t != nil && a.inbox == nil && t.lost > 0 {
			delay := a.out[step].delays[i]
			s.Resends, s.PauseNanos, kinds = t.lost, int64(t.hold(delay)-delay-t.added)/t.lost, kinds|1<<message.Retransmit
		}
		if trace := a.traced(o.Bundle, kinds); trace != nil {
			s.Values, trace.Sent = slices.Clone(o.Values), append(trace.Sent, &s)
		}
	}
}

// traceLate notes the bundles that the actor has just gone on without, although they are under way.
func (a *Agent) traceLate(step message.Step) {
	for _, inlet := range a.box.In[step] {
		if *inlet.Due <= a.now {
			continue
		}
		if trace := a.traced(inlet.Bundle, 1<<inlet.Kind); trace != nil {
			trace.Late = append(trace.Late, &pb.Late{Iteration: a.iteration, Kind: int32(inlet.Kind), From: inlet.From, Key: inlet.Keys[0]})
		}
	}
}
