package scenario

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// full is testdata/full.yaml, which uses every key.
func full() *Scenario {
	return &Scenario{
		Version: 1, Name: "Zürich", RateUnit: KilobitPerSecond, Tones: 2, ToneBandwidthHz: 180e3,
		Nodes: []Node{
			{ID: "r1", Kind: Router},
			{ID: "7", Kind: Router},
			{ID: "b1", Kind: Station, Power: 100, Position: &Position{0, -2.5}},
			{ID: "b2", Kind: Station, Power: 1, Antennas: 2},
			{ID: "u1", Kind: User, Noise: 1e-13},
			{ID: "u2", Kind: User},
		},
		Links: []Link{
			{From: "r1", To: "b1", Capacity: 50},
			{From: "r1", To: "b1"},
			{ID: "fibre", From: "7", To: "b2", Capacity: 2.5, Directed: true},
			{From: "r1", To: "r1", Capacity: 1},
		},
		Channels: []Channel{
			{Station: "b1", User: "u1", Gain: []float64{1e-16, 1e6}},
			{Station: "b1", User: "u2", Gain: []float64{0, 0.5}, InterferesOnly: true},
			{Station: "b2", User: "u2", Taps: [][][]complex128{{{1, -1i}}, {{0.5 + 0.25i, 2 + 3i}}}},
		},
		Commodities: []Commodity{{ID: "c1", From: "r1", To: "u1", Weight: 2}, {ID: "c2", From: "7", To: "u2", Floor: new(0.0)}},
		Events: []Event{
			{At: 300, Action: LinkDown, Link: "r1-b1#2"},
			{At: AtConvergence, Action: SetCapacity, Link: "fibre"},
			{Action: Impair, Link: "b1-u1@1", Delay: 20 * time.Millisecond, Jitter: 1500 * time.Microsecond, Loss: 0.1, From: "u1"},
			{At: AtConvergence, Action: NodeDown, Node: "b2"},
		},
	}
}

func fullText(t testing.TB) string {
	t.Helper()
	data, err := os.ReadFile("testdata/full.yaml")
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func wantScenario(t *testing.T, name, text string, want *Scenario) {
	t.Helper()
	got, err := Parse(name, []byte(text))
	if err != nil {
		t.Fatalf("%v\nin %s", err, text)
	}
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("got\n%s\nwant\n%s", got.YAML(), want.YAML())
	}
}

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got error %v\nwant one with %q", err, want)
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	for syntax, clean := range map[string]string{"s.yaml": fullText(t), "s.json": string(full().JSON())} {
		utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)
		windows, _ := charmap.Windows1252.NewEncoder().String(clean)
		for name, text := range map[string]string{
			"clean":         clean,
			"mark":          "\ufeff" + clean,
			"UTF-16":        utf16,
			"Windows-1252":  windows,
			"CRLF":          strings.ReplaceAll(clean, "\n", "\r\n"),
			"tabs":          strings.ReplaceAll(clean, "\n  ", "\n\t"),
			"blank lines":   "\n" + strings.ReplaceAll(clean, "\n", "  \n\n"),
			"quoted number": strings.Replace(clean, ": 50", `: "50"`, 1),
			"comment":       "# saved on Monday\n" + clean,
		} {
			t.Run(syntax+"/"+name, func(t *testing.T) { wantScenario(t, syntax, text, full()) })
		}
	}
}

func TestYAMLFeatures(t *testing.T) {
	want := &Scenario{Version: 1, Nodes: []Node{
		{ID: "007", Kind: Station, Power: 5}, {ID: "no", Kind: Station, Power: 5}, {ID: "1.10", Kind: Station, Power: 6, Antennas: 2},
	}}
	wantScenario(t, "s.yaml", `---
version: 1
nodes:
  - &mast
    id: 007
    kind: bs
    power: &watts 5
  - {id: no, kind: bs, power: *watts}
  - {<<: [{power: 6}, *mast, {<<: {antennas: 2}}], id: 1.10}
links:
commodities: []
---
`, want)
	wantScenario(t, "s.yaml", "{version: 1, nodes: [{id: a, kind: user}], commodities: []}", &Scenario{Version: 1, Nodes: []Node{{ID: "a", Kind: User}}})
}

