package coordinator_test

import (
	"context"
	"encoding/binary"
	"hash"
	"hash/fnv"
	"math"
	"slices"
	"testing"

	"github.com/ranflow/ranflow/coordinator"
	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/transport/driver"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
	"google.golang.org/protobuf/proto"
)

// wiretap is a naive fabric that digests every command and every message. It leaves out only whether an order collects.
type wiretap struct {
	agents []*driver.Agent
	digest hash.Hash64
	// digests has the digest so far for each iteration.
	digests []uint64
	// afterBatch may be nil.
	afterBatch func(*driver.Batch)
}

func (w *wiretap) Run(_ context.Context, batch *driver.Batch) (driver.Answers, error) {
	for len(w.agents) < len(batch.Commands) {
		w.agents, w.digest = append(w.agents, &driver.Agent{}), fnv.New64a()
	}
	batch.Master.Begin(&pb.Command{Order: batch.Order})
	active := []*driver.Agent{batch.Master}
	for node, command := range batch.Commands {
		if command == nil {
			continue
		}
		w.agents[node].Begin(command)
		active, command = append(active, w.agents[node]), proto.CloneOf(command)
		command.Order.Collect = false
		encoded, err := proto.Marshal(command)
		if w.digest.Write(encoded); err != nil {
			return driver.Answers{}, err
		}
	}
	for range batch.Order.Iterations {
		for step, act := range []func(*driver.Agent){(*driver.Agent).Report, (*driver.Agent).Update} {
			w.exchange(active, message.Step(step), act)
		}
		for _, agent := range active {
			agent.Settle()
		}
		w.digests = append(w.digests, w.digest.Sum64())
	}
	answers := driver.Answers{Master: batch.Master.Finish(), Nodes: make([]*pb.Status, len(w.agents))}
	for _, agent := range active[1:] {
		answers.Nodes[agent.Mailbox().Self] = agent.Finish()
	}
	if w.afterBatch != nil {
		w.afterBatch(batch)
	}
	return answers, nil
}

func (w *wiretap) exchange(agents []*driver.Agent, step message.Step, act func(*driver.Agent)) {
	sent, data := map[message.Address]*message.Bundle{}, []byte{}
	for _, agent := range agents {
		act(agent)
		for _, bundle := range agent.Mailbox().Out[step] {
			sent[bundle.Address()] = bundle
			for _, value := range bundle.Values {
				data = binary.LittleEndian.AppendUint64(data, math.Float64bits(value))
			}
		}
	}
	w.digest.Write(data)
	for _, agent := range agents {
		for _, inlet := range agent.Mailbox().In[step] {
			inlet.Bundle = sent[inlet.Address()]
		}
	}
}

func overhear(t *testing.T, sc *scenario.Scenario, settings record.Settings, afterBatch func(*driver.Batch)) (*record.Result, []uint64) {
	t.Helper()
	w := &wiretap{afterBatch: afterBatch}
	session, err := coordinator.New(sc, coordinator.Config{Settings: settings, Fabric: w, Threads: 1})
	if err != nil {
		t.Fatal(err)
	}
	outcome, err := session.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return outcome.Result, w.digests
}

func sameMessages(t *testing.T, a, b []uint64) {
	t.Helper()
	for i := range min(len(a), len(b)) {
		if a[i] != b[i] {
			t.Fatalf("the runs part in iteration %d of %d", i+1, len(a))
		}
	}
	if len(a) != len(b) {
		t.Errorf("one run has %d iterations, and the other %d", len(a), len(b))
	}
}

// moving gives one user after another new channels from every station, the first two in the middle of a search.
func moving(seed int) *scenario.Scenario {
	d := newDice(seed)
	s := d.radio()
	for i, at := range []int{100, 200, scenario.AtConvergence, scenario.AtConvergence} {
		s.Events = append(s.Events, d.measurement(s, s.Commodities[i%len(s.Commodities)].To, 1))
		s.Events[i].At = at
	}
	return s.Scenario
}

