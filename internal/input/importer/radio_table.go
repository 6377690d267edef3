package importer

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ranflow/ranflow/internal/input/arrayfile"
	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/input/units"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

// The columns of a table of channels or of stations, after those of a position.
const (
	stationColumn = yColumn + 1 + iota
	userColumn
	toneColumn
	powerColumn
	// Of the columns of values, the first that a table has is read.
	chosenColumn
	gainDBColumn
	gainColumn
	pathLossColumn
	rsrpColumn
)

func radioColumns(chosen string, positionPrefixes ...string) []textfile.Column {
	numeric := func(names string) textfile.Column {
		return textfile.Column{Names: strings.Fields(names), Numeric: true}
	}
	return append(positionColumns(positionPrefixes...),
		textfile.Column{Names: strings.Fields("bs bsid basestation station stationid cellid cell cellname eci pci sector enb gnb ap tx")},
		textfile.Column{Names: strings.Fields("user userid ue ueid rx")},
		textfile.Column{Names: strings.Fields("tone subcarrier subband rb prb")},
		numeric("powerdbm txpowerdbm txpwrdbm celltxpwrdbm powerdbw powerw powermw power txpower"),
		numeric(textfile.Fold(chosen)),
		numeric("gaindb pathgaindb channelgaindb"),
		numeric("gain pathgain channelgain gainlinear"),
		numeric("pathlossdb pldb lossdb couplinglossdb pathloss"),
		// Maveric's rsrp_dbm is the strongest cell's, and cell_rxpwr_dbm that of the row's cell.
		numeric("cellrxpwrdbm rsrpdbm ssrsrpdbm rsrp ssrsrp"),
	)
}

// valueColumn is -1 if the table has no values.
func valueColumn(t *textfile.Table) int {
	for column := chosenColumn; column <= rsrpColumn; column++ {
		if t.Has(column) {
			return column
		}
	}
	return -1
}

// readRadioTable reads a list of channels, a drive test or a table of stations. It returns false for any other file.
func (p *part) readRadioTable() (bool, error) {
	o := &p.options.Radio
	t, err := textfile.ReadTable(p.file, radioColumns(o.Column, "user", "ue", "rx", "gps", "loc", "pos"), func(t *textfile.Table) bool {
		return t.Has(stationColumn) && valueColumn(t) >= 0 && (t.Has(userColumn) || hasPosition(t))
	}, p.options.Decimal)
	if t != nil && err == nil {
		p.tableOfChannels(t)
	}
	if t != nil || err != nil || !o.given() {
		return t != nil, err
	}
	p.stations, err = textfile.ReadTable(p.file, radioColumns("", "site", "cell", "bs", "station", "tx"), func(t *textfile.Table) bool {
		return t.Has(stationColumn) && !t.Has(userColumn) && (t.Has(powerColumn) || hasPosition(t))
	}, p.options.Decimal)
	p.format = "a table of stations"
	return p.stations != nil, err
}

// reading is a row of a table of channels, with a linear value.
type reading struct {
	user, station, tone int32
	value               float64
}

// numbering numbers keys in the order in which they appear.
type numbering[K comparable] struct {
	index map[K]int32
	keys  []K
}

func (n *numbering[K]) of(key K) int32 {
	i, known := n.index[key]
	if !known {
		if n.index == nil {
			n.index = map[K]int32{}
		}
		i = int32(len(n.keys))
		n.index[key], n.keys = i, append(n.keys, key)
	}
	return i
}

func namedNodes(names []string) []scenario.Node {
	nodes := make([]scenario.Node, len(names))
	for i, name := range names {
		nodes[i].ID = printable(name)
	}
	return nodes
}

// valueKind is what a column's values are, by --values or else by its header.
func (p *part) valueKind(t *textfile.Table, column int) string {
	o := &p.options.Radio
	kind := map[int]string{gainDBColumn: decibelValues, gainColumn: linearValues, pathLossColumn: pathLossValues, rsrpColumn: rsrpValues}[column]
	switch {
	case o.Column != "" && column != chosenColumn:
		p.failf(t.HeaderLine, "no column is called %s", textfile.Quote(o.Column))
	case kind == "" && o.Values == "":
		p.failf(t.HeaderLine, "say what %s holds, with --values %s", textfile.Quote(o.Column), textfile.Alternatives(ValueKinds()))
	}
	return cmp.Or(o.Values, kind)
}

// radioValue is NaN for an empty cell.
func (p *part) radioValue(t *textfile.Table, row, column int, kind string) float64 {
	switch cell := t.Cell(row, column); {
	case textfile.IsMissing(cell):
		return math.NaN()
	case strings.EqualFold(cell, "-inf"):
		return math.Inf(-1)
	case strings.EqualFold(cell, "inf"):
		return math.Inf(1)
	}
	x, unit, err := t.Quantity(row, column)
	switch {
	case err != nil:
		p.failf(t.Lines[row], "%v", err)
	case unit != "" && kind != "" && !strings.EqualFold(unit, valueUnits[kind]):
		p.failf(t.Lines[row], "%s is in %s, which does not fit --values %s", t.Header(column), textfile.Quote(unit), kind)
	default:
		return x
	}
	return math.NaN()
}