// mistakes each edit full.yaml in one place. Those with inSchema need no knowledge of other items.
var mistakes = []struct {
	old, new, want string
	inSchema       bool
}{
	{"version: 1", "version: 2\nfuture: 1", "s.yaml:1: the scenario has version 2, but this ranflow reads up to version 1", true},
	{"version: 1\n", "", "version is missing", true},
	{"tones: 2", "tones: 0", `:4: tones must be a whole number from 1, not "0"`, true},
	{"tones: 2", "tones: 2.5", ":4: tones must be a whole number", true},
	{"tones: 2", "tones: 5000", ":4: tones must be from 1 to the limit of 4096", true},
	{"tones: 2", "tones: 2\ntones: 2", ":5: tones is given twice", false},
	{"name:", "nmae:", `:2: unknown key "nmae"; did you mean "name"?`, true}, //nolint:misspell // The mistake is the test.
	{"kbit/s", "kbps", `:3: unknown rate_unit "kbps"; use bit/s, kbit/s`, true},
	{"1.8e+5", "0", ":5: tone_bandwidth_hz must be above 0", true},
	{"u2, kind: user}", "u2, kind: usr}", `:12: node "u2": unknown kind "usr"; did you mean "user"?`, true},
	{"links:", "  - {id: b1, kind: bs}\nlinks:", `:13: node "b1": the id is already used by the node on line 9`, false},
	{"links:", "  - {id: \"a\\nb\", kind: bs}\nlinks:", "id must be text without control characters", false},
	{"links:", "  - r9\nlinks:", `:13: node 7: expected a mapping with id, kind, not "r9"`, true},
	{"power: 100", "power: -1", `:9: node "b1": power must not be negative`, true},
	{"power: 100", "power: .nan", `:9: node "b1": power must be a finite number`, false},
	{"power: 100", "power: 1e999", "power must be a finite number", false},
	{"power: 100", "power: 1.0e+31", "power must be from 0 to 1e+30", true},
	{"power: 100", "power: ", "power must be a number, not nothing", true},
	{"power: 100", "noise: 1", "only a user has noise", true},
	{"noise: 1.0e-13", "noise: 0", `:11: node "u1": noise must be above 0`, true},
	{"noise: 1.0e-13", "power: 1", "only a bs has power", true},
	{", y: -2.5", "", "a position needs both x and y", true},
	{", capacity: 50", "", `:14: link "r1-b1": capacity is missing`, true},
	{"capacity: 2.5", "capacity: 2,5", "write numbers with a decimal point", true},
	{"directed: true", "directed: maybe", "directed must be true or false", true},
	{"to: r1, capacity", "to: R1, capacity", `:17: link "r1-R1": unknown node "R1"; did you mean "r1"?`, false},
	{"{from: r1, to: r1", "{id: r1-b1#2, from: r1, to: r1", `:17: link "r1-b1#2": the id "r1-b1#2" is already used by the link on line 15`, false},
	{"from: r1, to: r1", "from: b1, to: u1", "already used by the channel on line 19; give this link another id", false},
	{"{from: r1, to: r1", "{id: b2-u2@1, from: r1, to: r1", "already used by the channel on line 21", false},
	{"[0, 0.5]", "[0.5]", `:20: channel "b1-u2": gain needs one entry for each tone: it has 1, and tones is 2`, false},
	{"[0, 0.5]", "[0, -0.5]", "gain must not be negative", true},
	{"[0, 0.5]", "0.5", "gain must be a list", true},
	{"gain: [0, 0.5], ", "", "gain is missing", true},
	{"bs: b1, user: u2", "bs: r1, user: u2", `"r1" is a router, not a bs`, false},
	{"bs: b1, user: u2", "bs: b1, user: u1", "the pair is already given by the channel on line 19", false},
	{"bs: b1, user: u2", "bs: b2, user: u1", `"b2" has 2 antennas, so the channel needs taps`, false},
	{"[[[0.5, 0.25], [2, 3]]]", "[[[0.5, 0.25]], [[2, 3]]]", `:21: channel "b2-u2": taps on tone 1 must be a 1×2 matrix`, false},
	{"[[1, 0], [0, -1]]", "[[1, 0]]", "but row 1 has length 1", false},
	{"[2, 3]", "[2, 3, 4]", "each tap must be [re, im]", true},
	{"taps:", "gain: [1, 1], taps:", "give gain or taps, not both", true},
	{"weight: 2", "weight: 0", `:23: commodity "c1": weight must be above 0`, true},
	{"weight: 2", "weight: 2, floor: 1", "give weight or floor, not both", true},
	{"to: u1, weight", "to: r1, weight", `from and to are both "r1"`, false},
	{"id: c2", "id: c1", "already used by the commodity on line 23", false},
	{"at: 300", "at: -1", `:26: event 1: at must be an iteration from 0, a time with a unit`, true},
	{"at: 300, ", "", "at is missing", true},
	{"link-down", "linkdown", `did you mean "link-down"?`, true},
	{"link: fibre", "link: fiber", `unknown link "fiber"; did you mean "fibre"?`, false},
	{", value: 0", "", "value, the new capacity, is missing", true},
	{"link: fibre", "link: b1-u1", "capacity applies to wired links", false},
	{"delay: 20ms", "delay: 20", "delay must be a duration with a unit, such as 20ms", true},
	{"delay: 20ms", "delay: -20ms", "delay must be from 0 to 1h", true},
	{"loss: 0.1", "loss: 10", "loss must be from 0 to 1", true},
	{"from: u1", "from: u2", "from must be an end of the link", false},
	{"node: b2", "node: b2, loss: 1", "node-down takes no loss", true},
}

