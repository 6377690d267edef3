package generate

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/ranflow/ranflow/internal/input/units"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

const (
	fastestKmPerHour = 1000
	// A long step is walked in strides of at most this part of a cell's radius, so that it turns at an edge.
	strideShare = 0.1
)

// steps is how often each moving user's channels are set anew.
func (o *CityOptions) steps() int {
	if o.Speed == 0 {
		return 0
	}
	return int(o.Duration / o.Interval)
}

func (o *CityOptions) checkMotion(c *optionCheck) {
	c.number("speed in km/h", 3.6*o.Speed, 0, fastestKmPerHour)
	switch {
	case o.Speed == 0 && o.Duration == 0:
	case o.Speed == 0 || o.Duration == 0:
		c.Addf("", 0, "speed and duration need each other")
	case o.Interval < time.Millisecond || o.Interval > time.Hour:
		c.Addf("", 0, "interval must be from 1ms to 1h, not %v", o.Interval)
	case o.Duration < o.Interval:
		c.Addf("", 0, "duration must be at least the interval of %v, not %v", o.Interval, o.Duration)
	case o.steps() > scenario.MaxEvents/max(1, o.Users):
		c.Addf("", 0, "%d users in %d steps make more than the limit of %d events; use a shorter duration or a longer interval", o.Users, o.steps(), scenario.MaxEvents)
	}
}

// traveller is a user on its way.
type traveller struct {
	cityUser
	id      string
	rng     *rand.Rand
	heading float64
	// rays holds the scattered rays from each cell that it hears.
	rays map[int][]complex128
}

// moveUsers gives each user outdoors an event at each step, and applies the rules for candidates and faint cells anew.
func (c *city) moveUsers(users []cityUser) (events []scenario.Event) {
	if c.steps() == 0 {
		return nil
	}
	var travellers []*traveller
	for i, u := range users {
		if !u.indoors {
			travellers = append(travellers, c.newTraveller(i, u))
		}
	}
	changes, outages, worst := 0, 0, 0.0
	for step := 1; step <= c.steps(); step++ {
		for _, t := range travellers {
			strongest := t.hears[0].cell
			worst = max(worst, c.advance(t))
			if t.hears[0].cell != strongest {
				changes++
			}
			if units.ToDB(t.hears[0].snr) < c.OutageDB {
				outages++
			}
			events = append(events, scenario.Event{
				Time: time.Duration(step) * c.Interval, Action: scenario.SetChannels, Node: t.id,
				Position: &point{X: toDecimetre(t.at.X) + 0, Y: toDecimetre(t.at.Y) + 0}, Channels: new(c.measure(t)),
			})
		}
	}
	c.notef("moved the %d users outdoors at %.4g km/h for %v; in their %d steps the strongest station changed %d times, %d ended in outage, "+
		"and faint channels would add at most %.2f dB to the noise", len(travellers), 3.6*c.Speed, c.Duration, len(events), changes, outages, units.ToDB(1+worst))
	return events
}

func (c *city) newTraveller(index int, u cityUser) *traveller {
	t := &traveller{cityUser: u, id: name("u", index), rng: stream(c.Seed, motionStream, index), rays: map[int][]complex128{}}
	t.heading = 2 * math.Pi * t.rng.Float64()
	for _, h := range u.hears {
		t.rays[h.cell] = c.firstScatter(index, h.cell)
	}
	for i := range t.luck {
		if !t.luck[i].inSight(c.path(&c.sites[i], &u)) {
			t.luck[i].rician = t.rng.NormFloat64()
		}
	}
	return t
}

func (c *city) stepMetres() float64 { return c.Speed * c.Interval.Seconds() }

// advance moves a user by a step, and lets its luck drift. It returns what dropFaint does.
func (c *city) advance(t *traveller) float64 {
	strides := math.Ceil(c.stepMetres() / (strideShare * c.cellRadius()))
	for range int(strides) {
		c.stride(t, c.stepMetres()/strides)
	}
	drift := func(x, decorrelationMetres float64) float64 {
		kept := math.Exp(-c.stepMetres() / decorrelationMetres)
		return kept*x + math.Sqrt(1-kept*kept)*t.rng.NormFloat64()
	}
	for i := range t.luck {
		l, site := &t.luck[i], &c.sites[i]
		l.sight = drift(l.sight, site.SightMetres())
		l.shadow = drift(l.shadow, site.ShadowingMetres(l.inSight(c.path(site, &t.cityUser))))
	}
	c.listen(&t.cityUser)
	return c.dropFaint(&t.cityUser)
}

// stride goes straight on, or in a random direction where that would leave the ground that the sites serve
// or come too near a mast. A user that has no such way, being placed outside, goes on freely.
func (c *city) stride(t *traveller, metres float64) {
	const turns = 100
	ahead := func(heading float64) point {
		return point{X: t.at.X + metres*math.Cos(heading), Y: t.at.Y + metres*math.Sin(heading)}
	}
	for heading, turn := t.heading, 0; turn < turns; heading, turn = 2*math.Pi*t.rng.Float64(), turn+1 {
		if p := ahead(heading); c.covered.reaches(p) && !c.tooNear.reaches(p) {
			t.heading = heading
			break
		}
	}
	t.at = ahead(t.heading)
}

// measure lists the channels that a user hears after a step, and with no gain those that it has ceased to hear.
func (c *city) measure(t *traveller) (channels []scenario.Channel) {
	// Clarke's model gives the correlation of the fading between two places.
	const lightMetresPerSecond = 3e8
	kept, before := math.J0(2*math.Pi*c.stepMetres()*c.CarrierHz/lightMetresPerSecond), t.rays
	t.rays = map[int][]complex128{}
	for rank, h := range t.hears {
		rays := c.scatter(t.rng)
		for tone, old := range before[h.cell] {
			rays[tone] = complex(kept, 0)*old + complex(math.Sqrt(1-kept*kept), 0)*rays[tone]
		}
		delete(before, h.cell)
		t.rays[h.cell] = rays
		channels = append(channels, scenario.Channel{Station: c.cells[h.cell].id, Gain: c.fade(h, rays), InterferesOnly: rank >= c.Candidates})
	}
	for _, cell := range slices.Sorted(maps.Keys(before)) {
		channels = append(channels, scenario.Channel{Station: c.cells[cell].id, Gain: make([]float64, c.Tones), InterferesOnly: true})
	}
	return channels
}
