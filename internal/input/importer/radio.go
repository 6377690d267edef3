package importer

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/input/units"
	"github.com/ranflow/ranflow/internal/model/propagation"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

// RadioOptions say what files of radio data cannot. A zero field is not given.
type RadioOptions struct {
	// Power is a station's budget. Noise and BandwidthHz are those of one tone.
	Power, Noise units.Power
	BandwidthHz  float64
	// ReferencePower is the power at which the signal that RSRP measures was sent.
	ReferencePower units.Power
	// Axes names an array's axes, with commas between, and Variable the array in a file of several.
	Axes, Variable string
	// Values is one of ValueKinds, and Column the header of a table's values.
	Values, Column string
	// BinMetres is the side of the squares that become a drive test's users.
	BinMetres float64
	// Users keeps so many, at random. Candidates is how many of its strongest stations may serve a user.
	Users, Candidates int
	// Source is the node from which traffic flows to every user.
	Source string
}

const (
	// driveTestCandidates keeps hundreds of users solvable.
	driveTestCandidates = 3
	// subcarrierHz is the band over which LTE measures RSRP.
	subcarrierHz = 15e3
)

func (o *RadioOptions) given() bool { return *o != RadioOptions{} }

func (o *RadioOptions) check() error {
	switch {
	case o.Values != "" && !slices.Contains(ValueKinds(), o.Values):
		return fmt.Errorf("--values must be %s, not %s", textfile.Alternatives(ValueKinds()), textfile.Quote(o.Values))
	case o.BandwidthHz < 0 || o.Users < 0 || o.Candidates < 0:
		return errors.New("--bandwidth, --users and --candidates must not be negative")
	case o.BinMetres != 0 && o.BinMetres < 0.1:
		return errors.New("--bin must be at least 0.1 m")
	case o.ReferencePower.Value != 0 && !o.ReferencePower.InWatts:
		return errors.New("--reference-power needs a unit, as in 15dBm")
	}
	return nil
}

// radioData is what a file of channels holds. Its channels' gains are received watts if it is measured.
type radioData struct {
	stations, users []scenario.Node
	tones           int
	channels        []radioChannel
	// measured says that the values were RSRP, and binned that the users are the squares of a drive test.
	measured, binned bool
	// projection is set if the users' positions were degrees.
	projection *projection
}

// radioChannel is a channel whose ends are still positions in radioData's lists.
type radioChannel struct {
	scenario.Channel
	station, user int
}

func (c *radioChannel) totalGain(tones int) (sum float64) {
	for tone := range tones {
		sum += c.PowerGain(tone)
	}
	return sum
}

// buildRadio joins radio data to the topology, or to an ideal backhaul if that is nil.
func (b *builder) buildRadio(p, stations, topology *part, demandFiles []*part) (*Result, error) {
	r, o := p.radio, &b.options.Radio
	b.begin(p, topology)
	b.s.Tones, b.s.ToneBandwidthHz = r.tones, o.BandwidthHz
	if b.model.name != "" {
		return nil, errors.New("--demands makes up traffic between wired nodes; with radio data, give a table of demands or none")
	}
	if stations != nil {
		if b.describeStations(r, stations); stations.err() != nil {
			return nil, stations.err()
		}
	}
	b.keepUsers(r)
	if len(r.channels) == 0 {
		return nil, p.file.Errorf(0, "no user hears any station")
	}
	if err := b.setPowers(r); err != nil {
		return nil, fmt.Errorf("%s: %w", p.file.Name, err)
	}
	b.chooseCandidates(r)
	if topology == nil {
		topology = b.idealBackhaul(p)
	}
	b.addNodes(topology)
	b.addLinks(topology)
	b.noteIslands()
	b.addRadio(r, topology)
	switch {
	case len(demandFiles) > 0:
		b.sumDemands(demandFiles)
	case b.problems.Err() == nil:
		b.addDownlinks(topology, len(r.users))
	}
	return b.finish(p)
}

