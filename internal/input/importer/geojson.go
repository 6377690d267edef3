package importer

import (
	"strings"

	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

// geoJSON gathers the points of a GeoJSON file (RFC 7946).
type geoJSON struct {
	*siteTable
	jsonReader
	// others counts the geometries that are no points.
	others int
}

func (s *siteTable) readGeoJSON() error {
	s.degrees = true
	g := &geoJSON{siteTable: s, jsonReader: jsonReader{textfile.NewJSON(s.file), "GeoJSON"}}
	if g.object(g.Next()); g.Err() != nil {
		return g.Err()
	}
	if len(s.positions) == 0 {
		return s.file.Errorf(0, "the file has no GeoJSON points")
	}
	s.notef("read %s from %s", plural(len(s.positions), "position"), s.file.Name)
	s.notes = append(s.notes, encodingNote(s.file)...)
	if g.others > 0 {
		s.notef("skipped %s other than points", plural(g.others, "shape"))
	}
	return nil
}

// object reads a collection, a feature or a geometry, whose type may follow its coordinates.
func (g *geoJSON) object(open textfile.Token) {
	kind, first, placed := "", len(g.positions), false
	g.members(open, func(key string, value textfile.Token) {
		switch strings.ToLower(key) {
		case "type":
			kind = strings.ToLower(g.text(value))
		case "features", "geometries":
			g.items(value, g.object)
		case "geometry":
			g.object(value)
		case "coordinates":
			placed = true
			g.coordinates(value)
		default:
			g.Skip(value)
		}
	})
	if placed && kind != "point" && kind != "multipoint" {
		g.positions = g.positions[:first]
		g.others++
	}
}

// coordinates reads a position, or lists of them.
func (g *geoJSON) coordinates(open textfile.Token) {
	var numbers [2]float64
	count := 0
	g.items(open, func(t textfile.Token) {
		x, isNumber := textfile.Number(t.Text)
		switch {
		case t.Kind == textfile.List:
			g.coordinates(t)
		case !isNumber:
			g.Failf(t.Line, "a coordinate must be a number, not %v", t)
		case count < len(numbers):
			numbers[count] = x
			count++
		}
	})
	switch p := (scenario.Position{X: numbers[0], Y: numbers[1]}); {
	case count == 0:
	case count == 1:
		g.Failf(open.Line, "a position needs a longitude and a latitude")
	case notDegrees(p):
		g.Failf(open.Line, "longitude %g, latitude %g is not on Earth; save the file in WGS 84, longitude first", p.X, p.Y)
	case len(g.positions) == textfile.MaxRows:
		g.Failf(open.Line, "more than the limit of %d positions", textfile.MaxRows)
	default:
		g.positions = append(g.positions, p)
	}
}
