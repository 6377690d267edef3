package generate

import (
	"bytes"
	"math"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/ranflow/ranflow/internal/model/scenario"
)

func ran(t rapid.TB, change func(*RANOptions)) *scenario.Scenario {
	t.Helper()
	o := DefaultRAN()
	change(&o)
	s, err := RAN(o)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func positions(s *scenario.Scenario) map[string]*point {
	at := map[string]*point{}
	for _, n := range s.Nodes {
		at[n.ID] = n.Position
	}
	return at
}

// hops counts the links from the nearest router to each node that is wired to one.
func hops(s *scenario.Scenario) map[string]int {
	count := map[string]int{}
	for _, n := range s.Nodes {
		if n.Kind == scenario.Router {
			count[n.ID] = 0
		}
	}
	for depth := range 4 {
		for _, l := range s.Links {
			if _, done := count[l.To]; !done {
				if d, ok := count[l.From]; ok && d == depth {
					count[l.To] = depth + 1
				}
			}
		}
	}
	return count
}

func TestRANHasThePapersBackhaul(t *testing.T) {
	s := ran(t, func(*RANOptions) {})
	depth := hops(s)
	var tiers [5]int
	for _, d := range depth {
		tiers[d]++
	}
	if want := [5]int{11, 11, 20, 16, 10}; tiers != want || len(s.Links) != 82 {
		t.Errorf("tiers %v with %d links, want %v with 82", tiers, len(s.Links), want)
	}
	ranges := [5][2]float64{{1000, 1000}, {1000, 1000}, {100, 100}, {10, 50}, {2, 5}}
	for _, l := range s.Links {
		if r := ranges[depth[l.To]]; l.Capacity < r[0] || l.Capacity > r[1] {
			t.Errorf("%s-%s has capacity %g, want %v", l.From, l.To, l.Capacity, r)
		}
	}
}

// Under Rayleigh fading, |h|² over its mean is exponential: mean 1, variance 1, and no correlation between tones.
func TestFadingIsRayleigh(t *testing.T) {
	s := ran(t, func(o *RANOptions) { o.Users = 200 })
	at := positions(s)
	var mean, square, product float64
	for _, c := range s.Channels {
		d := distance(*at[c.Station], *at[c.User])
		if c.InterferesOnly != (d > 300) {
			t.Fatalf("%s at %g m has InterferesOnly %v", c.PairID(), d, c.InterferesOnly)
		}
		scale, n := math.Pow(200/max(d, 10), 3), float64(len(s.Channels))
		a, b := c.Gain[0]/scale, c.Gain[1]/scale
		mean, square, product = mean+a/n, square+a*a/n, product+a*b/n
	}
	if math.Abs(mean-1) > 0.04 || math.Abs(square-2) > 0.17 || math.Abs(product-1) > 0.07 { // four standard errors
		t.Errorf("moments %g, %g, %g; want 1, 2, 1", mean, square, product)
	}
}

func TestEveryUserCanBeReached(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		s := ran(r, func(o *RANOptions) {
			o.Seed, o.Stations, o.Users = rapid.Uint64().Draw(r, "seed"), rapid.IntRange(1, 120).Draw(r, "stations"), rapid.IntRange(1, 9).Draw(r, "users")
			o.Commodities, o.ServeRange, o.InterferenceRange = 2*o.Users, rapid.Float64Range(1, 500).Draw(r, "range"), 50
			if rapid.Bool().Draw(r, "on one spot") {
				o.StationSites = make([]point, o.Stations)
				o.UserSites = append(make([]point, o.Users-1), point{X: 5000})
			}
		})
		wired, served := hops(s), map[string]bool{}
		for _, c := range s.Channels {
			if _, ok := wired[c.Station]; !ok {
				r.Fatalf("%s has no backhaul", c.Station)
			}
			served[c.User] = served[c.User] || !c.InterferesOnly && c.Gain[0] > 0
		}
		for _, c := range s.Commodities {
			if !served[c.To] {
				r.Fatalf("no station serves %s", c.To)
			}
		}
	})
}

func TestLargerDrawsExtendSmallerOnes(t *testing.T) {
	small := ran(t, func(o *RANOptions) { o.Users = 3 })
	large := ran(t, func(o *RANOptions) { o.Users, o.Tones, o.StationAntennas, o.UserAntennas = 5, 4, 4, 2 })
	if !reflect.DeepEqual(small.Links, large.Links) || !reflect.DeepEqual(small.Commodities, large.Commodities[:3]) {
		t.Error("the backhaul or the traffic changed")
	}
	for i, c := range small.Channels {
		for tone, gain := range c.Gain {
			h := large.Channels[i].Taps[tone][0][0]
			if got := real(h)*real(h) + imag(h)*imag(h); math.Abs(got-gain) > 1e-14*gain {
				t.Fatalf("%s: the first tap has gain %g, want %g", c.LinkID(tone), got, gain)
			}
		}
	}
}

func TestSeeds(t *testing.T) {
	draw := func(seed, layout uint64) *scenario.Scenario {
		return ran(t, func(o *RANOptions) { o.Users, o.Seed, o.LayoutSeed = 2, seed, layout })
	}
	first, sameLayout := draw(1, 0), draw(2, 1)
	if !bytes.Equal(first.JSON(), draw(1, 0).JSON()) || reflect.DeepEqual(first.Links, draw(2, 0).Links) {
		t.Error("the seed does not decide the network")
	}
	if !reflect.DeepEqual(first.Links, sameLayout.Links) || reflect.DeepEqual(first.Channels, sameLayout.Channels) {
		t.Error("the layout seed must fix the backhaul and not the channels")
	}
}

func TestCoreHasThePapersSize(t *testing.T) {
	o := DefaultCore()
	o.BackhaulScale = 0.5
	s, err := Core(o)
	if err != nil {
		t.Fatal(err)
	}
	got := [...]int{len(s.Nodes), len(hops(s)), len(s.Links), len(s.Commodities), int(s.Links[0].Capacity)}
	if want := [...]int{126, 126, 150, 300, 500}; got != want {
		t.Errorf("nodes, wired nodes, links, commodities and trunk capacity are %v, want %v", got, want)
	}
}

func TestBadOptions(t *testing.T) {
	for want, change := range map[string]func(*RANOptions){
		"users must be from 1":         func(o *RANOptions) { o.Users = 0 },
		"power-db must be":             func(o *RANOptions) { o.PowerDB = math.NaN() },
		"stations must be from 1 to 2": func(o *RANOptions) { o.StationSites = make([]point, 2) },
		"do not fit in a scenario":     func(o *RANOptions) { o.Tones, o.StationAntennas = 4096, 64 },
	} {
		o := DefaultRAN()
		change(&o)
		if _, err := RAN(o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