// keepUsers drops the users that hear nobody, and those that --users leaves no room for.
func (b *builder) keepUsers(r *radioData) {
	r.channels = slices.DeleteFunc(r.channels, func(c radioChannel) bool { return c.totalGain(r.tones) == 0 })
	hears := make([]bool, len(r.users))
	for _, c := range r.channels {
		hears[c.user] = true
	}
	var kept []int
	var deaf tally
	for u := range r.users {
		if hears[u] {
			kept = append(kept, u)
		} else {
			deaf.add(func() string { return r.users[u].ID })
		}
	}
	b.noteTally(deaf, "user", "skipped %s with no signal at all: %v")
	const manyUsers = 200
	if wanted := b.options.Radio.Users; 0 < wanted && wanted < len(kept) {
		b.notef("kept %d of the %d users, drawn with seed %d", wanted, len(kept), b.options.Seed)
		rand.New(rand.NewPCG(b.options.Seed, 0)).Shuffle(len(kept), func(i, j int) { kept[i], kept[j] = kept[j], kept[i] })
		kept = kept[:wanted]
		slices.Sort(kept)
	} else if wanted == 0 && len(kept) > manyUsers {
		b.notef("kept all %d users; --users N keeps fewer, which solves much sooner", len(kept))
	}
	index := slices.Repeat([]int{-1}, len(r.users))
	for i, u := range kept {
		index[u], r.users[i] = i, r.users[u]
	}
	r.users = r.users[:len(kept)]
	for i := range r.channels {
		r.channels[i].user = index[r.channels[i].user]
	}
	r.channels = slices.DeleteFunc(r.channels, func(c radioChannel) bool { return c.user < 0 })
}

// setPowers gives each station its budget and each user its noise.
func (b *builder) setPowers(r *radioData) error {
	o := &b.options.Radio
	power, noise, tones := o.Power, o.Noise, float64(r.tones)
	unpowered := slices.ContainsFunc(r.stations, func(n scenario.Node) bool { return n.Power == 0 })
	listed := slices.ContainsFunc(r.stations, func(n scenario.Node) bool { return n.Power != 0 })
	power.InWatts = power.InWatts || listed && power.Value == 0
	// RSRP tells the SNR even if nobody knows the power.
	relative := r.measured && !listed && power.Value == 0 && noise.Value == 0 && o.ReferencePower.Value == 0
	var missing []string
	if power.Value == 0 && unpowered && !relative {
		missing = append(missing, "--power (a station's budget, such as 46dBm)")
	}
	if noise.Value == 0 && !r.measured {
		missing = append(missing, "--noise (on one tone, such as -98dBm)")
	}
	if o.BandwidthHz == 0 {
		missing = append(missing, "--bandwidth (of one tone, such as 10MHz)")
	}
	switch {
	case missing != nil:
		return errors.New("the file cannot tell these, so give " + strings.Join(missing, ", "))
	case listed && !power.InWatts:
		return errors.New("the table of stations has powers with a unit, so --power needs one too, as in 46dBm")
	case relative:
		power.Value, noise.Value = 1, 1/tones
		b.notef("assumed a budget of 1 for each station, and as its SNR at full power the RSRP over %.1f dBm, the noise of 15 kHz",
			units.ToDB(propagation.NoiseWatts(subcarrierHz))+30)
	case r.measured && !power.InWatts:
		return errors.New("RSRP is in dBm, so --power needs a unit too, as in 46dBm")
	case r.measured && noise.Value == 0:
		noise = units.Power{Value: units.Significant(propagation.NoiseWatts(o.BandwidthHz), 6), InWatts: true}
		b.notef("assumed thermal noise with a noise figure of %d dB: %.1f dBm on a tone", propagation.NoiseFigureDB, units.ToDB(noise.Value)+30)
	}
	if err := units.CheckPowerAndNoise(power, noise); err != nil {
		return err
	}
	for i := range r.stations {
		r.stations[i].Power = cmp.Or(r.stations[i].Power, power.Value)
	}
	for i := range r.users {
		r.users[i].Noise = noise.Value
	}
	if o.BandwidthHz < 1e3 {
		b.notef("took --bandwidth as %g Hz; if that is in MHz, write %gMHz", o.BandwidthHz, o.BandwidthHz)
	}
	if r.tones > 1 {
		b.notef("assumed that --bandwidth and --noise are those of each of the %d tones", r.tones)
	}
	if r.measured {
		b.divideByReference(r, relative)
	} else if units.IsRealNoise(noise) && slices.ContainsFunc(r.channels, func(c radioChannel) bool { return c.Gain != nil && slices.Max(c.Gain) >= 1 }) {
		return errors.New("a gain is 1, or 0 dB, or above, so all that is sent would be received; for path losses in dB, use --values path-loss, " +
			"and where 0 stands for no signal, leave it empty or write NaN")
	}
	return nil
}

// divideByReference turns received powers into gains.
func (b *builder) divideByReference(r *radioData, relative bool) {
	o := &b.options.Radio
	if !relative && o.ReferencePower.Value == 0 {
		b.notef("assumed that RSRP is the power of one 15 kHz subcarrier, with the budget spread evenly over the band; --reference-power says otherwise")
	}
	for _, c := range r.channels {
		sent := cmp.Or(o.ReferencePower.Value, r.stations[c.station].Power*subcarrierHz/(o.BandwidthHz*float64(r.tones)))
		if relative {
			sent = propagation.NoiseWatts(subcarrierHz)
		}
		for tone := range c.Gain {
			c.Gain[tone] /= sent
		}
	}
}

