package coordinator_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/ranflow/ranflow/coordinator"
	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/model/network"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/model/slicing"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/transport/driver"
	"github.com/ranflow/ranflow/node"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
	"google.golang.org/protobuf/proto"
)

// formula is the messages of one joint iteration by section 4.1, with their values in the paper profile.
func (m *model) formula() (counts record.Counts) {
	var commodities int64
	for _, c := range m.Commodities {
		if len(m.paths(c.From, c.To)) > 0 {
			commodities++
		}
	}
	type hearing struct {
		user string
		link int
	}
	pairs, announced := map[[2]string]bool{}, map[hearing]bool{}
	for l, link := range m.arcs {
		for _, n := range m.heard(l) {
			size := int64(1)
			if antennas := m.node(m.arcs[n].from).Antennas; m.Channels[0].Taps != nil {
				size = int64(2 * antennas * min(antennas, m.node(m.arcs[n].to).Antennas))
			}
			if counts[message.PrecoderReport].Values += size; !announced[hearing{link.to, n}] {
				counts[message.PrecoderUpdate].Values += size
			}
			pairs[[2]string{m.arcs[n].from, link.to}], announced[hearing{link.to, n}] = true, true
		}
	}
	counts[message.PrecoderReport].Messages, counts[message.PrecoderUpdate].Messages = int64(len(pairs)), int64(len(pairs))
	rates := record.Count{Messages: 2 * commodities, Values: 2 * commodities}
	flows := record.Count{Messages: int64(len(m.arcs)), Values: int64(len(m.arcs)) * commodities}
	counts[message.RateReport], counts[message.RateUpdate], counts[message.FlowReport], counts[message.FlowUpdate] = rates, rates, flows, flows
	return counts
}

// checkCounts compares the iterations that follow the scenario's last event with the formula.
func checkCounts(t *testing.T, sc *scenario.Scenario, settings record.Settings, after int) {
	t.Helper()
	want := newModel(sc).formula()
	for _, row := range solve(t, sc, settings).rows {
		for kind := range message.Control {
			got, want := row.Sent[kind], want[kind]
			if row.Phase == record.Routing && kind >= message.PrecoderReport {
				want = record.Count{}
			}
			if row.Number > after && (got.Messages != want.Messages || settings.Profile == record.Paper && got.Values != want.Values) {
				t.Fatalf("%+v: iteration %d sent %+v of %v, want %+v", settings, row.Number, got, kind, want)
			}
		}
	}
	size := network.New(sc).Intact().After(sc.Events...).Size()
	for kind := range message.Control {
		if messages, values := size.PerIteration(kind); int64(messages) != want[kind].Messages || int64(values) != want[kind].Values {
			t.Errorf("the prediction for %v is %d messages and %d values, want %+v", kind, messages, values, want[kind])
		}
	}
}

func TestCountsFollowTheFormula(t *testing.T) {
	seeds(t, 30, func(t *testing.T, d dice) {
		s, after := d.radio(), 0
		if d.IntN(4) == 0 {
			d.withAntennas(s, 3)
		}
		for range d.IntN(4) {
			// Total loss on a pair also ends its precoder messages, which the formula does not know.
			if fault, _ := d.fault(s.Scenario); fault.Action != scenario.Impair {
				after += d.between(1, 9)
				fault.At = after
				s.Events = append(s.Events, fault)
			}
		}
		checkCounts(t, s.Scenario, limited(tuned, 400), after)
		checkCounts(t, s.Scenario, limited(paper, 40), after)
		checkCounts(t, s.Scenario, greedy, after)
		checkCounts(t, s.Scenario, limited(orthogonal, 60), after)
	})
}

// eachCut calls check with every batch that hands out slices, in each way to solve a random network and its fault.
func eachCut(t *testing.T, check func(*testing.T, *scenario.Scenario, *driver.Batch)) {
	t.Helper()
	seeds(t, 8, func(t *testing.T, d dice) {
		s := d.radio()
		if d.IntN(3) == 0 {
			d.withAntennas(s, 2)
		}
		s.Events = []scenario.Event{event(5, scenario.LinkDown, "b1-b2")}
		for _, settings := range []record.Settings{tuned, limited(paper, 10), greedy, limited(orthogonal, 10)} {
			cuts := 0
			prepare(t, s.Scenario, tapped(settings, func(batch *driver.Batch) error {
				if batch.Commands[0].Slice != nil {
					check(t, s.Scenario, batch)
					cuts++
				}
				return nil
			})).finish(t.Context())
			if cuts < 2 {
				t.Errorf("%+v: only %d cuts were seen", settings, cuts)
			}
		}
	})
}

// holdsGain reports whether an encoded message holds any number of a channel, or the root of one.
func holdsGain(encoded []byte, c *scenario.Channel) bool {
	var numbers []float64
	for _, gain := range c.Gain {
		numbers = append(numbers, gain, math.Sqrt(gain))
	}
	for tone, rows := range c.Taps {
		numbers = append(numbers, c.PowerGain(tone))
		for _, h := range slices.Concat(rows...) {
			numbers = append(numbers, real(h), imag(h))
		}
	}
	return slices.ContainsFunc(numbers, func(v float64) bool {
		return v != 0 && bytes.Contains(encoded, binary.LittleEndian.AppendUint64(nil, math.Float64bits(v)))
	})
}

