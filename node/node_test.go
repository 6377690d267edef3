package node_test

import (
	"math"
	"slices"
	"testing"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/node"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
	"google.golang.org/protobuf/proto"
)

// bench runs a few nodes by hand. It plays the master by granting every commodity one fixed rate.
type bench struct {
	nodes []*node.Node
	rate  float64
}

func (b *bench) pose(cut []*pb.Slice) {
	b.nodes = append(b.nodes, make([]*node.Node, len(cut)-len(b.nodes))...)
	sent := map[message.Address]*message.Bundle{}
	for i, slice := range cut {
		b.nodes[i] = node.New(slice, b.nodes[i])
		for _, bundle := range slices.Concat(b.nodes[i].Mailbox().Out[:]...) {
			sent[bundle.Address()] = bundle
		}
	}
	for _, n := range b.nodes {
		for _, inlet := range slices.Concat(n.Mailbox().In[:]...) {
			if inlet.From != message.Master {
				inlet.Bundle = sent[inlet.Address()]
				continue
			}
			inlet.Own()
			for i := range inlet.Values {
				inlet.Values[i] = b.rate
			}
		}
	}
}

func (b *bench) run(order *pb.Order) (statuses []*pb.Status) {
	order.FlowPenalty, order.Relaxation = 1, 1
	for _, n := range b.nodes {
		n.Begin(order)
	}
	for range order.Iterations {
		for _, step := range []func(*node.Node){(*node.Node).Report, (*node.Node).Update, (*node.Node).Settle} {
			for _, n := range b.nodes {
				step(n)
			}
		}
	}
	for _, n := range b.nodes {
		status := &pb.Status{Collection: &pb.Collection{}}
		n.Finish(status)
		statuses = append(statuses, status)
	}
	return statuses
}

func near(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-6*math.Abs(want)+1e-12) {
		t.Errorf("%s is %.9g, want %.9g", what, got, want)
	}
}

// parallel is two routers with a commodity between them, and links of the given capacities.
func parallel(capacities ...float64) []*pb.Slice {
	cut := make([]*pb.Slice, 2)
	for i := range cut {
		cut[i] = &pb.Slice{Node: int32(i), Flows: []int32{0}, Ends: []int32{int32(i)}, EndFlows: []int32{0}, EndPenalties: []float64{1}}
	}
	for id, capacity := range capacities {
		cut[0].Outgoing = append(cut[0].Outgoing, &pb.Arc{Id: int32(id), Peer: 1, Penalty: 1})
		cut[1].Incoming = append(cut[1].Incoming, &pb.Arc{Id: int32(id), Peer: 0, Penalty: 1, Capacity: capacity})
	}
	return cut
}

func TestRoutersCarryARateThatFits(t *testing.T) {
	b := &bench{rate: 5}
	b.pose(parallel(1, 4))
	head := b.run(&pb.Order{Iterations: 200, Survey: true})[1]
	near(t, "the thin link's flow", head.Collection.FlowRates[0], 1)
	near(t, "the wide link's flow", head.Collection.FlowRates[1], 4)
	near(t, "the residual", head.PrimalResidual, 0)
	near(t, "the supply", head.Survey.Supply, 5)
}

func TestASurveyShowsWhatDoesNotArrive(t *testing.T) {
	b := &bench{rate: 5}
	b.pose(parallel(1, 2))
	survey := b.run(&pb.Order{Iterations: 50, Survey: true, Snapshot: 1, WithheldCapacity: 0.5})[1].Survey
	near(t, "the supply", survey.Supply, 1.5)
	near(t, "the outflow", survey.Outflow, 5)
	near(t, "the shortage", survey.Shortage, 3.5)
	near(t, "the widest priced link", survey.Widest, 1)
}

func TestFlowsResumeFromThePresentASnapshotOrNothing(t *testing.T) {
	for from, want := range map[int64]float64{0: 3, 1: 5, -1: 0} {
		b := &bench{rate: 5}
		b.pose(parallel(10))
		b.run(&pb.Order{Iterations: 200, Snapshot: 1})
		b.rate = 3
		b.pose(parallel(10))
		b.run(&pb.Order{Iterations: 200, Snapshot: 2, Retained: []int64{1}})
		cut := parallel(10)
		cut[0].FlowsFrom, cut[1].FlowsFrom = from, from
		b.pose(cut)
		near(t, "the flow", append(b.run(&pb.Order{})[1].Collection.FlowRates, 0)[0], want)
	}
}

const budget, noise = 100.0, 0.5

// cells is a station for each gain, all on one tone, and then the one user that they serve. Each station is a source.
func cells(gains ...float64) []*pb.Slice {
	last := int32(len(gains))
	user := &pb.Slice{Node: last, Air: pb.Air_AIR_SUMMED_COPIES, Flows: []int32{0}, Receiver: &pb.Receiver{Noise: noise}}
	var cut []*pb.Slice
	for i, gain := range gains {
		id := int32(i)
		cut = append(cut, &pb.Slice{
			Node: id, Air: user.Air, Flows: []int32{0}, Outgoing: []*pb.Arc{{Id: id, Peer: last, Penalty: 1}},
			Transmitter: &pb.Transmitter{
				Budget: budget, Tones: 2, Beams: []*pb.Beam{{Arc: id}}, Listeners: []*pb.Listener{{Peer: last, Tones: []int32{0}, Copies: []int32{last}}},
			},
		})
		user.Incoming = append(user.Incoming, &pb.Arc{Id: id, Peer: id, Penalty: 1})
		user.Receiver.Stations = append(user.Receiver.Stations, &pb.Heard{Peer: id, Budget: budget, Cells: []*pb.Cell{{Arcs: []int32{id}}}})
		user.Channels = append(user.Channels, &pb.Heard{Peer: id, Cells: []*pb.Cell{{Gain: gain}}})
	}
	return append(cut, user)
}

