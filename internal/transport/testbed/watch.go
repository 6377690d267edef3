package testbed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/display"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/transport/grpcconn"
	"github.com/ranflow/ranflow/internal/transport/peerstream"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
	"go.uber.org/zap"
	"google.golang.org/protobuf/proto"
)

// livelyTicks is how lately both ends of a silent stream must have spoken for the stream to be at fault.
// Otherwise one of them may be dying, which explains all its streams at once.
const livelyTicks = 3

// pair is two processes.
type pair struct{ low, high uint32 }

func pairOf(a, b uint32) pair { return pair{min(a, b), max(a, b)} }

func (p pair) compare(q pair) int {
	return cmp.Or(cmp.Compare(p.low, q.low), cmp.Compare(p.high, q.high))
}

// watch sends heartbeats and notices silence, until the context ends.
func (t *Testbed) watch(ctx context.Context) {
	period := t.config.Timeout / grpcconn.TicksPerTimeout
	ticker, strain := time.NewTicker(period), grpcconn.NewStrain(period, time.Now())
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			t.tick(strain.Tick(time.Now()))
		case <-ctx.Done():
			return
		}
	}
}

func (t *Testbed) tick(slack int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.tickAmnesty()
	for _, m := range t.members {
		slack = max(slack, m.slack)
	}
	own, beat := t.mesh.Tick(slack), &pb.JoinResponse{Body: &pb.JoinResponse_Slack{Slack: uint32(slack)}}
	t.countRefusals(own.Refused)
	for _, m := range t.members {
		if m.inflow.Moved() {
			m.quiet = 0
		}
		m.quiet, m.slack = m.quiet+1, max(0, m.slack-1)
		switch {
		case m.quiet >= grpcconn.SilentTicks+slack:
			t.drop(m, errors.New("the process fell silent"))
		case slices.Contains(own.Silent, m.process) || slices.Contains(m.silent, peerstream.CoordinatorProcess):
			t.drop(m, errors.New("the stream to the master failed"))
		case m.outbox.Offer(beat):
			t.mesh.CountControl(proto.Size(beat))
		}
	}
	t.judgeStreams()
}

func (t *Testbed) noteHeartbeat(m *member, beat *pb.Heartbeat) error {
	if max(len(beat.Silent), len(beat.Troubles)) > len(t.hosts) || len(beat.Refused) > len(t.refused) || slices.ContainsFunc(beat.Refused, implausible) {
		return errors.New("its heartbeat makes no sense")
	}
	t.countRefusals(beat.Refused)
	m.beats++
	m.slack, m.troubles = int(min(beat.Slack, grpcconn.MaxSlack)), beat.Troubles
	if !slices.Equal(m.silent, beat.Silent) {
		m.silent = beat.Silent
		t.judgeStreams()
	}
	return nil
}

func (t *Testbed) countRefusals(refused []int64) {
	for reason, count := range refused {
		t.refused[reason] += count
	}
}

// judgeStreams turns what the processes say of their streams into events.
func (t *Testbed) judgeStreams() {
	if !t.started {
		return
	}
	silent := map[pair]bool{}
	for _, m := range t.members {
		for _, process := range m.silent {
			if t.members[process] != nil {
				silent[pairOf(m.process, process)] = true
			}
		}
	}
	var healed, failed []scenario.Event
	for _, cut := range slices.SortedFunc(maps.Keys(t.cuts), pair.compare) {
		if !silent[cut] {
			t.config.Log.Info("a stream has healed", zap.String("links", display.Some(t.cuts[cut])))
			healed = append(healed, t.heal(cut)...)
		}
	}
	for _, cut := range slices.SortedFunc(maps.Keys(silent), pair.compare) {
		a, b := t.members[cut.low], t.members[cut.high]
		if t.cuts[cut] != nil || max(a.quiet, b.quiet) > livelyTicks || t.inAmnesty() {
			continue
		}
		if links := t.borders(a)[b].links; len(links) > 0 {
			cause, events := troubleBetween(a, b), lossEvents(1, links)
			t.config.Log.Warn("a stream has failed", zap.String("links", display.Some(links)), zap.String("cause", cause))
			t.session.Explain(cause, events...)
			t.cuts[cut], failed = links, append(failed, events...)
		}
	}
	t.report(append(healed, failed...))
	if len(failed) > 0 {
		t.abort()
	}
}

// troubleBetween says why there is no stream between a process and one that joined later, which is the one that calls.
func troubleBetween(called, caller *member) string {
	trouble := cmp.Or(caller.troubles[called.process], called.troubles[caller.process], "no answer")
	return fmt.Sprintf("%s cannot reach %s at %s: %.*s",
		display.Some(caller.hello.Names), display.Some(called.hello.Names), called.hello.Address, maxHelloText, trouble)
}

func (t *Testbed) heal(cut pair) []scenario.Event {
	events := lossEvents(0, t.cuts[cut])
	delete(t.cuts, cut)
	return events
}

// report tells the session of failures and repairs.
func (t *Testbed) report(events []scenario.Event) {
	if len(events) == 0 || !t.started || t.closed {
		return
	}
	if _, err := t.session.Inject(record.Detected, events...); err != nil {
		t.config.Log.Error("cannot report a failure", zap.Error(err))
	}
	t.hurry()
}

func nodeEvents(action scenario.Action, names []string) []scenario.Event {
	events := make([]scenario.Event, len(names))
	for i, name := range names {
		events[i] = scenario.Event{Action: action, Node: name}
	}
	return events
}

func lossEvents(loss float64, links []string) []scenario.Event {
	events := make([]scenario.Event, len(links))
	for i, link := range links {
		events[i] = scenario.Event{Action: scenario.Impair, Link: link, Loss: loss}
	}
	return events
}
