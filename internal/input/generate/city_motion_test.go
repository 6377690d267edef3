package generate

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/ranflow/ranflow/internal/input/units"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

func TestUsersMoveAtTheirSpeedAndKeepTheRules(t *testing.T) {
	still, _ := drawCity(t, func(o *CityOptions) { o.IndoorShare = new(0.0) })
	s, _ := drawCity(t, func(o *CityOptions) { o.Speed, o.Duration = 25, time.Minute })
	if len(s.Events) != 30*60 || !reflect.DeepEqual(s.Channels, still.Channels) {
		t.Fatalf("%d events, after a start that must be that of users at rest", len(s.Events))
	}
	for now, step := s, 1; step <= 60; step++ {
		events := s.Events[30*(step-1):][:30]
		next := now.After(events...)
		for i, n := range next.Nodes {
			if n.Kind == scenario.User && (math.Abs(distance(*n.Position, *now.Nodes[i].Position)-25) > 0.15 || distance(*n.Position, point{}) > 500+289) {
				t.Fatalf("in step %d, %s goes from %v to %v", step, n.ID, now.Nodes[i].Position, n.Position)
			}
		}
		serving := map[string]int{}
		for _, c := range next.Channels {
			if !c.InterferesOnly {
				serving[c.User]++
			}
		}
		for _, e := range events {
			if serving[e.Node] != 3 || e.Time != time.Duration(step)*time.Second {
				t.Fatalf("%s has %d candidates at %v", e.Node, serving[e.Node], e.Time)
			}
		}
		now = next
	}
	mixed, notes := drawCity(t, func(o *CityOptions) { o.Speed, o.Duration, o.IndoorShare = 25, time.Second, new(0.5) })
	if n := len(mixed.Events); n == 0 || n == 30 || !strings.Contains(notes, "users outdoors at 90 km/h") {
		t.Errorf("with half indoors, %d move: %s", n, notes)
	}
}

// Far from a site of UMi there is hardly ever a line of sight, and the shadowing has 7.82 dB and decorrelates over 13 m.
func TestShadowingDecorrelatesWithDistance(t *testing.T) {
	o := DefaultCity()
	o.Model, o.Rings, o.Sectors, o.SpacingMetres, o.Speed, o.Duration = "umi", 0, 1, 20_000, 6.5, time.Second
	c, err := newCity(o)
	if err != nil {
		t.Fatal(err)
	}
	var before, after []float64
	for i := range 5000 {
		u := c.drawUser(stream(1, i), point{X: 9000})
		moving := c.newTraveller(i, u)
		before = append(before, units.ToDB(u.hears[0].gain))
		if c.advance(moving); before[i] > -140 || units.ToDB(moving.hears[0].gain) > -140 || u.hears[0].direct+moving.hears[0].direct > 0 {
			before[i], moving.hears[0].gain = math.NaN(), math.NaN()
		}
		after = append(after, units.ToDB(moving.hears[0].gain))
	}
	before, after = slices.DeleteFunc(before, math.IsNaN), slices.DeleteFunc(after, math.IsNaN)
	if r, spread := stat.Correlation(before, after, nil), stat.StdDev(after, nil); len(after) < 4900 || math.Abs(r-math.Exp(-0.5)) > 0.03 || math.Abs(spread-7.82) > 0.3 {
		t.Errorf("over 6.5 m the correlation is %g, and the deviation %g dB, for %d users", r, spread, len(after))
	}
}

// The powers of Rayleigh fading at two places have the correlation J₀(2πd/λ)².
func TestFadingFollowsClarke(t *testing.T) {
	for metres, want := range map[float64]float64{0.3 / 3.5 / (2 * math.Pi): 0.7652 * 0.7652, 8: 0} {
		s, _ := drawCity(t, func(o *CityOptions) {
			o.Users, o.Tones, o.FaintDB, o.Speed, o.Duration = 1, 4000, -300, metres, time.Second
		})
		faintest := len(s.Channels) - 1
		if r := stat.Correlation(s.Channels[faintest].Gain, s.Final().Channels[faintest].Gain, nil); math.Abs(r-want) > 0.05 {
			t.Errorf("over %g m the correlation is %g, want %g", metres, r, want)
		}
	}
}

func TestMotionOptionsAreChecked(t *testing.T) {
	for want, edit := range map[string]func(*CityOptions){
		"need each other":     func(o *CityOptions) { o.Speed = 1 },
		"speed in km/h":       func(o *CityOptions) { o.Speed, o.Duration = -1, time.Minute },
		"interval must be":    func(o *CityOptions) { o.Speed, o.Duration, o.Interval = 1, time.Minute, 0 },
		"at least the interv": func(o *CityOptions) { o.Speed, o.Duration = 1, time.Millisecond },
		"limit of 100000":     func(o *CityOptions) { o.Speed, o.Duration = 1, 24*time.Hour },
	} {
		o := DefaultCity()
		edit(&o)
		if _, _, err := City(o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
