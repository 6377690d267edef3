package generate

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/ranflow/ranflow/internal/input/units"
	"github.com/ranflow/ranflow/internal/model/network"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

func drawCity(t *testing.T, edit func(*CityOptions)) (*scenario.Scenario, string) {
	t.Helper()
	o := DefaultCity()
	edit(&o)
	s, notes, err := City(o)
	if err != nil {
		t.Fatal(err)
	}
	return s, strings.Join(notes, "\n")
}

// everything turns the rules and the fading off.
func everything(o *CityOptions) { o.OutageDB, o.FaintDB, o.Fading = -300, -300, false }

// meanSNRs lists, for each user, each channel's SNR with the budget spread over the tones.
func meanSNRs(s *scenario.Scenario) map[string][]float64 {
	nodes, snrs := map[string]scenario.Node{}, map[string][]float64{}
	for _, n := range s.Nodes {
		nodes[n.ID] = n
	}
	for _, c := range s.Channels {
		snrs[c.User] = append(snrs[c.User], c.Gain[0]*nodes[c.Station].Power/float64(s.Tones)/nodes[c.User].Noise)
	}
	return snrs
}

func sum(xs []float64) (total float64) {
	for _, x := range xs {
		total += x
	}
	return total
}

// The percentiles are 3GPP's calibration at 6 GHz (R1-165974). Users in the central hexagon stand in for wrap-around.
func TestCityMeetsTheCalibration(t *testing.T) {
	for model, want := range map[string]struct{ gain, sir [5]float64 }{
		"umi": {[5]float64{-142.3, -125.8, -112.2, -96.2, -74.8}, [5]float64{-1.7, 2.1, 7.3, 14.9, 24.9}},
		"uma": {[5]float64{-150.4, -133.9, -120.3, -106.1, -86.0}, [5]float64{-1.0, 2.9, 8.6, 16.5, 25.6}},
	} {
		o := DefaultCity()
		o.Model, o.Rings, o.CarrierHz = model, 2, 6e9
		c, err := newCity(o)
		if err != nil {
			t.Fatal(err)
		}
		const users = 20_000
		var gains, sirs []float64
		for rng := stream(1); len(gains) < users; {
			var heard []float64
			for _, h := range c.drawUser(rng, c.spotNear(rng, point{})).hears {
				heard = append(heard, h.gain)
			}
			best := slices.Max(heard)
			gains, sirs = append(gains, 10*math.Log10(best)), append(sirs, 10*math.Log10(best/(sum(heard)-best)))
		}
		slices.Sort(gains)
		slices.Sort(sirs)
		for i, percent := range []int{5, 25, 50, 75, 95} {
			gain, sir := gains[users*percent/100]-want.gain[i], sirs[users*percent/100]-want.sir[i]
			report := t.Logf
			if math.Abs(gain) > 2.5 || math.Abs(sir) > 1 {
				report = t.Errorf
			}
			report("%s at %d%%: the gain is off by %.2f dB, and the SIR by %.2f dB", model, percent, gain, sir)
		}
	}
}

func TestEveryCityServesEveryUser(t *testing.T) {
	for _, model := range CityModels() {
		for sectors, stations := range map[int]int{1: 7, 3: 21} {
			s, _ := drawCity(t, func(o *CityOptions) { o.Model, o.Sectors = model, sectors })
			if model == "hetnet" {
				stations += 21
			}
			for _, n := range s.Nodes {
				if n.Kind == scenario.Station {
					stations--
				}
			}
			if size, _ := network.Measure(s); stations != 0 || size.Commodities != 30 || size.RadioLinks != 30*3*3 {
				t.Errorf("%s with %d sectors lacks %d stations, and has %+v", model, sectors, stations, size)
			}
		}
	}
}

func TestTheGridIsHexagonal(t *testing.T) {
	sites, neighbours := hexagonalGrid(2, 500), 0
	for i, a := range sites {
		for _, b := range sites[:i] {
			if d := distance(a, b); d < 499.8 {
				t.Errorf("%v and %v are %g m apart", a, b, d)
			} else if d < 500.2 {
				neighbours++
			}
		}
	}
	if len(sites) != 19 || neighbours != 42 {
		t.Errorf("%d sites have %d pairs of neighbours, want 19 and 42", len(sites), neighbours)
	}
}

