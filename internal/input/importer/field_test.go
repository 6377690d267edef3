package importer

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

const (
	twoLinks = "from,to,capacity\na,b,10\nb,c,5\n"
	aToB     = "from,to,demand\na,b,1\n"
)

func gml(edge string) string {
	return `graph [ node [ id 0 label "a" ] node [ id 1 label "b" ] edge [ source 0 target 1 ` + edge + ` ] ]`
}

func sndlibIn(unit string) string {
	return "META (\n unit = " + unit + "\n)\nNODES (\n a\n b\n)\nLINKS (\n L ( a b ) 2000000 0 0 0 ( )\n)\n"
}

func yEd(arrows string) string {
	return `<graphml xmlns:y="y"><key id="d" for="node" yfiles.type="nodegraphics"/><graph edgedefault="directed">
<node id="n0"><data key="d"><y:ShapeNode><y:Geometry x="0" y="3"/><y:NodeLabel hasText="false"/><y:NodeLabel>a<y:LabelModel/></y:NodeLabel></y:ShapeNode></data></node>
<node id="n1"><data key="d"><y:ShapeNode><y:Geometry x="50" y="3"/><y:NodeLabel>b</y:NodeLabel></y:ShapeNode></data></node>
<edge source="n0" target="n1"><data key="e"><y:PolyLineEdge><y:Arrows ` + arrows + `/><y:EdgeLabel>north</y:EdgeLabel><y:EdgeLabel>10 Gbps</y:EdgeLabel></y:PolyLineEdge></data></edge>
</graph></graphml>`
}

