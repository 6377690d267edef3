package importer

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

// attributes are a node's or an edge's values, by folded name.
type attributes map[string]string

// set keeps only what addVertex and addEdge read. NaN and its like are no number.
func (a attributes) set(name, value string) {
	value = strings.TrimSpace(value)
	switch folded := textfile.Fold(name); folded {
	case "id", "source", "target", "label", "name", "linklabel", "linktype", "dir":
		if value != "" {
			a[folded] = value
		}
	case "unit", "units", "capacityunit", "capacityunits", "bandwidthunit", "bwunit", "speedunit":
		a.setNumber("unit", value)
	case "x", "y", "longitude", "latitude", "lon", "lat", "capacity", "bandwidth", "bw", "speed", "linkspeedraw", "linkspeed", "linkspeedunits":
		a.setNumber(folded, value)
	default:
		for _, key := range [...]string{"capacity", "bandwidth", "bw", "speed"} {
			if !strings.HasPrefix(folded, key) || textfile.IsMissing(value) {
				continue
			}
			// As in capacity_gbps, "Capacity (Gbit/s)" and GML's capacityGbps.
			unit := strings.Trim(name[min(len(key), len(name)):], " _()[]")
			if _, isRate := textfile.RateUnitBits(unit); isRate {
				a["stated"], a["statedunit"] = value, unit
			}
		}
	}
}

func (a attributes) setNumber(name, value string) {
	if value != "" && textfile.IsMissing(value) {
		delete(a, name) // it overrides a default
	} else if value != "" {
		a[name] = value
	}
}

// graph reads the attributes that GraphML, GML, DOT and node-link JSON share.
type graph struct {
	*part
	// readings are the different labels that were read as speeds.
	readings   []string
	fromLabels int
	// disputed are the links whose label gives another speed than their number.
	disputed tally
	// unknownUnits are the links' units that are no rate in bits.
	unknownUnits tally
	// arrowless counts the links of a directed graph that are drawn as two-way.
	arrowless int
}

func (g *graph) addVertex(line int, id string, a attributes) {
	n := node{key: id, label: cmp.Or(a["label"], a["name"]), line: line}
	// A position only serves for drawing, so one that is not a pair of numbers is left out.
	x, okX := textfile.Number(cmp.Or(a["longitude"], a["lon"], a["x"]))
	y, okY := textfile.Number(cmp.Or(a["latitude"], a["lat"], a["y"]))
	if okX && okY {
		n.position = &scenario.Position{X: x, Y: y}
	}
	g.addNode(n)
}

func (g *graph) addEdge(l link, a attributes) {
	l.capacity = g.capacity(l, a)
	g.addLink(l)
}

// drawn gives a link the direction of its arrows. With none, or one at each end, it is two-way.
func (g *graph) drawn(l link, atSource, atTarget bool) link {
	if atSource && !atTarget {
		l.from, l.to = l.to, l.from
	}
	if l.directed && atSource == atTarget {
		g.arrowless++
	}
	l.directed = atSource != atTarget
	return l
}

func (g *graph) capacity(l link, a attributes) *rate {
	stated := g.statedCapacity(l.line, a)
	if stated != nil && stated.unitBits == 0 {
		return stated
	}
	label, r, ok := firstSpeed(a["linklabel"], a["linktype"], a["label"])
	switch {
	case !ok:
	case stated == nil:
		g.fromLabels++
		if len(g.readings) < 4*namesShown {
			if reading := fmt.Sprintf("%s as %g Mbit/s", textfile.Quote(label), r.in(scenario.MegabitPerSecond)); !slices.Contains(g.readings, reading) {
				g.readings = append(g.readings, reading)
			}
		}
		return new(r)
	case !stated.near(r):
		g.disputed.add(func() string {
			return fmt.Sprintf("%g Mbit/s for %s (%s-%s)", stated.in(scenario.MegabitPerSecond), textfile.Quote(label), printable(l.from), printable(l.to))
		})
	}
	return stated
}

// statedCapacity is nil if no attribute gives the capacity as a number.
func (g *graph) statedCapacity(line int, a attributes) *rate {
	text, unit := cmp.Or(a["capacity"], a["bandwidth"], a["bw"], a["speed"]), a["unit"]
	if text == "" {
		text, unit = a["stated"], a["statedunit"]
	}
	if text != "" {
		r, ok := parseRate(text)
		if !ok {
			if r, ok = labelSpeed(text); !ok {
				r = g.rate(line, "the capacity", text)
			}
		}
		if r.unitBits == 0 {
			if r.unitBits, ok = textfile.RateUnitBits(unit); !ok && unit != "" {
				g.unknownUnits.add(func() string { return textfile.Quote(unit) })
			}
		}
		return &r
	}
	if text := a["linkspeedraw"]; text != "" {
		return &rate{g.rate(line, "LinkSpeedRaw", text).value, 1}
	}
	if r, ok := parseRate(a["linkspeed"] + a["linkspeedunits"]); ok && r.unitBits > 0 {
		return &r
	}
	return nil
}

// firstSpeed finds the first label that is a speed. It stops at a multiple or a sum that it cannot read,
// since the next label would give the speed of one part.
func firstSpeed(labels ...string) (string, rate, bool) {
	for _, label := range labels {
		if r, ok := labelSpeed(label); ok || label != "" && speedPatterns().arithmetic.MatchString(label) {
			return label, r, ok
		}
	}
	return "", rate{}, false
}

func (g *graph) addNotes() {
	if g.fromLabels > 0 {
		g.notef("assumed the speed in the label of %s: %s", plural(g.fromLabels, "link"), strings.Join(g.readings, ", "))
	}
	if g.disputed.count > 0 {
		g.notef("kept the stated speed of %s whose label disagrees: %v", plural(g.disputed.count, "link"), g.disputed)
	}
	if g.unknownUnits.count > 0 {
		g.notef("skipped the unit of %s, which is not bit/s, kbit/s, Mbit/s or Gbit/s: %v", plural(g.unknownUnits.count, "link"), g.unknownUnits)
	}
	if g.arrowless > 0 {
		g.notef("assumed two-way traffic on %s drawn with no arrow, or with two", plural(g.arrowless, "link"))
	}
}
