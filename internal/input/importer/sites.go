package importer

import (
	"cmp"
	"fmt"
	"iter"
	"math"
	"slices"
	"strings"

	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

// SiteOptions names tables of positions, both in degrees or both in metres.
type SiteOptions struct {
	// StationFile is required, and UserFile optional.
	StationFile, UserFile string
	// Box is "WEST,SOUTH,EAST,NORTH" in the tables' coordinates. Positions outside it are left out.
	Box string
	// Sampled says that only some of the positions will be used.
	Sampled bool
	Decimal textfile.Decimal
}

// Sites are positions on one plane, in metres.
type Sites struct {
	// Users is nil without a table of them.
	Stations, Users []scenario.Position
	// Notes say what was read, skipped and assumed, a line each.
	Notes []string
}

// ReadSites reads real positions for a generated network.
func ReadSites(o SiteOptions) (*Sites, error) {
	within, err := parseBox(o.Box)
	if err != nil {
		return nil, err
	}
	read := func(path string) (*siteTable, error) {
		file, err := textfile.Read(path)
		if err != nil {
			return nil, err
		}
		return readSiteTable(file, within, o.Decimal, o.Sampled || o.Box != "")
	}
	stations, err := read(o.StationFile)
	if err != nil {
		return nil, err
	}
	users := &siteTable{degrees: stations.degrees}
	if o.UserFile != "" {
		if users, err = read(o.UserFile); err != nil {
			return nil, err
		}
	}
	if users.degrees != stations.degrees {
		return nil, fmt.Errorf("%s and %s must both have latitude and longitude, or both x and y", o.StationFile, o.UserFile)
	}
	sites := &Sites{stations.positions, users.positions, slices.Concat(stations.notes, users.notes)}
	if stations.degrees {
		m := newProjection(sites.Stations)
		if sites.Stations = m.all(sites.Stations); sites.Users != nil {
			sites.Users = m.all(sites.Users)
		}
		sites.Notes = append(sites.Notes, fmt.Sprintf("x and y are metres east and north of latitude %.6f, longitude %.6f",
			m.latitude/radiansPerDegree, m.longitude/radiansPerDegree))
	}
	return sites, nil
}

// box is a rectangle. In degrees, one whose west is above its east crosses the date line.
type box struct{ west, south, east, north float64 }

func parseBox(text string) (box, error) {
	if text == "" {
		return box{math.Inf(-1), math.Inf(-1), math.Inf(1), math.Inf(1)}, nil
	}
	fields := strings.Split(text, ",")
	var edges []float64
	for _, field := range fields {
		if x, ok := textfile.Number(strings.TrimSpace(field)); ok {
			edges = append(edges, x)
		}
	}
	if len(fields) != 4 || len(edges) != 4 || edges[1] > edges[3] || edges[0] > edges[2] && (edges[0] < 0 || edges[2] > 0) {
		return box{}, fmt.Errorf("--bbox must be four numbers, WEST,SOUTH,EAST,NORTH, not %s", textfile.Quote(text))
	}
	return box{edges[0], edges[1], edges[2], edges[3]}, nil
}

func (b box) holds(p scenario.Position) bool {
	if p.Y < b.south || p.Y > b.north {
		return false
	}
	if b.west > b.east {
		return p.X >= b.west || p.X <= b.east
	}
	return p.X >= b.west && p.X <= b.east
}

// The columns of a table of sites. Each north column follows its east column.
const (
	longitudeColumn = iota
	latitudeColumn
	xColumn
	yColumn
)

type siteTable struct {
	part
	degrees   bool
	positions []scenario.Position
}

// positionColumns are the columns that give a place, under their bare names or as those of a site: Sitelat, cell_lon.
func positionColumns(prefixes ...string) []textfile.Column {
	names := func(words string) (all []string) {
		for _, prefix := range append([]string{""}, prefixes...) {
			for word := range strings.FieldsSeq(words) {
				all = append(all, prefix+word)
			}
		}
		return all
	}
	return []textfile.Column{
		longitudeColumn: {Names: names("longitude lon lng long londec longdec"), Numeric: true},
		latitudeColumn:  {Names: names("latitude lat latdec"), Numeric: true},
		xColumn:         {Names: names("x easting east"), Numeric: true},
		yColumn:         {Names: names("y northing north"), Numeric: true},
	}
}

func siteColumns() []textfile.Column {
	return positionColumns("site", "cell", "bs", "station", "tower", "mast", "antenna", "tx", "user", "ue", "gps", "loc", "pos")
}

func inDegrees(t *textfile.Table) bool { return t.Has(longitudeColumn) && t.Has(latitudeColumn) }

func hasPosition(t *textfile.Table) bool { return inDegrees(t) || t.Has(xColumn) && t.Has(yColumn) }

// readHeaderless knows OpenCelliD's columns, and pairs of numbers that are too large to be degrees.
func (s *siteTable) readHeaderless(decimal textfile.Decimal) (*textfile.Table, error) {
	openCellID := strings.Fields("radio mcc net area cell unit lon lat range samples changeable created updated averageSignal")
	namesRadio := func(row []string) bool {
		return slices.Contains([]string{"gsm", "umts", "cdma", "lte", "nr", "nbiot"}, textfile.Fold(row[0]))
	}
	for start := range s.file.TableStarts {
		if len(start.Cells) > slices.Index(openCellID, "lat") && textfile.Mostly(start.Cells, textfile.IsQuantity) && slices.ContainsFunc(start.Sample(), namesRadio) {
			s.notef("assumed that %s has OpenCelliD's columns", s.file.Name)
			return start.ReadUnder(openCellID, siteColumns(), decimal)
		}
		if len(start.Cells) != 2 || !textfile.IsQuantity(start.Cells[0]) || !textfile.IsQuantity(start.Cells[1]) {
			continue
		}
		t, err := start.ReadUnder([]string{"x", "y"}, siteColumns(), decimal)
		for row := 0; err == nil && row < len(t.Lines); row++ {
			x, _, _ := t.Quantity(row, xColumn)
			if y, _, _ := t.Quantity(row, yColumn); max(math.Abs(x), math.Abs(y)) > 180 {
				s.notef("assumed that the columns of %s are x and y in metres", s.file.Name)
				return t, nil
			}
		}
		return nil, cmp.Or(err, s.file.Errorf(start.Line, "the table has no header, and its numbers do not tell their order; put lat,lon or lon,lat or x,y above it"))
	}
	return nil, s.file.Errorf(1, "no header with latitude and longitude, or with x and y in metres")
}

// readSiteTable takes any number of rows if few are kept.
func readSiteTable(file *textfile.File, within box, decimal textfile.Decimal, fewKept bool) (*siteTable, error) {
	s := &siteTable{part: part{file: file}}
	if strings.HasPrefix(strings.TrimSpace(file.Text), "{") {
		if err := s.readGeoJSON(); err != nil {
			return nil, err
		}
		return s, s.crop(within)
	}
	t, err := textfile.ReadLongTable(file, siteColumns(), hasPosition, decimal, func(iter.Seq[*textfile.Table]) bool { return fewKept })
	if t == nil && err == nil {
		t, err = s.readHeaderless(decimal)
	}
	if err != nil {
		return nil, err
	}
	s.degrees = inDegrees(t)
	s.readRows(t)
	if err := s.problems.Err(); err != nil {
		return nil, err
	}
	if !s.degrees && looksLikeDegrees(s.positions) {
		return nil, file.Errorf(t.HeaderLine, "x and y are metres, but all lie within 2 m; if they are degrees, call them longitude and latitude")
	}
	return s, s.crop(within)
}

// readPositions reads the positions as the table has them, and says which rows have one.
func (p *part) readPositions(t *textfile.Table) (positions []scenario.Position, rows []int) {
	east := xColumn
	if inDegrees(t) {
		east = longitudeColumn
	}
	for row := 0; row < len(t.Lines) && !p.stopped(); row++ {
		if textfile.IsMissing(t.Cell(row, east)) && textfile.IsMissing(t.Cell(row, east+1)) {
			continue
		}
		at := scenario.Position{X: p.coordinate(t, row, east), Y: p.coordinate(t, row, east+1)}
		if inDegrees(t) && notDegrees(at) {
			p.failf(t.Lines[row], "latitude %g, longitude %g is not on Earth; are the columns swapped?", at.Y, at.X)
		}
		positions, rows = appendDoubling(positions, at), appendDoubling(rows, row)
	}
	return positions, rows
}

func (s *siteTable) readRows(t *textfile.Table) {
	var rows []int
	s.positions, rows = s.readPositions(t)
	var blank tally
	for row, line := range t.Lines {
		if _, placed := slices.BinarySearch(rows, row); !placed {
			blank.add(func() string { return fmt.Sprint("line ", line) })
		}
	}
	s.notef("read %s from %s", plural(len(s.positions), "position"), s.file.Name)
	s.notes = append(s.notes, encodingNote(s.file)...)
	if blank.count > 0 {
		s.notef("skipped %s with no position: %v", plural(blank.count, "row"), blank)
	}
}

func (p *part) coordinate(t *textfile.Table, row, column int) float64 {
	x, unit, err := t.Quantity(row, column)
	factor, known := coordinateFactor(textfile.Fold(unit), inDegrees(t))
	if err != nil {
		p.failf(t.Lines[row], "%v", err)
	} else if !known {
		p.failf(t.Lines[row], "%s has the unknown unit %s; use decimal degrees, or metres", t.Header(column), textfile.Quote(unit))
	}
	return x * factor
}

func coordinateFactor(unit string, degrees bool) (factor float64, known bool) {
	switch unit {
	case "":
		return 1, true
	case "m", "metres", "meters":
		return 1, !degrees
	case "km":
		return 1000, !degrees
	case "deg", "degrees", "decimaldegrees", "dd", "wgs84", "n", "e":
		return 1, degrees
	case "s", "w":
		return -1, degrees
	}
	return 0, false
}

func looksLikeDegrees(positions []scenario.Position) bool {
	spread := 0.0
	for _, p := range positions {
		spread = max(spread, math.Abs(p.X-positions[0].X), math.Abs(p.Y-positions[0].Y))
	}
	return 0 < spread && spread < 2 && !slices.ContainsFunc(positions, notDegrees)
}

func (s *siteTable) crop(within box) error {
	all := len(s.positions)
	if all == 0 {
		return s.file.Errorf(0, "no row has a position")
	}
	first := s.positions[0]
	s.positions = slices.DeleteFunc(s.positions, func(p scenario.Position) bool { return !within.holds(p) })
	if len(s.positions) == 0 {
		return s.file.Errorf(0, "no position lies in --bbox WEST,SOUTH,EAST,NORTH; the first is at east %g, north %g", first.X, first.Y)
	}
	if outside := all - len(s.positions); outside > 0 {
		s.notef("skipped %s outside --bbox", plural(outside, "position"))
	}
	return nil
}