// fieldCases are files as other tools and people write them. Rates are in Mbit/s.
var fieldCases = []struct {
	name       string
	files      []string
	want, note string
}{
	{"multiplier", []string{gml(`LinkType "STM-16" LinkLabel "STM-16x4"`), aToB}, "a-b 9953.28; a>b 1", `"STM-16x4" as 9953.28`},
	{"raw speed and label", []string{gml(`LinkSpeedRaw 1e10 LinkLabel "2x10G"`), aToB}, "a-b 10000; a>b 1", `label disagrees: 10000 Mbit/s for "2x10G"`},
	{"unreadable multiplier", []string{gml(`LinkType "STM-16" LinkLabel "STM-16xN"`), aToB}, "a-b 7; a>b 1", "no capacity"},
	{"unit attribute", []string{gml(`capacity 2 unit "Gbps"`), aToB}, "a-b 2000; a>b 1", ""},
	{"unit in a name", []string{gml(`capacity_gbps 2`), aToB}, "a-b 2000; a>b 1", ""},
	{"unit in bytes", []string{gml(`capacity 2 unit "MB/s"`), aToB}, "a-b 2; a>b 1", `skipped the unit of 1 link`},
	{"strict DOT", []string{"strict graph { a -- b; b -- a [capacity=5]; edge [capacity=9]; a -- b }", aToB}, "a-b 5; a>b 1", ""},
	{"NaN in GML", []string{gml(`capacity NAN`), aToB}, "a-b 7; a>b 1", "no capacity"},
	{"bits", []string{sndlibIn("BITSPERSEC"), aToB}, "a-b 2; a>b 1", ""},
	{"kilobytes", []string{sndlibIn("KBYTES_PER_SEC"), aToB}, "a-b 16000; a>b 1", ""},
	{"unit columns", []string{"from,to,capacity,Unit\na,b,10,Gbps\nb,c,100,Mbps\n", "from,to,demand,units\na,c,500,kbit/s\n"}, "a-b 10000, b-c 100; a>c 0.5", ""},
	{"labels in a table", []string{"from,to,speed\na,b,4x10GE\nb,c,STM-1\nc,a,NaN\n", aToB}, "a-b 40000, b-c 155.52, c-a 7; a>b 1", ""},
	{"yEd", []string{yEd(`source="none" target="none"`), aToB}, "a-b 10000; a>b 1", "two-way traffic on 1 link"},
	{"yEd backward", []string{yEd(`source="standard" target="none"`), aToB}, "b>a 10000; a>b 1", ""},
	{"yEd's GML", []string{"Creator \"yFiles\"\n" + strings.Replace(gml(`label "1G"`), "[", "[ directed 1", 1), aToB}, "a-b 1000; a>b 1", ""},
	{"matrix", []string{twoLinks, ",a,b,c\na,0,1,2\nb,3,0,0\nc,0,0,0\n"}, "a-b 10, b-c 5; a>b 1, a>c 2, b>a 3", "rows are the sources"},
	{"report matrix", []string{twoLinks, "Peak traffic, May;;\n\nfrom/to (Gbit/s);c;a;Total\nb;1,5;-;1,5\n;;\na;2;;2\nTotal;3,5;0;3,5\n"}, "a-b 10, b-c 5; b>c 1500, a>c 2000", "skipped the totals"},
	{"header in capitals", []string{twoLinks, "Traffic 2024\nnode A B\na 0 1\nb 2 0\n"}, "a-b 10, b-c 5; a>b 1, b>a 2", ""},
	{"empty diagonal", []string{twoLinks, ",1,2\n3,,0\n0,4,\n"}, "a-b 10, b-c 5; a>b 1, a>c 2, b>a 3, c>b 4", ""},
	{"first edge without a rate", []string{"a b\nb c 5\nc d 6\n", aToB}, "a-b 7, b-c 5, c-d 6; a>b 1", ""},
	{"R's matrix", []string{twoLinks, "\"a\" \"b\"\n\"a\" NA 1\n\"b\" 2 NA\n"}, "a-b 10, b-c 5; a>b 1, b>a 2", ""},
	{"matrix without an index", []string{twoLinks, "c,b,a\n0,1,0\n0,0,0\n2,0,0\n"}, "a-b 10, b-c 5; c>b 1, a>c 2", ""},
	{"pandas' numbered matrix", []string{"0 1 4\n", ",0,1\n0,0,2\n1,3,0\n"}, "0-1 4; 0>1 2, 1>0 3", ""},
	{"bare matrix", []string{"3 1 4\n1 2 4\n", "0.0e+00 1.0e+00 0\n0 0 0\n2 0 0\n"}, "3-1 4, 1-2 4; 1>2 1, 3>1 2", "in this order: 1, 2, 3"},
	{"matrix of capacities", []string{",a,b,c\na,0,4,0\nb,4,0,5\nc,0,5,0\n", aToB}, "a-b 4, b-c 5; a>b 1", ""},
	{"edge list", []string{"# links\na b 10\nb   c 2.5G\n", aToB}, "a-b 10, b-c 2500; a>b 1", "from line 2 on, are from, to, capacity"},
	{"edge list under a title", []string{"Our backbone in May\n\na\tb\t2,5\nb\tc\t5\n", aToB}, "a-b 2.5, b-c 5; a>b 1", ""},
	{"numbered triangle", []string{"0,1,5\n1,2,6\n2,0,4\n", "from,to,demand\n0,1,1"}, "0-1 5, 1-2 6, 2-0 4; 0>1 1", ""},
	{"list of demands", []string{twoLinks, "a;c;3\n"}, "a-b 10, b-c 5; a>c 3", "are from, to, demand"},
	{"bare pairs", []string{"a b\nb c\n", aToB}, "a-b 7, b-c 7; a>b 1", ""},
	{"NetworkX's edge list", []string{"a b {'weight': 1, 'capacity': np.float64(2.5)}\nb c {}\n", aToB}, "a-b 2.5, b-c 7; a>b 1", ""},
	{"DOT", []string{"digraph net {\n a [type=switch];\n a -> b [capacity=\"10Gbps\"];\n b -> a [capacity=\"1Gbps\"];\n}", aToB}, "a>b 10000, b>a 1000; a>b 1", "as DOT"},
	{"DOT's shorthands", []string{"// ring\nstrict Graph {\n graph [rankdir=LR]\n edge [bw=3]\n n [label=\"a\"]\n n -- {b \"Zürich\"} -- d:port\n subgraph s { edge [bw=4]; b -- n; e -- n [dir=back] }\n d -- e\n}", aToB},
		"a-b 3, a-Zürich 3, b-d 3, Zürich-d 3, a>e 4, d-e 3; a>b 1", ""},
	{"D3", []string{`{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 0, "target": 1, "capacity": 5}]}`, aToB}, "a-b 5; a>b 1", "positions"},
	{"D3 by name", []string{`{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": "b", "target": "a", "capacity": 5}]}`, aToB}, "b-a 5; a>b 1", ""},
	{"NetworkX 1", []string{`{"graph": [], "nodes": [{"id": "b"}, {"id": "a"}], "links": [{"source": 0, "target": 1, "capacity": 5}]}`, aToB}, "b-a 5; a>b 1", "positions"},
	{"adjacency", []string{`{"nodes": [{"id": "a"}, {"id": "b"}], "adjacency": [[{"id": "b", "bw": 5}, {"id": "b", "bw": 6}], [{"id": "a", "bw": 5}, {"id": "a", "bw": 6}]]}`, aToB}, "a-b 5, a-b 6; a>b 1", ""},
	{"NaN in JSON", []string{`{"nodes": [{"id": "a", "lat": NaN}, {"id": "b"}], "edges": [{"source": "a", "target": "b", "capacity": NaN, "cost": -Infinity}]}`, aToB}, "a-b 7; a>b 1", "no capacity"},
}

