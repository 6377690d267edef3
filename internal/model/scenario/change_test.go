package scenario

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/ranflow/ranflow/internal/input/textfile"
)

const changing = `version: 1
tones: 2
nodes:
  - {id: r1, kind: router}
  - {id: b1, kind: bs, power: 46dBm}
  - {id: b2, kind: bs, power: 1W}
  - {id: u1, kind: user, noise: -98dBm}
links:
  - {from: r1, to: b1, capacity: 50}
  - {from: r1, to: b2, capacity: 50}
channels:
  - {bs: b1, user: u1, gain_db: [-100, -110]}
commodities:
  - {id: c1, from: r1, to: u1}
events:
  - {at: converged, action: link-down, links: [r1-b1, b2-r1]}
  - {at: 1s, value: 40dBm, action: power, node: b1}
  - {at: 1s, action: weight, commodity: c1, value: 2}
  - {at: 2s, action: channels, node: u1, x: 0.04km, y: 12, channels: [{bs: b2, gain_db: [-90, -80]}]}
  - {at: 3s, action: floor, commodity: c1, value: 1Gbit/s}
  - {at: 4s, action: link-down, link: u1-b2@1}
`

func TestChangesAreReadWrittenAndApplied(t *testing.T) {
	s, err := Parse("s.yaml", []byte(changing))
	if err != nil {
		t.Fatal(err)
	}
	heard := []Channel{{Station: "b2", Gain: []float64{1e-9, 1e-8}}}
	want := []Event{
		{At: AtConvergence, Action: LinkDown, Link: "r1-b1"},
		{Action: LinkDown, Link: "r1-b2"},
		{Time: time.Second, Action: SetPower, Node: "b1", Value: 10},
		{Time: time.Second, Action: SetWeight, Commodity: "c1", Value: 2},
		{Time: 2 * time.Second, Action: SetChannels, Node: "u1", Position: &Position{40, 12}, Channels: &heard},
		{Time: 3 * time.Second, Action: SetFloor, Commodity: "c1", Value: 1000},
		{Time: 4 * time.Second, Action: LinkDown, Link: "b2-u1@1"},
	}
	if !reflect.DeepEqual(s.Events, want) {
		t.Errorf("the events are %v", s.Events)
	}
	_, check := compileSchema(t)
	for name, text := range map[string][]byte{"s.json": s.JSON(), "s.yaml": s.YAML(), "first.yaml": []byte(changing)} {
		if wantScenario(t, name, string(text), s); check(string(text)) != nil {
			t.Errorf("%s: %v", name, check(string(text)))
		}
	}
	var back []Event
	if data, err := json.Marshal(want); err != nil || json.Unmarshal(data, &back) != nil || !reflect.DeepEqual(back, want) {
		t.Errorf("%s reads back as %v, %v", data, back, err)
	}

	before, final := string(s.JSON()), s.Final()
	if c := final.Commodities[0]; final.Nodes[1].Power != 10 || final.Nodes[3].Position.X != 40 || *c.Floor != 1000 || c.Weight != 0 ||
		len(final.Channels) != 2 || final.Channels[1].PairID() != "b2-u1" || string(s.JSON()) != before {
		t.Errorf("the events lead to\n%s", final.YAML())
	}
}

