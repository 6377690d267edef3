package scenario

import (
	"slices"
	"strconv"
	"strings"

	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/input/units"
)

// ParseRate reads a rate such as "2.5" or "1Gbit/s". The unit is "" for a bare number.
func ParseRate(text string) (float64, Unit, error) {
	x, bits, err := units.ParseRate(text)
	if err != nil || bits == 0 {
		return x, "", err
	}
	if unit := UnitOfSize(bits); unit != "" {
		return x, unit, nil
	}
	return x * bits, BitPerSecond, nil
}

// Watt is the ValueUnit of a power that was given with a unit.
const Watt Unit = "W"

// UnitOfSize is "" if no unit has so many bit/s.
func UnitOfSize(bits float64) Unit {
	for _, unit := range [...]Unit{BitPerSecond, KilobitPerSecond, MegabitPerSecond, GigabitPerSecond, MeganatPerSecond} {
		if unit.Bits() == bits {
			return unit
		}
	}
	return ""
}

// convert gives a rate in the scenario's unit. It leaves one as it is if either unit is unknown.
func (s *Scenario) convert(x float64, from Unit) float64 {
	if from.Bits() == 0 || s.Unit().Bits() == 0 {
		return x
	}
	return units.ConvertRate(x, from.Bits(), s.Unit().Bits())
}

// statedUnits is what the decoder remembers of units until it has read the whole file.
type statedUnits struct {
	// rates wait for rate_unit, which may come after them.
	rates []statedRate
	// inWatts holds the powers and noises that have a unit, and firstInWatts the first that is a node's.
	inWatts      map[place]bool
	firstInWatts place
	// aboveZeroDB lists the channels and events with a positive gain_db.
	aboveZeroDB []place
}

type statedRate struct {
	section section
	index   int
	unit    Unit
}

// hasUnit tells a quantity from a bare number, and from what is no number at all.
func hasUnit(t token) bool {
	return t.Text != "" && t.Text[len(t.Text)-1] > '9' && strings.ContainsAny(t.Text, "0123456789")
}

// quantity reads a bare number, or one with a unit that parse knows.
func (d *decoder) quantity(t token, parse func(string) (float64, error)) float64 {
	if !hasUnit(t) {
		return d.number(t)
	}
	x, err := parse(t.Text)
	if err != nil && !d.failed() {
		d.failf("%s %v", d.at.key, err)
	}
	return x
}

func (d *decoder) rateAndUnit(t token) (x float64, unit Unit) {
	x = d.quantity(t, func(text string) (x float64, err error) {
		x, unit, err = ParseRate(text)
		return x, err
	})
	return x, unit
}

// rate reads a link's capacity or a commodity's floor.
func (d *decoder) rate(t token) float64 {
	x, unit := d.rateAndUnit(t)
	if unit != "" {
		d.stated.rates = append(d.stated.rates, statedRate{d.at.section, d.at.index, unit})
	}
	return x
}

func (d *decoder) power(t token) float64 {
	if _, ok := textfile.Number(t.Text); !ok && !hasUnit(t) {
		return d.number(t)
	}
	power, err := units.ParsePower(t.Text)
	if err != nil {
		d.failf("%s %v", d.at.key, err)
	}
	if power.InWatts {
		if d.stated.inWatts == nil {
			d.stated.inWatts = map[place]bool{}
		}
		if d.at.section == nodes && d.stated.firstInWatts.section != nodes {
			d.stated.firstInWatts = d.at
		}
		d.stated.inWatts[d.at] = true
	}
	return power.Value
}

func (d *decoder) linearGain(t token) float64 {
	if hasUnit(t) {
		d.failf("gain is a bare ratio, not %s; give levels in dB as gain_db", t)
		return 0
	}
	return d.number(t)
}

// gainInDB gives the ratio. Minus infinity is a tone that is not heard.
func (d *decoder) gainInDB(t token) float64 {
	if !strings.ContainsAny(t.Text, "0123456789") && slices.Contains([]string{"-.inf", "-inf", "-infinity"}, strings.ToLower(t.Text)) {
		return 0
	}
	level := d.quantity(t, units.ParseDecibels)
	if most := units.ToDB(MaxNumber); level > most {
		d.failf("gain_db must be at most %.0f, not %s", most, strconv.FormatFloat(level, 'g', -1, 64))
		return 0
	}
	if above := &d.stated.aboveZeroDB; level > 0 && (len(*above) == 0 || (*above)[len(*above)-1] != d.at) {
		*above = append(*above, d.at)
	}
	return units.FromDB(level)
}

// settleUnits converts the rates, and refuses the mixtures of units that nobody can mean.
func (d *decoder) settleUnits() {
	s := d.scenario
	for _, r := range d.stated.rates {
		if r.section == links {
			s.Links[r.index].Capacity = s.convert(s.Links[r.index].Capacity, r.unit)
		} else {
			*s.Commodities[r.index].Floor = s.convert(*s.Commodities[r.index].Floor, r.unit)
		}
	}
	if d.stated.firstInWatts.section != nodes {
		for i := range s.Events {
			if at := (place{events, i, "value"}); d.stated.inWatts[at] {
				d.addf(at, "the power has a unit, but no node's power or noise has one")
			}
		}
		return
	}
	hears := map[string]bool{}
	for i := range s.Channels {
		hears[s.Channels[i].User] = true
	}
	for _, e := range s.Events {
		hears[e.Node] = hears[e.Node] || len(e.Heard()) > 0
	}
	first := d.stated.firstInWatts
	beside := "the " + first.key + " of " + textfile.Quote(s.Nodes[first.index].ID)
	realNoise := map[string]bool{}
	for i, n := range s.Nodes {
		power, noise := place{nodes, i, "power"}, place{nodes, i, "noise"}
		switch {
		case n.Kind == Station && n.Power != 0 && !d.stated.inWatts[power]:
			d.addf(power, "power has no unit, but %s has one; write %gW or %gdBm", beside, n.Power, n.Power)
		case n.Kind != User:
		case d.stated.inWatts[noise]:
			realNoise[n.ID] = units.IsRealNoise(units.Power{Value: n.Noise, InWatts: true})
		case n.Noise != 0:
			d.addf(noise, "noise has no unit, but %s has one; if it is in watts, write %gW", beside, n.Noise)
		case hears[n.ID]:
			d.addf(noise, "noise is missing, and would be 1 W, since %s has a unit; give one such as -98dBm", beside)
		}
	}
	for _, at := range d.stated.aboveZeroDB {
		if at.section == channels && realNoise[s.Channels[at.index].User] || at.section == events && realNoise[s.Events[at.index].Node] {
			d.addf(at, "gain_db is above 0, so more would be received than sent; a path loss of 100 dB is a gain_db of -100")
		}
	}
}