// eachFaultyRun gives networks with faults, some with antennas or floors, and the settings to solve each with.
func eachFaultyRun(t *testing.T, test func(*testing.T, func() *scenario.Scenario, record.Settings)) {
	t.Helper()
	faulty := func(s sketch) *scenario.Scenario {
		s.Events = []scenario.Event{event(300, scenario.LinkDown, "b1-b2")}
		return s.then(scenario.NodeDown, "b1").then(scenario.NodeUp, "b1").then(scenario.LinkUp, "b1-b2").Scenario
	}
	for name, c := range map[string]struct {
		network  func() *scenario.Scenario
		settings record.Settings
	}{
		"campus":   {func() *scenario.Scenario { return sketch{campus(t)}.then(scenario.LinkDown, "r1-b1").Scenario }, tuned},
		"starts":   {func() *scenario.Scenario { return faulty(newDice(1).radio()) }, record.Settings{Starts: 2}},
		"floors":   {func() *scenario.Scenario { return faulty(newDice(2).radio().floored("r1", "u1", 0.3)) }, tuned},
		"antennas": {func() *scenario.Scenario { return faulty(newDice(3).withAntennas(newDice(3).radio(), 2)) }, record.Settings{Effort: record.Quick}},
		"moving":   {func() *scenario.Scenario { return moving(5) }, tuned},

		"levels":               {func() *scenario.Scenario { return sketch{campus(t)}.then(scenario.LinkDown, "r1-b1").Scenario }, lexicographic},
		"levels with floors":   {func() *scenario.Scenario { return faulty(newDice(2).radio().floored("r1", "u1", 0.3)) }, lexicographic},
		"levels with antennas": {func() *scenario.Scenario { return faulty(newDice(3).withAntennas(newDice(3).radio(), 2)) }, fairly(quick)},
		"levels while moving":  {func() *scenario.Scenario { return moving(5) }, lexicographic},
		"paper": {func() *scenario.Scenario {
			return faulty(newDice(4).radio())
		}, limited(paper, 2000)},
	} {
		t.Run(name, func(t *testing.T) { test(t, c.network, c.settings) })
	}
}

func TestNoMessageDependsOnTheCoordinatorsGains(t *testing.T) {
	eachFaultyRun(t, func(t *testing.T, network func() *scenario.Scenario, settings record.Settings) {
		honest, want := overhear(t, network(), settings, nil)
		sc, d, scrambled := network(), newDice(7), map[uint32]bool{}
		misled, got := overhear(t, sc, settings, func(batch *driver.Batch) {
			// An epoch's first batch has given the users their channels: all at first, and then those of an event.
			epoch, given := batch.Order.Epoch, sc.Channels
			if scrambled[epoch] || int(epoch) > len(sc.Events) {
				return
			} else if epoch > 0 {
				given = sc.Events[epoch-1].Heard()
			}
			for _, c := range given {
				for tone := range c.Gain {
					c.Gain[tone] *= d.decades(-2, 2)
				}
				for _, row := range slices.Concat(c.Taps...) {
					for i := range row {
						row[i] *= complex(d.NormFloat64(), d.NormFloat64())
					}
				}
			}
			scrambled[epoch] = true
		})
		if sameMessages(t, want, got); misled.MinRate == honest.MinRate || len(honest.Epochs) < 2 {
			t.Errorf("the observer did not notice the scrambling in %d epochs", len(honest.Epochs))
		}
	})
}

func TestObservingOnlyAtTheEndChangesNoMessage(t *testing.T) {
	eachFaultyRun(t, func(t *testing.T, network func() *scenario.Scenario, settings record.Settings) {
		watched, want := overhear(t, network(), settings, nil)
		settings.Observe = record.AtEnd
		unwatched, got := overhear(t, network(), settings, nil)
		sameMessages(t, want, got)
		if more, less := watched.Messages.Sent[message.Control], unwatched.Messages.Sent[message.Control]; less.Bytes >= more.Bytes || less.Values >= more.Values {
			t.Errorf("the control traffic is %+v, against %+v with every round observed", less, more)
		}
		if unwatched.MinRate < 0.99*watched.MinRate {
			t.Errorf("the rate is %g, against %g with every round observed", unwatched.MinRate, watched.MinRate)
		}
	})
}

func TestAnUnwatchedRunThatIsStoppedKeepsItsBestPowers(t *testing.T) {
	settings := record.Settings{Observe: record.AtEnd}
	first := solve(t, campus(t), tuned).Epochs[0].Attempts[0]
	// The search is then early in a move, far below the first climb's top.
	stop := first.Iterations + 12
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	interrupted := prepare(t, campus(t), tapped(settings, func(batch *driver.Batch) error {
		if batch.Order.FirstIteration >= int64(stop) {
			cancel()
		}
		return nil
	})).finish(ctx)
	for _, r := range []*run{interrupted, solve(t, campus(t), limited(settings, stop))} {
		if r.MinRate < 0.98**first.Rate || r.Status == record.Converged {
			t.Errorf("the run is %s at %g, and its first climb reached %g", r.Status, r.MinRate, *first.Rate)
		}
	}
}
