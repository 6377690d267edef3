package metrics

import (
	"math"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
)

// reading is the run at one scrape.
type reading struct {
	*record.Outcome
	latest record.Iteration
	fired  map[record.EventKind]int64
}

// emitter adds one series to a scrape. It leaves out a value that is NaN, which means unknown.
type emitter func(value float64, labels ...string)

// family is one metric and the way to read its series.
type family struct {
	desc *prometheus.Desc
	kind prometheus.ValueType
	read func(reading, emitter)
}

// runCollector reads all families from one reading, so that they agree with each other.
type runCollector struct {
	metrics  *Metrics
	families []family
}

func newRunCollector(m *Metrics) *runCollector {
	c := &runCollector{metrics: m}
	adder := func(kind prometheus.ValueType) func(string, string, func(reading, emitter), ...string) {
		return func(name, help string, read func(reading, emitter), labels ...string) {
			c.families = append(c.families, family{prometheus.NewDesc("ranflow_"+name, help, labels, nil), kind, read})
		}
	}
	counter, gauge := adder(prometheus.CounterValue), adder(prometheus.GaugeValue)

	counter("messages_total", "Messages sent.", byKind(func(c record.Count) int64 { return c.Messages }), "kind")
	counter("message_values_total", "Numbers in the messages sent.", byKind(func(c record.Count) int64 { return c.Values }), "kind")
	counter("message_bytes_total", "Size of the messages sent.", byKind(func(c record.Count) int64 { return c.Bytes }), "kind")
	counter("messages_dropped_total", "Messages that an impairment lost.", total(func(r *record.Result) int64 { return r.Messages.Dropped }))
	counter("frames_total", "Frames of gRPC that carried the six kinds.", total(func(r *record.Result) int64 { return r.Messages.Frames }))
	counter("wire_bytes_total", "Size of those frames.", total(func(r *record.Result) int64 { return r.Messages.WireBytes }))
	counter("iterations_total", "Inner (ADMM) iterations.", total(func(r *record.Result) int { return r.Iterations.Inner }))
	counter("rounds_total", "Outer (WMMSE) rounds.", total(func(r *record.Result) int { return r.Iterations.Outer }))
	counter("epochs_total", "Epochs begun, the first included.", total(func(r *record.Result) int { return r.Epochs[len(r.Epochs)-1].Number + 1 }))
	counter("fault_events_total", "Faults and repairs applied.", reading.events, "action", "origin")

	gauge("min_rate_bytes_per_second", "The least rate per unit of weight.", reading.rates, "source")
	gauge("residual", "ADMM residuals at the end of the last batch, as in iterations.csv.", reading.residuals, "type")
	gauge("converged", "1 while the status is converged, else 0.", func(r reading, emit emitter) { emit(r.has(record.Converged)) })
	gauge("status", "1 for the run's status, and 0 for the others.", reading.status, "status")
	gauge("nodes", "Nodes that are alive or not.", reading.nodes, "kind", "state")
	gauge("links", "Directions of wired links, and radio links.", reading.links, "medium", "state")
	gauge("commodities", "Commodities by what the plan gives them.", reading.commodities, "status")
	gauge("build_info", "Always 1; the labels name the build and the settings.", func(r reading, emit emitter) {
		emit(1, r.Result.Build, string(r.Result.Settings.Profile), string(r.Result.Settings.Method))
	}, "version", "profile", "method")
	return c
}

// Describe implements prometheus.Collector.
func (c *runCollector) Describe(descs chan<- *prometheus.Desc) {
	for _, f := range c.families {
		descs <- f.desc
	}
}

// Collect implements prometheus.Collector.
func (c *runCollector) Collect(series chan<- prometheus.Metric) {
	r := c.metrics.read()
	if r.Outcome == nil {
		return
	}
	for _, f := range c.families {
		f.read(r, func(value float64, labels ...string) {
			if !math.IsNaN(value) {
				series <- prometheus.MustNewConstMetric(f.desc, f.kind, value, labels...)
			}
		})
	}
}

func total[N int | int64](of func(*record.Result) N) func(reading, emitter) {
	return func(r reading, emit emitter) { emit(float64(of(r.Result))) }
}

func byKind(of func(record.Count) int64) func(reading, emitter) {
	return func(r reading, emit emitter) {
		for kind, count := range r.Result.Messages.Sent {
			emit(float64(of(count)), message.Kind(kind).String())
		}
	}
}

func count[T any](items []T, matches func(T) bool) (n float64) {
	for _, item := range items {
		if matches(item) {
			n++
		}
	}
	return n
}

func (r reading) events(emit emitter) {
	for _, action := range []scenario.Action{
		scenario.LinkDown, scenario.LinkUp, scenario.SetCapacity, scenario.Impair, scenario.NodeDown, scenario.NodeUp,
		scenario.SetChannels, scenario.SetPower, scenario.SetWeight, scenario.SetFloor,
	} {
		for _, origin := range []record.Origin{record.Scripted, record.Injected, record.Detected} {
			if r.fired[record.EventKind{Action: action, Origin: origin}] == 0 {
				// A counter that first appears at 1 would hide its first event from increase().
				emit(0, string(action), string(origin))
			}
		}
	}
	for kind, fired := range r.fired {
		emit(float64(fired), string(kind.Action), string(kind.Origin))
	}
}

func (r reading) rates(emit emitter) {
	bytes := r.Result.RateUnit.Bits() / 8
	emit(r.Result.MinRate*bytes, "verified")
	emit(r.latest.Estimate*bytes, "estimate")
	if bound := r.Result.UpperBound; bound != nil {
		emit(*bound*bytes, "upper_bound")
	}
}

func (r reading) residuals(emit emitter) {
	emit(r.latest.PrimalResidual, "primal")
	emit(r.latest.DualResidual, "dual")
	emit(r.latest.PowerResidual, "power")
}

func (r reading) has(status record.Status) float64 {
	if r.Result.Status == status {
		return 1
	}
	return 0
}

func (r reading) status(emit emitter) {
	for _, status := range []record.Status{
		record.Running, record.Converged, record.Inaccurate, record.Degraded, record.IterationLimit, record.Interrupted,
	} {
		emit(r.has(status), string(status))
	}
}

func (r reading) nodes(emit emitter) {
	for _, kind := range []scenario.Kind{scenario.Router, scenario.Station, scenario.User} {
		emit(count(r.Nodes, func(n record.Node) bool { return n.Kind == kind && n.Up }), string(kind), "up")
		emit(count(r.Nodes, func(n record.Node) bool { return n.Kind == kind && !n.Up }), string(kind), "down")
	}
}

func (r reading) links(emit emitter) {
	for medium, radio := range map[string]bool{"wired": false, "radio": true} {
		emit(count(r.Links, func(l record.Link) bool { return l.Tone >= 0 == radio && l.Up }), medium, "up")
		emit(count(r.Links, func(l record.Link) bool { return l.Tone >= 0 == radio && !l.Up }), medium, "down")
	}
}

func (r reading) commodities(emit emitter) {
	for _, status := range []record.Service{record.Served, record.Unreachable, record.BelowFloor} {
		emit(count(r.Result.Commodities, func(c record.Commodity) bool { return c.Status == status }), string(status))
	}
}
