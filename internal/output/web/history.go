package web

import (
	"math"
	"slices"
	"sync"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/output/record"
)

const (
	// maxSamples bounds a history, however long the run: a few for each pixel of a chart.
	maxSamples = 1200
	// fewSamples is the least to which an epoch is thinned before old epochs are joined instead.
	fewSamples = 16
)

// gauges names the figures of which a sample keeps the last known value, in the order of sampleOf.
var gauges = [...]string{"estimate", "verified", "upper_bound", "primal_residual", "dual_residual", "power_residual"}

// sample stands for consecutive iterations.
type sample struct {
	last, count int
	// seconds is the last simulated time that is known in them, or NaN.
	seconds  float64
	gauges   [len(gauges)]float64
	messages [message.Kinds]int64
}

func sampleOf(row *record.Iteration) sample {
	s := sample{last: row.Number, count: 1, seconds: row.SimulatedSeconds, gauges: [...]float64{
		row.Estimate, row.Verified, row.UpperBound, row.PrimalResidual, row.DualResidual, row.PowerResidual,
	}}
	for kind := range s.messages {
		s.messages[kind] = row.Sent[kind].Messages
	}
	return s
}

func (s *sample) absorb(next *sample) {
	s.last, s.count = next.last, s.count+next.count
	if !math.IsNaN(next.seconds) {
		s.seconds = next.seconds
	}
	for i, value := range next.gauges {
		if !math.IsNaN(value) {
			s.gauges[i] = value
		}
	}
	for kind, sent := range next.messages {
		s.messages[kind] += sent
	}
}

// stretch is the samples of an epoch, or of several old ones.
type stretch struct {
	epoch int
	// stride is the number of iterations at which the last sample is full.
	stride  int
	samples []sample
}

// history thins a run's iterations for the charts. It thins each epoch on its own, the longest first,
// so that a short recovery keeps its shape next to a long first solve. No message is lost from the sums.
type history struct {
	mu        sync.Mutex
	stretches []stretch
	size      int
}

func (h *history) add(rows []record.Iteration) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for i := range rows {
		if n := len(h.stretches); n == 0 || h.stretches[n-1].epoch != rows[i].Epoch {
			h.stretches = append(h.stretches, stretch{epoch: rows[i].Epoch, stride: 1})
		}
		s, next := &h.stretches[len(h.stretches)-1], sampleOf(&rows[i])
		if n := len(s.samples); n > 0 && s.samples[n-1].count < s.stride {
			s.samples[n-1].absorb(&next)
			continue
		}
		s.samples = append(s.samples, next)
		for h.size++; h.size > maxSamples; {
			h.thin()
		}
	}
}

func (h *history) thin() {
	longest := &h.stretches[0]
	for i := range h.stretches {
		if len(h.stretches[i].samples) > len(longest.samples) {
			longest = &h.stretches[i]
		}
	}
	if len(longest.samples) <= fewSamples {
		h.stretches[0].samples = append(h.stretches[0].samples, h.stretches[1].samples...)
		h.stretches = slices.Delete(h.stretches, 1, 2)
		return
	}
	halved := make([]sample, 0, (len(longest.samples)+1)/2)
	for pair := range slices.Chunk(longest.samples, 2) {
		if len(pair) == 2 {
			pair[0].absorb(&pair[1])
		}
		halved = append(halved, pair[0])
	}
	h.size -= len(longest.samples) - len(halved)
	longest.samples, longest.stride = halved, 2*longest.stride
}

func (h *history) samples() []sample {
	h.mu.Lock()
	defer h.mu.Unlock()
	samples := make([]sample, 0, h.size)
	for _, s := range h.stretches {
		samples = append(samples, s.samples...)
	}
	return samples
}

// columns has an entry for each sample under "iteration", each gauge, each kind (messages per iteration)
// and "sent" (all messages of the six kinds so far).
func (h *history) columns() map[string]column {
	samples := h.samples()
	var sent int64
	columns := map[string]column{
		"iteration": columnOf(samples, func(s *sample) float64 { return float64(s.last) }),
		"sent": columnOf(samples, func(s *sample) float64 {
			for _, messages := range s.messages[:message.Control] {
				sent += messages
			}
			return float64(sent)
		}),
	}
	for i, name := range gauges {
		columns[name] = columnOf(samples, func(s *sample) float64 { return s.gauges[i] })
	}
	for kind := range message.Kinds {
		columns[kind.String()] = columnOf(samples, func(s *sample) float64 { return float64(s.messages[kind]) / float64(s.count) })
	}
	return columns
}