func gzipped(text string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return packed.String()
}

func TestFilesFromTheField(t *testing.T) {
	windows := func(text string) string {
		wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(text, "\n", "\r\n"))
		return wide
	}
	for _, c := range fieldCases {
		for way, save := range map[string]func(string) string{"clean": strings.Clone, "Windows": windows, "gzip": gzipped} {
			t.Run(c.name+"/"+way, func(t *testing.T) {
				result, err := importTexts(Options{Unit: scenario.MegabitPerSecond, DefaultCapacity: "7"}, save(c.files[0]), save(c.files[1]))
				if err != nil {
					t.Fatal(err)
				}
				if got, notes := outline(result.Scenario), strings.Join(result.Notes, "\n"); got != c.want || !strings.Contains(notes, c.note) {
					t.Errorf("got %s\n%s\nwant %q with the note %q", got, notes, c.want, c.note)
				}
			})
		}
	}
}

func TestDoubtfulFilesAreRefused(t *testing.T) {
	for _, c := range [][3]string{
		{"from,to,capacity (Mbps),unit\na,b,1,Gbps", aToB, `f1:2: capacity (Mbps) has two units, "Mbps" and "Gbps"`},
		{"from,to,capacity,unit\na,b,1,lambdas", aToB, `f1:2: capacity has the unknown unit "lambdas"`},
		{twoLinks, "0 1\n1 0\n", "the matrix has 2 rows and no names, but the topology has 3 nodes"},
		{twoLinks, ",a,d\na,0,1\nd,1,0\n", `f2:2: the topology has no node "d"`},
		{twoLinks, ",a,b,c\na,0,#REF!,1\nb,1,0,1\nc,1,1,0\n", `f2:2: b must be a number, not "#REF!"`},
		{"a b 1\nb c fast\nc d 1\nd e 1\n", aToB, `f1:2: capacity must be a number, not "fast"`},
		{"a b 1\n", "a b 2\n", "cannot tell whether f1 or f2 holds the links"},
		{"graph {\n a -- b\n a -- [\n}", aToB, `f1:3: not valid DOT: "a -- ["`},
		{"graph {\n a -- b\n", aToB, "is the file truncated?"},
		{"graph {" + strings.Repeat("{", 99) + strings.Repeat("}", 100), aToB, "nested deeper"},
		{"graph {" + strings.Repeat(" ", maxDOTBytes) + "}", aToB, "DOT's limit of 4 MiB"},
		{"// mine\n{}", aToB, "f1:1: JSON allows no comments"},
		{gzipped(twoLinks)[:30], aToB, "f1: cannot unpack"},
	} {
		if _, err := importTexts(Options{}, c[0], c[1]); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("got error %v\nwant one with %q", err, c[2])
		}
	}
}

func TestSitesFromTheField(t *testing.T) {
	const munich = "[{11.57 48.14} {11.58 48.15}]"
	for text, want := range map[string]string{
		"LTE,262,1,100,0,0,11.57,48.14,1000,5,1,1,1,0\nGSM,262,1,100,1,,11.58,48.15,1000,5,1,1,1,0\n": munich,
		"Operator,Sitengr,Sitelat,Sitelng\nX,TQ3,48.14,11.57\nX,TQ4,NaN,NaN\nX,TQ5,48.15,11.58\n":     munich,
		`{"features": [{"geometry": {"coordinates": [11.57, 48.14, 520], "type": "Point"}, "properties": {"type": "mast"}}, {"geometry": null},
		  {"geometry": {"coordinates": [[1, 2], [3, 4]], "type": "LineString"}}, {"geometry": {"type": "MultiPoint", "coordinates": [[11.58, 48.15]]}}]}`: munich,
		"Masts\n0;0\n250,5;100\n":                             "[{0 0} {250.5 100}]",
		"48.14,11.57\n48.15,11.58\n":                          "put lat,lon or lon,lat or x,y above it",
		`{"type": "Point", "coordinates": [691000, 5335000]}`: "save the file in WGS 84",
	} {
		everywhere, _ := parseBox("")
		s, err := readSiteTable(&textfile.File{Name: "f", Text: text}, everywhere, 0, false)
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprint(s.positions)
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s\ngot %s, want %s", text, got, want)
		}
	}
}