// again is the same slices without the channels, to take up a snapshot's powers.
func again(cut []*pb.Slice, powersFrom int64) (next []*pb.Slice) {
	for _, slice := range cut {
		slice = proto.CloneOf(slice)
		slice.Channels, slice.PowersFrom = nil, powersFrom
		next = append(next, slice)
	}
	return next
}

// seed returns the stations' powers after a seeding, and the user's survey.
func (b *bench) seed(seeding *pb.Seeding, snapshot int64, retained ...int64) (powers []float64, survey *pb.Survey) {
	statuses := b.run(&pb.Order{Iterations: 2, Idle: true, Seeding: seeding, Survey: true, Snapshot: snapshot, Retained: retained})
	for _, status := range statuses[:len(statuses)-1] {
		powers = append(powers, square(status.Collection.Precoders[0]))
	}
	return powers, statuses[len(statuses)-1].Survey
}

func TestAColdStartFavoursTheStrongestLinkAndIsSurveyedTruly(t *testing.T) {
	b := &bench{}
	b.pose(cells(1, 2))
	p, survey := b.seed(&pb.Seeding{Start: pb.Start_START_COLD}, 1)
	if !(0 < p[0] && p[0] < p[1] && p[1] < budget/100) || survey.Links != 2 {
		t.Errorf("the powers are %v, and the survey %v", p, survey)
	}
	near(t, "the supply", survey.Supply, math.Log1p(p[0]/(noise+2*p[1]))+math.Log1p(2*p[1]/(noise+p[0])))
}

func TestTheGreedyStartGivesTheStrongestLinkItsTonesPart(t *testing.T) {
	b := &bench{}
	b.pose(cells(1, 3, 3))
	p, _ := b.seed(&pb.Seeding{Start: pb.Start_START_GREEDY}, 1)
	for i, want := range []float64{0, budget / 2, 0} {
		near(t, "a power", p[i], want)
	}
}

func TestOnlyAMoverLeavesItsLink(t *testing.T) {
	for _, movers := range [][]int32{nil, {2}} {
		b, cut := &bench{}, cells(1, 3)
		b.pose(cut)
		b.seed(&pb.Seeding{Start: pb.Start_START_GREEDY}, 1)
		b.pose(again(cut, 1))
		p, _ := b.seed(&pb.Seeding{Start: pb.Start_START_MOVE, Movers: movers}, 2)
		if moved := p[0] > 100*p[1]; moved != (movers != nil) || !moved && p[1] < 100*p[0] || slices.Min(p) == 0 {
			t.Errorf("with movers %v the powers are %v", movers, p)
		}
	}
}

func TestOnlyRetainedSnapshotsOutlastANewOne(t *testing.T) {
	for _, retained := range [][]int64{{1}, nil} {
		b, cut := &bench{}, cells(1)
		b.pose(cut)
		b.seed(&pb.Seeding{Start: pb.Start_START_GREEDY}, 1)
		b.seed(&pb.Seeding{Start: pb.Start_START_COLD}, 2, retained...)
		b.pose(again(cut, 1))
		near(t, "the power", square(b.run(&pb.Order{})[0].Collection.Precoders[0]), float64(len(retained))*budget/2)
	}
}

func TestFrozenLinksHaveTheCapacityThatTheUserMeasured(t *testing.T) {
	b, cut := &bench{}, cells(2)
	b.pose(cut)
	b.seed(&pb.Seeding{Start: pb.Start_START_GREEDY}, 1)
	cut = again(cut, 1)
	cut[0].Air, cut[0].Transmitter.Listeners, cut[1].Air, cut[1].Receiver = pb.Air_AIR_FROZEN, nil, pb.Air_AIR_FROZEN, nil
	b.pose(cut)
	statuses := b.run(&pb.Order{Iterations: 3})
	near(t, "the capacity", statuses[1].Collection.Capacities[0], math.Log1p(2*budget/2/noise))
	near(t, "the power", square(statuses[0].Collection.Precoders[0]), budget/2)
}

func TestAStationThatLostItsMemoryIsSeededAgain(t *testing.T) {
	b, cut := &bench{}, cells(1)
	b.pose(cut)
	b.seed(&pb.Seeding{Start: pb.Start_START_GREEDY}, 1)
	b.nodes[0] = nil
	b.pose(again(cut, 1))
	if p, _ := b.seed(&pb.Seeding{}, 2); p[0] < budget/100 {
		t.Errorf("its power is %g", p[0])
	}
}

func TestASliceMayHoldTheGainsAndThePowersItself(t *testing.T) {
	b, cut := &bench{}, again(cells(0), 0)
	cut[0].Transmitter.Beams[0].Precoder, cut[1].Receiver.Stations[0].Cells[0].Gain = []float64{3}, 2
	b.pose(cut)
	near(t, "the supply", b.run(&pb.Order{Iterations: 1, Idle: true, Survey: true})[1].Survey.Supply, math.Log1p(2*9/noise))
}

func square(x float64) float64 { return x * x }