func TestEachMistakeIsReportedOnce(t *testing.T) {
	for _, m := range mistakes {
		t.Run(m.want, func(t *testing.T) {
			_, err := Parse("s.yaml", []byte(strings.Replace(fullText(t), m.old, m.new, 1)))
			wantError(t, err, m.want)
			if err != nil && strings.Contains(err.Error(), "\n") {
				t.Errorf("one mistake gave several messages: %v", err)
			}
		})
	}
}

func TestAllMistakesAtOnce(t *testing.T) {
	_, err := Parse("s.json", []byte(`{"version": 1,
 "commodities": [{"id": "c1", "from": "alpha",
   "to": "alhpa"}],
 "links": [{"capacity": NaN, "from": "alpha", "to": "alpha", "directd": true}],
 "nodes": [{"id": "alpha", "kind": "user",
   "noise": 0}]}`))
	want := `4 mistakes:
s.json:3: commodity "c1": unknown node "alhpa"; did you mean "alpha"?
s.json:4: link "alpha-alpha": capacity must be a finite number, not "NaN"
s.json:4: link "alpha-alpha": unknown key "directd"; did you mean "directed"?
s.json:6: node "alpha": noise must be above 0, not 0`
	if err == nil || err.Error() != want {
		t.Errorf("got\n%v\nwant\n%s", err, want)
	}
}