func (b *builder) chooseCandidates(r *radioData) {
	most := b.options.Radio.Candidates
	if most == 0 && r.binned {
		most = driveTestCandidates
	}
	if most == 0 || most >= len(r.stations) {
		return
	}
	heard, received := make([][]int, len(r.users)), make([]float64, len(r.channels))
	for i, c := range r.channels {
		heard[c.user], received[i] = append(heard[c.user], i), c.totalGain(r.tones)*r.stations[c.station].Power
	}
	for _, channels := range heard {
		slices.SortStableFunc(channels, func(i, j int) int { return cmp.Compare(received[j], received[i]) })
		for _, i := range channels[min(most, len(channels)):] {
			r.channels[i].InterferesOnly = true
		}
	}
	b.notef("assumed that a user may be served by its %s, and that the others only interfere; --candidates says otherwise", plural(most, "strongest station"))
}

// idealBackhaul wires each station to one router, at more than it could send even if all its users were one receiver.
func (b *builder) idealBackhaul(p *part) *part {
	r := p.radio
	snr := make([]float64, len(r.stations))
	for _, c := range r.channels {
		snr[c.station] += r.stations[c.station].Power * c.totalGain(r.tones) / r.users[c.user].Noise
	}
	bound := float64(r.tones*r.stations[0].AntennaCount()) * b.s.RatePerNat() * math.Log1p(slices.Max(snr))
	capacity := rate{units.Significant(2*bound, 1), b.s.RateUnit.Bits()}
	core := cmp.Or(b.options.Radio.Source, "core")
	for slices.ContainsFunc(r.stations, func(n scenario.Node) bool { return n.ID == core }) {
		core += "_"
	}
	ideal := &part{file: p.file, nodes: []node{{key: core}}}
	for _, station := range r.stations {
		ideal.nodes = append(ideal.nodes, node{key: station.ID})
		ideal.links = append(ideal.links, link{from: core, to: station.ID, capacity: &capacity})
	}
	b.notef("assumed an ideal backhaul: the router %s reaches each station at %g %s, more than any can send; add a file of links for a real one",
		core, capacity.value, b.s.RateUnit)
	return ideal
}

// addRadio makes stations of the topology's nodes that have their names, and adds the users and the channels.
func (b *builder) addRadio(r *radioData, topology *part) {
	// The topology's positions are on another plane.
	if slices.ContainsFunc(r.users, func(n scenario.Node) bool { return n.Position != nil }) {
		for i := range b.s.Nodes {
			b.s.Nodes[i].Position = nil
		}
	}
	byLabel := &part{file: topology.file, byLabel: true}
	for i, station := range r.stations {
		if at, ok := b.findNode(byLabel, 0, station.ID, false); ok {
			station.ID, station.Kind, station.Position = b.s.Nodes[at].ID, scenario.Station, cmp.Or(station.Position, b.s.Nodes[at].Position)
			b.s.Nodes[at], r.stations[i] = station, station
		}
	}
	prefix := ""
	for slices.ContainsFunc(r.users, func(n scenario.Node) bool { _, taken := b.byName[prefix+n.ID]; return taken }) {
		prefix += "u"
	}
	if prefix != "" {
		b.notef("put %q before the users' names, since other nodes have some of them", prefix)
	}
	for i := range r.users {
		user := &r.users[i]
		user.ID, user.Kind = prefix+user.ID, scenario.User
		b.byName[user.ID], b.s.Nodes = len(b.s.Nodes), append(b.s.Nodes, *user)
	}
	b.s.Channels = make([]scenario.Channel, len(r.channels))
	for i, c := range r.channels {
		c.Station, c.User = r.stations[c.station].ID, r.users[c.user].ID
		b.s.Channels[i] = c.Channel
	}
}

// addDownlinks gives each user, which are the last nodes, a commodity from the source.
func (b *builder) addDownlinks(topology *part, users int) {
	var routers []int
	var names tally
	for i, n := range b.s.Nodes {
		if n.Kind == scenario.Router {
			routers = append(routers, i)
			names.add(func() string { return n.ID })
		}
	}
	if name := b.options.Radio.Source; name != "" {
		source, ok := b.findNode(&part{file: topology.file, byLabel: true}, 0, name, false)
		if routers = []int{source}; !ok {
			return
		}
	}
	if len(routers) != 1 {
		b.problems.Addf(topology.file.Name, 0, "the topology has %s besides the stations (%v); say with --source at which node the traffic enters, or add a table of demands",
			plural(len(routers), "node"), names)
		return
	}
	for user := len(b.s.Nodes) - users; user < len(b.s.Nodes); user++ {
		b.addCommodity(routers[0], user, 0)
	}
	b.notef("assumed an equal share for each user, from %s", b.s.Nodes[routers[0]].ID)
}
