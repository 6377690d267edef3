package generate

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ranflow/ranflow/internal/model/network"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

func withFaults(t *testing.T, sc *scenario.Scenario, o FaultOptions) []scenario.Event {
	t.Helper()
	s, _, err := Faults(sc, o)
	if err != nil {
		t.Fatal(err)
	}
	return s.Events
}

func TestPartsAreDownForTheirShareOfTheTime(t *testing.T) {
	sc, _ := drawCity(t, func(*CityOptions) {})
	for target, parts := range map[network.Target]int{network.WiredLinks: len(sc.Links), network.AllNodes: len(sc.Nodes), network.RadioPairs: 90} {
		o := FaultOptions{Fail: target, MTBF: 9 * time.Minute, MTTR: time.Minute, Duration: 50 * time.Hour, Seed: 3}
		events, since := withFaults(t, sc, o), map[string]time.Duration{}
		var down time.Duration
		for _, e := range events {
			began, isDown := since[e.Link+e.Node]
			switch fails := strings.HasSuffix(string(e.Action), "-down"); {
			case fails && !isDown:
				since[e.Link+e.Node] = e.Time
			case !fails && isDown:
				down += e.Time - began
				delete(since, e.Link+e.Node)
			case e.Time < o.Duration:
				t.Fatalf("%v at %v changes nothing", e, e.Time)
			}
		}
		share, cycles := down.Hours()/50/float64(parts), float64(len(events))/2/float64(parts)
		if math.Abs(share-0.1) > 0.005 || math.Abs(cycles/300-1) > 0.04 || len(since) > 0 || events[len(events)-1].Time != o.Duration {
			t.Errorf("%s are down for %g of the time, %g times each, and %d stay so", target, share, cycles, len(since))
		}
		o.Duration = time.Hour
		short := slices.DeleteFunc(withFaults(t, sc, o), func(e scenario.Event) bool { return e.Time == time.Hour })
		if !slices.Equal(short, events[:len(short)]) {
			t.Errorf("a longer duration changes the first hour of %s", target)
		}
	}
}

func TestFaultsGoBetweenAScenariosOwnEvents(t *testing.T) {
	sc, _ := drawCity(t, func(o *CityOptions) { o.Users, o.Speed, o.Duration = 2, 10, time.Minute })
	scripted := sc.LinkIDs()[0]
	sc.Events = append(sc.Events, scenario.Event{At: scenario.AtConvergence, Action: scenario.LinkDown, Link: scripted})
	events := withFaults(t, sc, FaultOptions{Fail: network.WiredLinks, MTBF: 20 * time.Second, MTTR: time.Second, Duration: 2 * time.Minute})
	own := slices.DeleteFunc(slices.Clone(events), func(e scenario.Event) bool { return e.Link != "" && e.Link != scripted })
	if !reflect.DeepEqual(own, sc.Events) || len(events) < len(own)+100 {
		t.Errorf("%d events hold %d of the scenario's %d", len(events), len(own), len(sc.Events))
	}
	if _, _, err := Faults(sc, FaultOptions{Fail: network.AllNodes, MTBF: time.Millisecond, MTTR: time.Millisecond, Duration: scenario.MaxTime}); err == nil {
		t.Error("there is no limit on the events")
	}
}