func (p *part) tableOfChannels(t *textfile.Table) {
	column := valueColumn(t)
	kind := p.valueKind(t, column)
	if p.err() != nil || !p.withinPairs(t, scenario.MaxChannels, "channels", (*pairCount).addChannelRow) {
		return
	}
	p.radio = &radioData{measured: kind == rsrpValues, binned: !t.Has(userColumn)}
	p.format = "a list of channels"
	places := p.places(t)
	userOf := p.namedUsers(t, places)
	if p.radio.binned {
		p.format, userOf = "a drive test", p.binnedUsers(places)
	}
	var stations numbering[string]
	var tones numbering[float64]
	var blank tally
	readings := make([]reading, 0, len(t.Lines))
	for row, line := range t.Lines {
		x, station := p.radioValue(t, row, column, kind), wholeID(t.Cell(row, stationColumn))
		if math.IsNaN(x) || station == "" || p.radio.binned && places[row] == nil {
			blank.add(func() string { return fmt.Sprint("line ", line) })
			continue
		}
		value, err := toLinear(kind, x)
		if err != nil {
			p.failf(line, "%v", err)
		}
		tone, isNumber := textfile.Number(t.Cell(row, toneColumn))
		if t.Has(toneColumn) && !isNumber {
			p.failf(line, "%s must be a number, not %s", t.Header(toneColumn), textfile.Quote(t.Cell(row, toneColumn)))
		}
		readings = append(readings, reading{userOf(row), stations.of(station), tones.of(tone), value})
		p.within(line, len(stations.keys)+len(p.radio.users), scenario.MaxNodes, "nodes")
		if p.within(line, len(tones.keys), scenario.MaxTones, "tones"); p.stopped() {
			return
		}
	}
	p.notef("took the values of %s from %s, as --values %s", p.file.Name, textfile.Quote(t.Header(column)), kind)
	if blank.count > 0 {
		p.notef("skipped %s with no value, station or position: %v", plural(blank.count, "row"), blank)
	}
	unused := []int{powerColumn}
	for other := column + 1; other <= rsrpColumn; other++ {
		if t.Has(other) && t.Header(other) != t.Header(column) {
			unused = append(unused, other)
		}
	}
	p.noteIgnored(t, unused...)
	p.radio.stations = namedNodes(stations.keys)
	p.takeReadings(readings, tones)
}

// places is each row's position in metres, or nil.
func (p *part) places(t *textfile.Table) []*scenario.Position {
	places := make([]*scenario.Position, len(t.Lines))
	if !hasPosition(t) {
		return places
	}
	positions, rows := p.readPositions(t)
	degrees := inDegrees(t)
	if !degrees && looksLikeDegrees(positions) {
		p.notef("assumed that %s and %s are longitude and latitude: as metres, all would lie within 2 m", t.Header(xColumn), t.Header(yColumn))
		degrees = true
	}
	if degrees {
		p.radio.projection = new(newProjection(positions))
		positions = p.radio.projection.all(positions)
	}
	for i, row := range rows {
		places[row] = &positions[i]
	}
	return places
}

// namedUsers gives a row the user that it names, who stands where its first row says.
func (p *part) namedUsers(t *textfile.Table, places []*scenario.Position) func(row int) int32 {
	var names numbering[string]
	moved := false
	return func(row int) int32 {
		name := wholeID(t.Cell(row, userColumn))
		if name == "" {
			p.failf(t.Lines[row], "%s is empty", textfile.Quote(t.Header(userColumn)))
		}
		user := names.of(name)
		if int(user) == len(p.radio.users) {
			p.radio.users = append(p.radio.users, scenario.Node{ID: printable(name), Position: places[row]})
		}
		if first := p.radio.users[user].Position; !moved && first != nil && places[row] != nil && *first != *places[row] {
			moved = true
			p.notef("assumed that users stand still, though %s moves on line %d; for a drive test, remove or rename the column %s",
				textfile.Quote(name), t.Lines[row], textfile.Quote(t.Header(userColumn)))
		}
		return user
	}
}

// binnedUsers gives a row the user at the centre of its square.
func (p *part) binnedUsers(places []*scenario.Position) func(row int) int32 {
	side := p.options.Radio.BinMetres
	if side == 0 {
		side = defaultBin(places)
	}
	p.notef("assumed a user in each square of %g m with a reading, who does not hear the stations that have none there; --bin sets the size", side)
	var squares numbering[scenario.Position]
	return func(row int) int32 {
		square := squareAround(places[row], side)
		user := squares.of(square)
		if int(user) == len(p.radio.users) {
			p.radio.users = append(p.radio.users, scenario.Node{ID: "u" + strconv.Itoa(int(user)+1), Position: new(square)})
		}
		return user
	}
}

