package scenario

import (
	"encoding/json"
	"math"
	"strings"
	"testing"
)

// withUnits states its rate_unit last, after the rates that depend on it.
const withUnits = `version: 1
tones: 3
tone_bandwidth_hz: 1.4 MHz
nodes:
  - {id: b1, kind: bs, power: 40dBm, x: 1.1km, y: -20 m}
  - {id: b2, kind: bs, power: 250mW}
  - {id: b3, kind: bs, power: -10 dBW}
  - {id: b4, kind: bs, power: 0}
  - {id: u1, kind: user, noise: -90dBm}
  - {id: u2, kind: user}
links:
  - {from: b1, to: b2, capacity: 1.5Gbit/s}
  - {from: b1, to: b3, capacity: 7}
channels:
  - {bs: b1, user: u1, gain_db: [-100, -30dB, -.inf]}
commodities:
  - {id: c1, from: b1, to: u1, floor: 500 bps}
events:
  - {at: 5, action: capacity, link: b1-b2, value: 2Mbit/s}
rate_unit: kbit/s
`

func TestUnitsBecomePlainNumbers(t *testing.T) {
	got, err := Parse("s.yaml", []byte(withUnits))
	if err != nil {
		t.Fatal(err)
	}
	gain := got.Channels[0].Gain
	if math.Abs(gain[0]/1e-10-1) > 1e-14 || math.Abs(gain[1]/1e-3-1) > 1e-14 || gain[2] != 0 {
		t.Errorf("the gains are %v", gain)
	}
	want := &Scenario{
		Version: 1, RateUnit: KilobitPerSecond, Tones: 3, ToneBandwidthHz: 1.4e6,
		Nodes: []Node{
			{ID: "b1", Kind: Station, Power: 10, Position: &Position{1100, -20}}, {ID: "b2", Kind: Station, Power: 0.25},
			{ID: "b3", Kind: Station, Power: 0.1}, {ID: "b4", Kind: Station}, {ID: "u1", Kind: User, Noise: 1e-12}, {ID: "u2", Kind: User},
		},
		Links:       []Link{{From: "b1", To: "b2", Capacity: 1.5e6}, {From: "b1", To: "b3", Capacity: 7}},
		Channels:    []Channel{{Station: "b1", User: "u1", Gain: gain}},
		Commodities: []Commodity{{ID: "c1", From: "b1", To: "u1", Floor: new(0.5)}},
		Events:      []Event{{At: 5, Action: SetCapacity, Link: "b1-b2", Value: 2000}},
	}
	wantScenario(t, "s.yaml", withUnits, want)
	wantScenario(t, "s.json", string(got.JSON()), want)
	_, check := compileSchema(t)
	if err := check(strings.Replace(withUnits, "-.inf", "-200", 1)); err != nil {
		t.Errorf("the schema refuses units: %v", err)
	}
}

func TestUnitsThatCannotBeMeant(t *testing.T) {
	for _, m := range [][3]string{
		{"noise: -90dBm", "noise: 1.0e-12", `:9: node "u1": noise has no unit, but the power of "b1" has one`},
		{", noise: -90dBm", "", `:9: node "u1": noise is missing, and would be 1 W`},
		{"250mW", "46", `:6: node "b2": power has no unit, but the power of "b1" has one; write 46W or 46dBm`},
		{"-90dBm", "-90", "if that is in dBm, write -90dBm"},
		{"-90dBm", "-174dBm/Hz", "noise is a density"},
		{"-90dBm", "0W", "noise must be above 0"},
		{"250mW", "24dB", "power is in dB, which is a ratio; write 24dBm or 24dBW"},
		{"250mW", "250MW", "power must be a number, or a power in W, mW, dBm or dBW"},
		{"250mW", "-3W", "power must not be negative"},
		{"250mW", "9999dBm", "power must be a finite number"},
		{"250mW", `"0,25 W"`, "a decimal point and no commas"},
		{"1.5Gbit/s", "100MB/s", "capacity must be a number, or a rate in bit/s"},
		{"1.5Gbit/s", "20MHz", "capacity must be a number, or a rate"},
		{"1.4 MHz", "3 Mbit/s", "tone_bandwidth_hz must be a number of hertz"},
		{"gain_db: [-100, -30dB, -.inf]", "gain: [-100, -30, 0]", "gain must not be negative, but is -100; if that is in dB, call it gain_db"},
		{"gain_db: [-100, -30dB, -.inf]", "gain: [0, -30dB, 0]", "give levels in dB as gain_db"},
		{"gain_db:", "gain: [1, 1, 1], gain_db:", "give gain or gain_db, not both"},
		{"[-100,", "[100,", "a path loss of 100 dB is a gain_db of -100"},
		{"[-100,", "[-100dBm,", "gain_db must be a number of dB"},
		{"[-100,", "[", "one entry for each tone"},
	} {
		_, err := Parse("s.yaml", []byte(strings.Replace(withUnits, m[0], m[1], 1)))
		if wantError(t, err, m[2]); err != nil && strings.Contains(err.Error(), "\n") {
			t.Errorf("one mistake gave several messages: %v", err)
		}
	}
}

func TestAnInjectedCapacityKeepsItsUnitUntilItIsResolved(t *testing.T) {
	var e, again Event
	if err := json.Unmarshal([]byte(`{"action": "capacity", "link": "fibre", "value": "2 Mbps"}`), &e); err != nil {
		t.Fatal(err)
	}
	if data, err := json.Marshal(e); err != nil || json.Unmarshal(data, &again) != nil || again != e {
		t.Errorf("%v came back as %v (%v)", e, again, err)
	}
	if got, err := full().ResolveEvent(e); err != nil || got != (Event{Action: SetCapacity, Link: "fibre", Value: 2000}) {
		t.Errorf("got %+v, %v", got, err)
	}
}