func TestOnlyItsUserIsGivenAChannel(t *testing.T) {
	eachCut(t, func(t *testing.T, sc *scenario.Scenario, batch *driver.Batch) {
		for i, command := range batch.Commands {
			encoded, err := proto.Marshal(command)
			if err != nil {
				t.Fatal(err)
			}
			holder, holdsAny := sc.Nodes[i].ID, false
			for _, c := range sc.Channels {
				holds := holdsGain(encoded, &c)
				if holdsAny = holdsAny || holds; holds && c.User != holder {
					t.Errorf("%s is given channel %s", holder, c.PairID())
				}
			}
			// A user is told its channels once.
			if first := batch.Order.FirstIteration == 1 && command.Slice.Fresh; holdsAny != (first && sc.Nodes[i].Kind == scenario.User) {
				t.Errorf("in iteration %d the search for gains in the slice of %s gave %t", batch.Order.FirstIteration, holder, holdsAny)
			}
		}
	})
}

func TestAStationIsToldEachListenersCopiesAndDirections(t *testing.T) {
	eachCut(t, func(t *testing.T, sc *scenario.Scenario, batch *driver.Batch) {
		type userTone struct{ user, tone int32 }
		links := map[userTone]int32{}
		for _, command := range batch.Commands {
			for _, beam := range command.Slice.GetTransmitter().GetBeams() {
				arcs := command.Slice.Outgoing
				links[userTone{arcs[slices.IndexFunc(arcs, func(a *pb.Arc) bool { return a.Id == beam.Arc })].Peer, beam.Tone}]++
			}
		}
		for i, command := range batch.Commands {
			station := command.Slice.GetTransmitter()
			for _, l := range station.GetListeners() {
				if want := min(int(station.Antennas), sc.Nodes[l.Peer].AntennaCount()); int(l.Directions) != want {
					t.Errorf("%s is told of %d directions, want %d", sc.Nodes[i].ID, l.Directions, want)
				}
				for k, tone := range l.Tones {
					if want := links[userTone{l.Peer, tone}]; l.Copies[k] != want {
						t.Errorf("%s is told of %d copies, want %d", sc.Nodes[i].ID, l.Copies[k], want)
					}
				}
			}
		}
	})
}

func TestMessagesGoOnlyToNeighboursThatAwaitThem(t *testing.T) {
	eachCut(t, func(t *testing.T, sc *scenario.Scenario, batch *driver.Batch) {
		name := func(address int32) string {
			if address == message.Master {
				return "master"
			}
			return sc.Nodes[address].ID
		}
		joined := map[[2]string]bool{}
		for _, l := range sc.Links {
			joined[[2]string{l.From, l.To}] = true
		}
		for _, c := range sc.Channels {
			joined[[2]string{c.Station, c.User}] = true
		}
		for _, c := range sc.Commodities {
			joined[[2]string{c.From, "master"}], joined[[2]string{c.To, "master"}] = true, true
		}
		boxes := []*message.Mailbox{batch.Master.Mailbox()}
		for i, command := range batch.Commands {
			slice := proto.CloneOf(command.Slice)
			slice.Channels = slicing.Channels(network.New(sc), int32(i))
			boxes = append(boxes, node.New(slice, nil).Mailbox())
		}
		sent := map[message.Address]*message.Bundle{}
		for _, box := range boxes {
			for _, b := range slices.Concat(box.Out[:]...) {
				from, to := name(box.Self), name(b.To)
				if !joined[[2]string{from, to}] && !joined[[2]string{to, from}] || sent[b.Address()] != nil {
					t.Errorf("%s sends %v to %s, a stranger or for the second time", from, b.Kind, to)
				}
				sent[b.Address()] = b
			}
		}
		for _, box := range boxes {
			for _, inlet := range slices.Concat(box.In[:]...) {
				b := sent[inlet.Address()]
				if b == nil || !slices.Equal(b.Keys, inlet.Keys) || !inlet.Accepts(len(b.Values)) || !inlet.Accepts(cap(b.Values)) {
					t.Errorf("%s awaits %+v, but is sent %+v", name(box.Self), inlet.Bundle, b)
				}
				delete(sent, inlet.Address())
			}
		}
		if len(sent) > 0 {
			t.Errorf("nobody awaits %v", sent)
		}
	})
}

func TestAnIterationAllocatesNothing(t *testing.T) {
	d, measured := newDice(1), errors.New("measured")
	lossy := d.radio()
	lossy.Events = []scenario.Event{{Action: scenario.Impair, Link: "r1-r2", Loss: 0.5}}
	for _, s := range []sketch{d.wired(2, 1), lossy, d.withAntennas(d.radio(), 3)} {
		for _, settings := range []record.Settings{tuned, paper, greedy, orthogonal} {
			memory := driver.NewMemory(1)
			allocations := func(first *driver.Batch, iterations int32) float64 {
				order := proto.CloneOf(first.Order)
				order.Iterations, order.Relinearise, order.Collect, order.Snapshot = iterations, false, false, 0
				batch := &driver.Batch{Order: order, Master: first.Master, Commands: slices.Repeat([]*pb.Command{{Order: order}}, len(s.Nodes))}
				return testing.AllocsPerRun(10, func() {
					if _, err := memory.Run(t.Context(), batch); err != nil {
						t.Error(err)
					}
				})
			}
			session := prepare(t, s.Scenario, coordinator.Config{Settings: settings, Fabric: tap{memory, func(first *driver.Batch) error {
				if first.Order.Idle || first.Order.Iterations == 0 {
					return nil
				}
				if long, short := allocations(first, 30), allocations(first, 1); long != short {
					t.Errorf("%+v: a batch of 30 iterations allocates %g times, and one of 1 iteration %g times", settings, long, short)
				}
				return measured
			}}})
			if _, err := session.Run(t.Context()); !errors.Is(err, measured) {
				t.Errorf("the run ended with %v", err)
			}
		}
	}
}
