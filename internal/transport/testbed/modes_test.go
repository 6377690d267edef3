package testbed

import (
	"cmp"
	"flag"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/ranflow/ranflow/internal/input/generate"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
)

// go test ./internal/transport/testbed -run TestRandomModes -timeout 0 -args -cases=200
var cases = flag.Int("cases", 0, "the number of random cases, in place of a few")

func pick[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

// randomEvents are impairments, faults and new channels, at odd iterations and times.
func randomEvents(r *rand.Rand, sc *scenario.Scenario, mostLoss float64) (events []scenario.Event) {
	const ms = time.Millisecond
	at, when := 0, time.Duration(0)
	for range 2 + r.IntN(7) {
		node, link, channel := pick(r, sc.Nodes...).ID, pick(r, sc.Links...), pick(r, sc.Channels...)
		e := scenario.Event{Action: scenario.Impair, Loss: pick(r, 0, mostLoss/3, mostLoss), Delay: pick(r, 0, ms/10), Jitter: pick(r, 0, ms/5)}
		switch r.IntN(8) {
		case 0:
			e = scenario.Event{Action: scenario.LinkDown, Link: link.From + "-" + link.To}
		case 1:
			e = scenario.Event{Action: pick(r, scenario.NodeDown, scenario.NodeUp), Node: channel.Station}
		case 2:
			channel.Gain = slices.Clone(channel.Gain)
			for tone := range channel.Gain {
				channel.Gain[tone] *= 30
			}
			e = scenario.Event{Action: scenario.SetChannels, Node: channel.User, Channels: &[]scenario.Channel{channel}}
			(*e.Channels)[0].User = ""
		case 3:
			e.Link = link.From + "-" + link.To
		default:
			e.Node = pick(r, node, channel.Station, channel.User)
		}
		if r.IntN(3) == 0 {
			when += time.Duration(1+r.IntN(100)) * ms
			e.Time = when
		} else {
			at += r.IntN(pick(r, 4, 60))
			e.At = at
		}
		events = append(events, e)
	}
	return events
}

func TestRandomModesAndFaultsGiveOneRunEverywhere(t *testing.T) {
	for seed := range cmp.Or(*cases, 4) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			r := rand.New(rand.NewPCG(uint64(seed), 14))
			o := generate.DefaultRAN()
			o.Seed, o.Users, o.Stations, o.Tones = r.Uint64(), 2+r.IntN(4), 4+r.IntN(4), 1+r.IntN(2)
			settings := record.Settings{
				Effort: pick(r, record.Quick, record.Normal), Observe: pick(r, record.EachRound, record.AtEnd), MaxIterations: 300 + r.IntN(400), Seed: r.Uint64(),
				Fairness: pick(r, "", record.Lexicographic), Exchange: pick(r, "", record.Sparse, record.Sparse), Delivery: pick(r, "", record.BestEffort),
			}
			// A testbed waits out each resend in real time.
			mostLoss := 0.005
			if settings.Delivery == record.BestEffort {
				mostLoss, settings.Deadline = 0.6, record.Seconds(pick(r, 0, 1100*time.Microsecond, 300*time.Microsecond))
			}
			if r.IntN(4) == 0 {
				o.StationAntennas, o.UserAntennas = 2, 1+r.IntN(2)
			} else if r.IntN(4) == 0 {
				if settings.Method, settings.Effort = pick(r, record.Greedy, record.Orthogonal), ""; settings.Method == record.Orthogonal {
					settings.Exchange = ""
				}
			}
			sc := must(generate.RAN(o))
			if r.IntN(3) == 0 {
				sc.Commodities[0].Floor = new(pick(r, 0.5, 50))
			}
			sc.Events = randomEvents(r, sc, mostLoss)
			sc = must(scenario.Parse("random", sc.JSON()))

			want := inMemory(t, sc, settings, 1)
			l := (&lab{sc: sc, settings: settings}).open(t)
			outcome := l.solve(pick(r, 0, 2, 3))
			if got := logicalOf(outcome, l.rows); !reflect.DeepEqual(got, want) {
				t.Errorf("under %+v processes give\n%+v\nand memory\n%+v", settings, got.Outcome.Result, want.Outcome.Result)
			}
		})
	}
}

// It takes this many users for the fabric in memory to use a second thread.
func TestTwoThreadsGiveTheRunOfOneInEveryMode(t *testing.T) {
	sc := must(generate.RAN(generate.DefaultRAN()))
	for _, node := range sc.Nodes {
		sc.Events = append(sc.Events, scenario.Event{Action: scenario.Impair, Node: node.ID, Loss: 0.05, Jitter: 2 * time.Millisecond})
	}
	for _, delivery := range []record.Delivery{record.Reliable, record.BestEffort} {
		settings := record.Settings{Exchange: record.Sparse, Delivery: delivery, MaxIterations: 80}
		if !reflect.DeepEqual(inMemory(t, sc, settings, 1), inMemory(t, sc, settings, 2)) {
			t.Errorf("under %+v two threads differ from one", settings)
		}
	}
}