func TestBrokenAndOversizedFiles(t *testing.T) {
	bomb := "a0: &a0 [x, x]\n"
	for i := range 25 {
		bomb += fmt.Sprintf("a%d: &a%d [*a%d, *a%d]\n", i+1, i+1, i, i)
	}
	for _, c := range []struct{ name, text, want string }{
		{"s.json", "{\n\"nodes\": [", "s.json:2: expected a value, but the file ends; is it truncated?"},
		{"s.json", "{\"a\": 1,\n}", "s.json:2: JSON allows no comma before }"},
		{"s.json", "// my network\n{}", `s.json:1: JSON allows no comments; remove "// my network"`},
		{"s.json", "{\n\"a\": 1 /* one */}", "s.json:2: JSON allows no comments"},
		{"s.json", "{} {}", "expected the end of the file"},
		{"s.json", `{"a": ` + strings.Repeat("[", 1000), "nested deeper than the limit"},
		{"s.json", `{"nodes": [` + strings.Repeat(`{"id": "a", "kind": "bs"},`, MaxNodes) + "{}]}", "more than the limit of 100000 nodes"},
		{"s.json", `{"nodes": [` + strings.Repeat("{},", 499) + "{}]}", "\nand 902 more"},
		{"s.yaml", "a: " + strings.Repeat("[", 99) + strings.Repeat("]", 99), "nested deeper than the limit"},
		{"s.yaml", "a: &a [*a]", "nested deeper than the limit"},
		{"s.yaml", "a: &a {<<: *a}", "nested deeper than the limit"},
		{"s.yaml", bomb, "aliases expand to more than the limit"},
		{"s.yaml", "a: 1\n---\nb: 2", "s.yaml:2: a second YAML document"},
		{"s.yaml", "a: 1\nb: 2\nc: d: e", "s.yaml:3: not valid YAML"},
		{"s.yaml", "a:\n - {b: 1\n - {b: 2}", "that starts on line 2"},
		{"s.yaml", "a: 1\nb: *c", "s.yaml:2: not valid YAML: unknown anchor"},
		{"s.yaml", "a: 1\nb: \x01", "s.yaml:2: not valid YAML: control characters"},
		{"s.yaml", "# nothing", "holds no scenario"},
		{"s.yaml", "[1]", "expected a mapping"},
		{"s.yaml", strings.Repeat("a", maxYAMLBytes+1), "YAML's limit of 32 MiB"},
	} {
		_, err := Parse(c.name, []byte(c.text))
		wantError(t, err, c.want)
	}
	_, err := Load(filepath.Join(t.TempDir(), "absent.yaml"))
	wantError(t, err, "absent.yaml")
}

func TestValidateBuiltInGo(t *testing.T) {
	s := full()
	s.Events[0].Link = "b1-r1"
	if err := s.Validate(); err != nil || s.Events[0].Link != "r1-b1" {
		t.Errorf("Validate() = %v, with link %q", err, s.Events[0].Link)
	}
	s.Links[0].Capacity, s.Nodes[4].Noise, s.Commodities[0].ID = math.NaN(), -1, ""
	for _, want := range []string{`link "r1-b1": capacity must be a finite number`, "noise must not be negative", "commodity 1: id is missing"} {
		wantError(t, s.Validate(), want)
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(fullText(f)))
	f.Add(full().JSON())
	f.Add([]byte("a: &a {<<: [*a], ? [x] : y}"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if s, err := Parse("s", data); err == nil {
			wantScenario(t, "s.json", string(s.JSON()), s)
			wantScenario(t, "s.yaml", string(s.YAML()), s)
		}
	})
}

func BenchmarkJSON(b *testing.B) {
	s := &Scenario{}
	for i := range 2000 {
		s.Nodes = append(s.Nodes, Node{ID: fmt.Sprint("router", i), Kind: Router})
	}
	for m := range 100_000 {
		s.Commodities = append(s.Commodities, Commodity{ID: fmt.Sprint("c", m), From: s.Nodes[m%1000].ID, To: s.Nodes[1000+m/100].ID, Weight: float64(m + 1)})
	}
	data := s.JSON()
	b.Run("parse", func(b *testing.B) {
		for b.Loop() {
			if _, err := Parse("s.json", data); err != nil {
				b.Fatal(err)
			}
		}
	})
	b.Run("write", func(b *testing.B) {
		for b.Loop() {
			s.JSON()
		}
	})
}