// squareAround is the centre of the square that holds a place.
func squareAround(place *scenario.Position, side float64) scenario.Position {
	centre := func(x float64) float64 { return math.Round((math.Floor(x/side)+0.5)*side*100) / 100 }
	return scenario.Position{X: centre(place.X), Y: centre(place.Y)}
}

// defaultBin doubles the side of the squares until their users are few enough to solve in about a minute.
func defaultBin(places []*scenario.Position) float64 {
	const finestMetres, coarsestMetres, mostSquares = 25, 100_000, 1000
	for side := float64(finestMetres); ; side *= 2 {
		squares := map[scenario.Position]bool{}
		for i := 0; i < len(places) && len(squares) <= mostSquares; i++ {
			if places[i] != nil {
				squares[squareAround(places[i], side)] = true
			}
		}
		if len(squares) <= mostSquares || side > coarsestMetres {
			return side
		}
	}
}

// takeReadings makes channels. Several readings of one pair and tone give their median, in dB.
func (p *part) takeReadings(readings []reading, tones numbering[float64]) {
	r := p.radio
	r.tones = max(1, len(tones.keys))
	sorted, rank := slices.Sorted(maps.Keys(tones.index)), make([]int, r.tones)
	for i, tone := range sorted {
		rank[tones.index[tone]] = i
	}
	if n := len(sorted); n > 1 && (sorted[0] != 0 || sorted[n-1] != float64(n-1)) {
		p.notef("numbered the %d tones, %g to %g, from 0", n, sorted[0], sorted[n-1])
	}
	slices.SortFunc(readings, func(a, b reading) int {
		return cmp.Or(int(a.user-b.user), int(a.station-b.station), int(a.tone-b.tone), cmp.Compare(a.value, b.value))
	})
	repeated, filled := 0, 0
	for ; len(readings) > 0; filled++ {
		first, n := readings[0], 1
		for n < len(readings) && readings[n].user == first.user && readings[n].station == first.station && readings[n].tone == first.tone {
			n++
		}
		if last := len(r.channels) - 1; last < 0 || r.channels[last].user != int(first.user) || r.channels[last].station != int(first.station) {
			if !p.within(0, last+2, scenario.MaxChannels, "channels") || !p.within(0, (last+2)*r.tones, arrayfile.MaxValues, "gains") {
				return
			}
			r.channels = appendDoubling(r.channels, radioChannel{scenario.Channel{Gain: make([]float64, r.tones)}, int(first.station), int(first.user)})
		}
		median := readings[n/2].value
		if n%2 == 0 {
			median = math.Sqrt(median) * math.Sqrt(readings[n/2-1].value)
		}
		r.channels[len(r.channels)-1].Gain[rank[first.tone]] = median
		readings, repeated = readings[n:], repeated+min(n-1, 1)
	}
	if repeated > 0 {
		p.notef("took the median for %s with several readings", plural(repeated, "gain"))
	}
	if gaps := len(r.channels)*r.tones - filled; gaps > 0 {
		p.notef("assumed no signal for %s that a listed pair has no row for", plural(gaps, "tone"))
	}
}

// describeStations takes the stations' positions and powers from a table of them.
func (b *builder) describeStations(r *radioData, p *part) {
	t := p.stations
	stations := map[string]*scenario.Node{}
	for i := range r.stations {
		stations[r.stations[i].ID] = &r.stations[i]
	}
	stationOf := func(row int) *scenario.Node { return stations[printable(wholeID(t.Cell(row, stationColumn)))] }
	if hasPosition(t) {
		positions, rows := p.readPositions(t)
		if inDegrees(t) || looksLikeDegrees(positions) {
			positions = cmp.Or(r.projection, new(newProjection(positions))).all(positions)
		}
		for i, row := range rows {
			if station := stationOf(row); station != nil {
				station.Position = &positions[i]
			}
		}
	}
	var unheard tally
	for row := 0; row < len(t.Lines) && !p.stopped(); row++ {
		if station := stationOf(row); station == nil {
			unheard.add(func() string { return textfile.Quote(t.Cell(row, stationColumn)) })
		} else if !textfile.IsMissing(t.Cell(row, powerColumn)) {
			station.Power = p.stationWatts(t, row)
		}
	}
	b.noteTally(unheard, "station", "skipped %s that the radio data does not have: %v")
}

func (p *part) stationWatts(t *textfile.Table, row int) float64 {
	x, unit, err := t.Quantity(row, powerColumn)
	for _, suffix := range [...]string{"dbm", "dbw", "mw", "w"} {
		if unit == "" && strings.HasSuffix(textfile.Fold(t.Header(powerColumn)), suffix) {
			unit = suffix
		}
	}
	if err != nil {
		p.failf(t.Lines[row], "%v", err)
		return 0
	}
	power, err := units.ParsePower(fmt.Sprint(x, " ", unit))
	if err != nil || !power.InWatts || power.Value == 0 {
		p.failf(t.Lines[row], "%s must be a power above 0 with a unit, in its header or after the number, such as dBm", t.Header(powerColumn))
	}
	return power.Value
}