func TestTheCityKeepsItsRules(t *testing.T) {
	const users = 300
	all, _ := drawCity(t, func(o *CityOptions) { everything(o); o.Model, o.Users = "hetnet", 2*users })
	kept, notes := drawCity(t, func(o *CityOptions) { o.Model, o.Users, o.Fading, o.OutageDB = "hetnet", users, false, 3 })
	before, after := meanSNRs(all), meanSNRs(kept)
	drawn, dropped := 0, 0
	for u := 0; u < users; drawn++ {
		whole := before[name("u", drawn)]
		if slices.Max(whole) < units.FromDB(3) {
			continue
		}
		left := after[name("u", u)]
		if lost := sum(whole[len(left):]); !slices.Equal(left, whole[:len(left)]) || lost > 0.1001 || len(left) > 3 && lost+left[len(left)-1] < 0.0999 {
			t.Fatalf("user %d keeps %v of %v", u+1, left, whole)
		}
		u, dropped = u+1, dropped+len(whole)-len(left)
	}
	for _, want := range []string{fmt.Sprintf("left out %d of the %d users", drawn-users, drawn), fmt.Sprintf("dropped %d of %d channels", dropped, 42*users)} {
		if drawn == users || dropped == 0 || !strings.Contains(notes, want) {
			t.Errorf("got %s\nwant %q", notes, want)
		}
	}
	rank := map[string]int{}
	for _, c := range kept.Channels {
		snrs := after[c.User]
		if i := rank[c.User]; c.InterferesOnly != (i >= 3) || i > 0 && snrs[i] > snrs[i-1]*1.001 {
			t.Fatalf("%s is out of place among %v", c.PairID(), snrs)
		}
		rank[c.User]++
	}
}

// A Rician gain with a share d of its power in the direct ray has a variance of 1 - d² times its squared mean.
func TestFadingKeepsTheMeanGain(t *testing.T) {
	c := city{CityOptions: CityOptions{Tones: 40_000, Fading: true}}
	for _, direct := range []float64{0, 0.9} {
		var mean, variance float64
		for _, gain := range c.fade(hearing{gain: 2, direct: direct}, c.firstScatter(0, 0)) {
			mean, variance = mean+gain/2/float64(c.Tones), variance+(gain/2-1)*(gain/2-1)/float64(c.Tones)
		}
		if math.Abs(mean-1) > 0.02 || math.Abs(variance/(1-direct*direct)-1) > 0.05 {
			t.Errorf("with %g direct, the mean is %g and the variance %g", direct, mean, variance)
		}
	}
}

func TestMoreUsersExtendACity(t *testing.T) {
	few, _ := drawCity(t, func(o *CityOptions) { o.Users = 5 })
	many, _ := drawCity(t, func(*CityOptions) {})
	other, _ := drawCity(t, func(o *CityOptions) { o.Seed, o.LayoutSeed = 2, 1 })
	if !reflect.DeepEqual(few.Channels, many.Channels[:len(few.Channels)]) || !slices.Equal(few.Links, many.Links) {
		t.Error("more users changed the first ones, or the backhaul")
	}
	if !slices.Equal(other.Links, many.Links) || reflect.DeepEqual(other.Channels[0], many.Channels[0]) {
		t.Error("another seed on the same layout must change the users alone")
	}
}

func TestACityOnRealSites(t *testing.T) {
	s, notes := drawCity(t, func(o *CityOptions) {
		o.Sites, o.UserSites, o.Users, o.IndoorShare = []point{{}, {X: 400}}, []point{{X: 100}, {Y: 1e6}, {X: 400}}, 3, new(0.0)
	})
	if last := s.Nodes[len(s.Nodes)-1]; len(s.Commodities) != 2 || *last.Position != (point{X: 400}) || !strings.Contains(notes, "left out 1 of the 3 users") {
		t.Errorf("got\n%s%s", s.YAML(), notes)
	}
}

func TestCityRefusals(t *testing.T) {
	for want, edit := range map[string]func(*CityOptions){
		"model must be uma, umi, rma or hetnet": func(o *CityOptions) { o.Model = "urban" },
		"sectors must be 1 or 3":                func(o *CityOptions) { o.Sectors = 2 },
		"carrier in GHz must be from 0.5":       func(o *CityOptions) { o.CarrierHz = 3.5 },
		"power needs a unit":                    func(o *CityOptions) { o.Power.Value = 46 },
		"200 of 200 users are in outage":        func(o *CityOptions) { o.OutageDB = 100 },
		"more than the limit of 5000":           func(o *CityOptions) { o.Model, o.Rings = "hetnet", 40 },
		"limit of 2000000 pairs":                func(o *CityOptions) { o.Rings, o.Users = 10, 20_000 },
		"do not fit in a scenario":              func(o *CityOptions) { o.Users, o.Tones = 1000, 4096 },
	} {
		o := DefaultCity()
		edit(&o)
		if _, _, err := City(o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got error %v\nwant one with %q", err, want)
		}
	}
}
