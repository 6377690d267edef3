package importer

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

// ringFiles hold one network in every format.
var ringFiles = [][]string{
	{"ring.demands", "ring.graph"}, {"ring.txt"}, {"ring.xml"}, {"ring.json"},
	{"ring.graphml", "demands.csv"}, {"ring.gml", "demands.csv"}, {"links.csv", "demands.csv"},
}

const ring = "Zürich-Bern 2500, Bern-Genève 155.52, Genève-Zürich 1.5; Zürich>Genève 12.5, Genève>Bern 4"

func sample(t testing.TB, name string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// importTexts calls the files f1, f2 and so on, so that no extension can give the format away.
func importTexts(o Options, texts ...string) (*Result, error) {
	parts := make([]*part, len(texts))
	for i, text := range texts {
		file, err := textfile.Decode(fmt.Sprint("f", i+1), []byte(text))
		if err != nil {
			return nil, err
		}
		parts[i] = &part{file: file}
	}
	return importParts(parts, o)
}

// outline lists links, then demands.
func outline(s *scenario.Scenario) string {
	var links, demands []string
	for _, l := range s.Links {
		links = append(links, fmt.Sprintf("%s%s%s %g", l.From, map[bool]string{false: "-", true: ">"}[l.Directed], l.To, l.Capacity))
	}
	for _, c := range s.Commodities {
		demands = append(demands, fmt.Sprintf("%s>%s %.4g", c.From, c.To, c.Share()))
	}
	return strings.Join(links, ", ") + "; " + strings.Join(demands, ", ")
}

func TestEveryFormatAsPeopleSaveIt(t *testing.T) {
	for way, save := range map[string]func(string) (string, error){
		"clean":        func(s string) (string, error) { return s, nil },
		"Notepad":      func(s string) (string, error) { return "\ufeff" + strings.ReplaceAll(s, "\n", "\r\n"), nil },
		"blank lines":  func(s string) (string, error) { return strings.ReplaceAll(s, "\n", " \n\n"), nil },
		"UTF-16":       unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String,
		"Windows-1252": charmap.Windows1252.NewEncoder().String,
	} {
		for _, names := range ringFiles {
			t.Run(way+"/"+names[0], func(t *testing.T) {
				texts := make([]string, len(names))
				for i, name := range names {
					texts[i], _ = save(sample(t, name))
				}
				result, err := importTexts(Options{Unit: scenario.MegabitPerSecond, PairArcs: true}, texts...)
				if err != nil {
					t.Fatal(err)
				}
				if got := outline(result.Scenario); got != ring {
					t.Errorf("got  %s\nwant %s", got, ring)
				}
			})
		}
	}
}

func TestRulesAndNotes(t *testing.T) {
	const path, pair = "from,to,capacity\na,b,1\nb,c,3\n", "from,to,demand\na,b,1\n"
	sndlib := sample(t, "ring.txt")
	for _, c := range []struct {
		o          Options
		files      []string
		want, note string
	}{
		{Options{}, []string{sample(t, "ring.graph"), sample(t, "ring.demands")}, "Zürich>Bern 2.5e+06, Bern>Zürich", "skipped 1 demand of 0: line 7"},
		{Options{}, []string{sndlib}, ring, "added 1 repeated demand to the first of the same pair: line 20"},
		{Options{CapacityRule: "smallest"}, []string{sndlib}, "Bern 40, Bern-Genève 155.52, Genève-Zürich 1.5", "a module for 2 of 3 links"},
		{Options{CapacityRule: "largest"}, []string{sndlib}, "Bern 40, Bern-Genève 622,", "skipped the admissible paths"},
		{Options{CapacityRule: "installed-plus-largest", Directed: true}, []string{sndlib}, "Zürich>Bern 2540, Bern>Genève 622,", "skipped the costs"},
		{Options{CapacityRule: "installed", DefaultCapacity: "1G"}, []string{sndlib}, "Bern-Genève 1000,", "assumed 1000 Mbit/s for 1 link with no capacity: L2"},
		{Options{}, []string{sndlib, "from,to\nBern,Zürich"}, "1.5; Bern>Zürich 1", "skipped the 3 demands in f1"},
		{Options{}, []string{sample(t, "ring.gml"), "src,dst,traffic\n10,Bern,2G"}, "; Zürich>Bern 2000", `"STM-1" as 155.52 Mbit/s`},
		{Options{Demands: "uniform"}, []string{path}, "; a>b 1, a>c 1, b>a 1, b>c 1, c>a 1, c>b 1", "from every node to every other"},
		// The masses are 1, 4 and 3, so the products are 4, 3 and 12, with a mean of 19/3.
		{Options{Demands: "gravity"}, []string{path}, "; a>b 0.6316, a>c 0.4737, b>a 0.6316, b>c 1.895,", "gravity"},
		{Options{}, []string{"Backbone, May\n\nCapacity (Gbit/s);Ziel;TO;From\n2,5;x;b;a\n", pair}, "a-b 2.5; a>b 1", `skipped 1 column of f1: "Ziel"`},
		{Options{}, []string{path + "a,b,2\nc,c,1\nx,y,0\n", pair}, "a-b 1, b-c 3, a-b 2, x-y 0;", "2 unconnected parts"},
		{Options{}, []string{"from,to,capacity,directed\n1.0,2,5,yes\n", "from,to,demand\n1,2.0,1"}, "1>2 5; 1>2 1", "assumed that capacities are in Mbit/s"},
		{Options{}, []string{path + "a,b,1\na,b#2,2\n", pair}, "a-b 1, a-b#2 2", "numbered the links"},
		{Options{DefaultCapacity: "7"}, []string{"source,target\na,b\nA,b", pair}, "a-b 7, A-b 7", `differ only in case or leading zeros: "a" and "A"`},
		{Options{Demands: "uniform"}, []string{`graph [ directed 1 node [ id 1 label "x" ] node [ id 2 label "x" ] edge [ source 1 target 2 capacity 4 ] ]`}, "x_1>x_2 4", "label repeats"},
		{Options{}, []string{`graph [ node [ id 0 label "1" ] node [ id 1 label "2" ] edge [ source 0 target 1 bw 4 ] ]`, "from,to,demand\n1,2,3"}, "1-2 4; 1>2 3", "calls nodes by label"},
	} {
		result, err := importTexts(c.o, c.files...)
		if err != nil {
			t.Errorf("%s: %v", c.note, err)
			continue
		}
		if got, notes := outline(result.Scenario), strings.Join(result.Notes, "\n"); !strings.Contains(got, c.want) || !strings.Contains(notes, c.note) {
			t.Errorf("got %s\n%s\nwant %q with the note %q", got, notes, c.want, c.note)
		}
	}
}

func TestRandomDemandsAreDistinctPairs(t *testing.T) {
	pairs := func(model string) []string {
		result, err := importTexts(Options{Demands: model, Seed: 5}, sample(t, "links.csv"))
		if err != nil {
			t.Fatal(err)
		}
		_, demands, _ := strings.Cut(outline(result.Scenario), "; ")
		return slices.Sorted(strings.SplitSeq(demands, ", "))
	}
	if got, want := pairs("random:6"), pairs("uniform"); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestRefusals(t *testing.T) {
	links, demands := sample(t, "links.csv"), sample(t, "demands.csv")
	edit := func(name, old, replacement string) string {
		return strings.Replace(sample(t, name), old, replacement, 1)
	}
	for _, c := range []struct {
		o     Options
		files []string
		want  string
	}{
		{Options{}, []string{links}, "f1: no demands; add a file of them"},
		{Options{}, []string{demands}, "demands but no links"},
		{Options{}, []string{links, links}, "f1 and f2 both hold links"},
		{Options{}, []string{"from,to\na,b", "from,to\na,b"}, "cannot tell whether f1 or f2 holds the links"},
		{Options{}, []string{links + "Bern,Basel,\n", demands}, "f1:5: no capacity for 1 link: Bern-Basel; give one with --default-capacity"},
		{Options{}, []string{links + "Bern,Basel,-1\n", demands}, "f1:5: capacity must not be negative"},
		{Options{}, []string{links + "Bern,Basel,5 MB/s\n", demands}, `f1:5: capacity has the unknown unit "MB/s"`},
		{Options{}, []string{links, demands + "Zurich,Bern,1"}, `f2:4: the topology has no node "Zurich"; did you mean "Zürich"?`},
		{Options{}, []string{links, "from,to,demand\nBern,Bern,1"}, "every demand is 0 or from a node to itself"},
		{Options{Demands: "uniform"}, []string{links, demands}, "give one or the other"},
		{Options{Demands: "random:7"}, []string{links}, "3 nodes allow at most 6 demands"},
		{Options{Demands: "random"}, []string{links}, "--demands must be"},
		{Options{DefaultCapacity: "-1"}, []string{links}, "--default-capacity must be"},
		{Options{Unit: "baud"}, []string{links}, "--unit must be"},
		{Options{CapacityRule: "most"}, []string{links}, "--capacity-rule must be"},
		{Options{}, []string{"node,x,y\na,1,10\nb,2,5"}, "nor a table with a header"},
		{Options{}, []string{links, "from,to,peak\nBern,Genève,5"}, `f2:1: no column is called demand; if "peak" holds`},
		{Options{}, []string{"Dear all,\nsee attached."}, "f1:1: unknown format"},
		{Options{}, []string{edit("ring.graph", "EDGES 6", "EDGES 7")}, "f1:7: EDGES announces 7 rows but has 6; is the file truncated?"},
		{Options{}, []string{edit("ring.graph", "e2 1 2", "e2 1 3"), demands}, `f1:11: the topology has no node "3"`},
		{Options{}, []string{edit("ring.txt", "2500.00", "NaN")}, "f1:13: the installed capacity must be a number"},
		{Options{}, []string{edit("ring.txt", "L2 (", "L1 (")}, `f1:14: the link id "L1" is already used on line 13`},
		{Options{}, []string{edit("ring.gml", "id 20", "id 10"), demands}, `f1:5: the node id "10" is already used on line 4`},
		{Options{}, []string{edit("ring.graphml", `target="2"`, `target="9"`), demands}, `f1:11: the topology has no node "9"`},
		{Options{}, []string{edit("ring.json", "155.52", `"fast"`)}, "f1:5: the capacity must be a number"},
		{Options{}, []string{edit("ring.json", "155.52", "NaN")}, "f1:5: no capacity for 1 link"},
		{Options{}, []string{`{"version": 1, "commodities": []}`}, "a ranflow scenario already"},
		{Options{}, []string{"graph [" + strings.Repeat(" a [", 100)}, "nested deeper"},
		{Options{}, []string{"<graphml>" + strings.Repeat("<a>", 100)}, "nested deeper"},
		{Options{}, []string{`<!DOCTYPE graphml [<!ENTITY e "x">]><graphml>&e;</graphml>`}, "not valid XML"},
	} {
		if _, err := importTexts(c.o, c.files...); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got error %v\nwant one with %q", err, c.want)
		}
	}
}

// A cut may fall between sections, or in a last value that is not read. It must never pass with links missing.
func TestTruncatedFilesAreRefused(t *testing.T) {
	for _, name := range []string{"ring.graph", "ring.txt", "ring.xml", "ring.graphml", "ring.gml", "ring.json"} {
		text := sample(t, name)
		for n := range len(text) {
			result, err := importTexts(Options{Unit: scenario.MegabitPerSecond, PairArcs: true}, text[:n], sample(t, "demands.csv"))
			if err == nil && outline(result.Scenario) != ring {
				t.Fatalf("%s cut at %d bytes gives %s", name, n, outline(result.Scenario))
			}
		}
	}
}

func TestLabelSpeeds(t *testing.T) {
	for label, megabits := range map[string]float64{
		"OC-192c": 9953.28, "stm-16": 2488.32, "DS-3": 44.736, "T1": 1.544, "10GE": 1e4, "2 x 10 Gbps": 2e4, "622 Mbit/s": 622,
		"STM-16x4": 9953.28, "OC48/STM16": 2488.32, "4*10Gb/s": 4e4, "4x1 Gbps + 2x STM-1": 4311.04, "10G×2": 2e4, "2,5 Gbit/s": 2500,
		"2xOC48/STM16": 4976.64, "OC-192 (10 Gbps)": 9953.28, "10 Gb/s (x3)": 3e4, "20 Gbps (2x10GE)": 2e4, "E1 & E3": 36.416,
		"STM-1/STM-4": 0, "10/100 Mbps": 0, "Nx10G": 0, "10G + spare": 0, "0x10G": 0, "1,250 Mbps": 0,
		"<10 Gbps": 0, "1-10 Gbps": 0, "10": 0, "Lit Fibre": 0, "Exchange": 0, "": 0,
	} {
		if r, ok := labelSpeed(label); ok != (megabits > 0) || ok && math.Abs(r.in(scenario.MegabitPerSecond)-megabits) > 1e-9 {
			t.Errorf("%q reads as %v, %v; want %g Mbit/s", label, r, ok, megabits)
		}
	}
}

func FuzzImport(f *testing.F) {
	for _, names := range ringFiles {
		f.Add(sample(f, names[0]), sample(f, names[len(names)-1]))
	}
	for _, c := range fieldCases {
		f.Add(c.files[0], c.files[len(c.files)-1])
	}
	f.Fuzz(func(t *testing.T, first, second string) {
		for _, texts := range [][]string{{first}, {first, second}} {
			if result, err := importTexts(Options{DefaultCapacity: "1"}, texts...); err == nil {
				if _, err := scenario.Parse("s.json", result.Scenario.JSON()); err != nil {
					t.Errorf("the import does not load: %v", err)
				}
			}
		}
	})
}