func TestMistakesInChanges(t *testing.T) {
	_, check := compileSchema(t)
	for _, m := range []struct {
		old, new, want string
		inSchema       bool
	}{
		{"[r1-b1, b2-r1]", "[]", ":16: event 1: links is empty", true},
		{"[r1-b1, b2-r1]", "[r1-b1], link: r1-b2", "give link or links, not both", true},
		{"[r1-b1, b2-r1]", "r1-b1", "links must be a list of links", true},
		{"b2-r1]", "b3-r1]", `unknown link "b3-r1"`, false},
		{"b2-r1]", "b2-u1]", `unknown link "b2-u1"`, false},
		{"power, node: b1", "power, node: u1", `"u1" is a user, not a bs`, false},
		{"value: 40dBm, ", "", "value, the new power, is missing", true},
		{"value: 40dBm", "value: 1Gbit/s", ":17: event 2: value", true},
		{"value: 2}", "value: 0}", "value must be above 0", true},
		{"c1, value: 2}", "c2, value: 2}", `unknown commodity "c2"; did you mean "c1"?`, false},
		{"c1, value: 2}", "c1, value: 2, node: b1}", "weight takes no node", true},
		{"channels, node: u1", "channels, node: b1", `"b1" is a bs, not a user`, false},
		{"x: 0.04km, ", "", "a position needs both x and y", true},
		{", x: 0.04km, y: 12, channels: [{bs: b2, gain_db: [-90, -80]}]", "", "give channels, or x and y, or both", true},
		{"[-90, -80]", "[-90]", `:19: event 4: channel "b2-u1": gain needs one entry for each tone`, false},
		{"[-90, -80]", "[90, 80]", ":19: event 4: gain_db is above 0", false},
		{"{bs: b2, gain_db", "{bs: b2, user: u1, gain_db", `unknown key "user"`, true},
		{"[-90, -80]}", "[-90, -80]}, {bs: b2, gain: [0, 0]}", "listed twice", false},
		{"[-90, -80]}", "[-90, -80], serves: false}", ":21: event 6: \"u1-b2@1\" is no link: that channel only interferes", false},
		{"{from: r1, to: b1,", "{id: b2-u1@0, from: r1, to: b1,", "another link has its id", false},
		{"power: 1W", "power: 1W, antennas: 2", "needs taps", false},
		{"1Gbit/s", "-1", ":20: event 5: value must not be negative", true},
	} {
		text := strings.Replace(changing, m.old, m.new, 1)
		_, err := Parse("s.yaml", []byte(text))
		if wantError(t, err, m.want); m.inSchema && check(text) == nil {
			t.Errorf("the schema accepts %q in place of %q", m.new, m.old)
		}
	}
	plain := strings.NewReplacer("46dBm", "40", "1W", "1", "-98dBm", "1e-13").Replace(changing)
	_, err := Parse("s.yaml", []byte(plain))
	wantError(t, err, "the power has a unit, but no node's power or noise has one")
	matrices := strings.NewReplacer("power: 1W", "power: 1W, antennas: 2", "gain_db: [-90, -80]", "taps: [[[[1,0],[1,0]]], [[[1,0],[1,0]]]]").Replace(changing)
	_, err = Parse("s.yaml", []byte(matrices))
	wantError(t, err, "the first with several antennas")
}

func TestLivePathLossIsNotTakenForAGain(t *testing.T) {
	plain := strings.NewReplacer("46dBm", "40", "40dBm", "10", "1W", "1", "-98dBm", "1e-13").Replace(changing)
	for _, c := range []struct {
		name, text, level string
		refused           bool
	}{
		{"a loss", changing, "90", true},
		{"a loss beside bare watts", plain, "90", true},
		{"a gain", changing, "-90", false},
		{"a noise of 1", strings.Replace(plain, "1e-13", "1", 1), "90", false},
		{"such a gain at the start", strings.Replace(plain, "[-100, -110]", "[3, 0]", 1), "90", false},
		{"such a gain in the script", strings.Replace(plain, "[-90, -80]", "[3, 0]", 1), "90", false},
	} {
		t.Run(c.name, func(t *testing.T) {
			s, err := Parse("s.yaml", []byte(c.text))
			if err != nil {
				t.Fatal(err)
			}
			var e Event
			if err := json.Unmarshal([]byte(`{"action": "channels", "node": "u1", "channels": [{"bs": "b1", "gain_db": [-90, `+c.level+`]}]}`), &e); err != nil {
				t.Fatal(err)
			}
			if _, err := s.ResolveEvent(e); c.refused {
				wantError(t, err, "the gain is above 0 dB")
			} else if err != nil {
				t.Error(err)
			}
		})
	}
}

func TestParseHeard(t *testing.T) {
	parse := func(text string) ([]Channel, error) { return ParseHeard(&textfile.File{Name: "c.json", Text: text}) }
	got, err := parse(`[{"bs": "b1", "gain_db": [10, 0]}, {"bs": "b2", "gain": [2, 0], "serves": false}]`)
	want := []Channel{{Station: "b1", Gain: []float64{10, 1}}, {Station: "b2", Gain: []float64{2, 0}, InterferesOnly: true}}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
	for text, want := range map[string]string{
		`[{"bs": "b1", "gain": [1], "gain": [0]}]`: "twice",
		"[{\"bs\": \"b1\"},\n{\"gian\": [1]}]":     "c.json:2:",
		`{"bs": "b1", "gain": [1]}`:                "c.json:1: expected a list",
		`[{"bs": "b1", "gain": [1]}] []`:           "c.json:1:",
		`[{"bs": "b1", "gain": [1]}`:               "c.json:1:",
		``:                                         "c.json",
	} {
		_, err := parse(text)
		wantError(t, err, want)
		t.Log(err)
	}
}
