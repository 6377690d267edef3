// The race detector changes what is allocated, and takes ten times as long over these files.

//go:build !race

// Package input_test holds every reader to one rule: what is over a limit is refused before memory is spent on it.
package input_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"github.com/ranflow/ranflow/internal/input/generate"
	"github.com/ranflow/ranflow/internal/input/importer"
	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/model/network"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/output/sheet"
)

// wantRefusal bounds all that is allocated, which also bounds the peak and the work.
func wantRefusal(t *testing.T, want string, mostMiB uint64, read func() error) {
	t.Helper()
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	err := read()
	runtime.ReadMemStats(&after)
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got error %.300v\nwant one with %q", err, want)
	}
	if used := (after.TotalAlloc - before.TotalAlloc) >> 20; used > mostMiB {
		t.Errorf("allocated %d MiB, want at most %d", used, mostMiB)
	}
}

func save(t *testing.T, name string, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func load(path string) error {
	_, err := scenario.Load(path)
	return err
}

func importFile(path string) error {
	_, err := importer.Import([]string{path}, importer.Options{})
	return err
}

func TestOneLongListIsRefusedAtOnce(t *testing.T) {
	result := func(path string) error {
		_, err := record.ReadResult(path)
		return err
	}
	sites := func(path string) error {
		_, err := importer.ReadSites(importer.SiteOptions{StationFile: path})
		return err
	}
	runTable := func(path string) error { return sheet.Read(path, []string{"a"}, func(*sheet.Row) error { return nil }) }
	const fileBytes, lost = 30 << 20, "have no place in a scenario"
	for _, c := range []struct {
		name, head, item, tail string
		read                   func(string) error
		want                   string
		mostMiB                uint64
	}{
		{"flow.yaml", "version: 1\nnodes: [", "1,", "1]", load, "over 10000 mistakes", 64},
		{"tagged.yaml", "name: !!str >-\n  a\nnodes: &all [", "1,", "1]", load, "over 10000 mistakes", 64},
		{"block.yaml", "", "- 1\n", "", load, lost, 64},
		{"nodes.yaml", "nodes:\n", "- {id: a, kind: bs}\n", "", load, "limit of 100000 nodes", 80},
		{"gain.yaml", "channels:\n- gain: [", "1,", "1]", load, "longer than the limit of 4096", 64},
		{"anchor.yaml", "version: &v 1\nmore: [", "*v,", "1]", load, "aliases expand to more", 64},
		{"taps.json", `{"channels": [{"taps": [[[`, "[1,0],", "[1,0]]]]}]}", load, "longer than the limit of 64", 64},
		{"empty.json", `{"commodities": [`, "{},", "{}]}", load, "over 10000 mistakes", 64},
		{"result.json", `{"commodities": [`, "{},", "{}]}", result, `limit of 2000000 items in "commodities"`, 64},
		{"links.csv", "from,to,capacity\n", "a,b,1\n", "", importFile, "limit of 4000000 rows", 64},
		{"row.csv", "from,to,capacity\n", "a,", "", importFile, "a row is longer", 128},
		{"sites.csv", "x,y\n", "1,2\n", "", sites, "limit of 4000000 rows", 64},
		{"run.csv", "a\n", "1,", "", runTable, "a row is longer", 128},
		{"nodes.gml", "graph [", "node [id 1]", "]", importFile, "limit of 100000 nodes", 128},
		{"edges.graphml", "<graphml><graph>", `<edge source="a" target="b"/>`, "</graph></graphml>", importFile, "limit of 1000000 links", 64},
		{"edges.gml", "graph [", "edge [source 1 target 2]", "]", importFile, "limit of 1000000 links", 64},
		{"edges.json", `{"links": [`, `{"source":1,"target":2},`, "{}]}", importFile, "limit of 1000000 links", 64},
		{"matrix.csv", "", strings.Repeat("1,", 99) + "1\n", "", importFile, "limit of 8000000 cells", 80},
		{"other.graphml", "<graphml>", "<a/>", "</graphml>", importFile, "XML elements", 128},
		{"attributes.graphml", "<graphml ", `a="" `, "/>", importFile, "in one XML element", 64},
		{"nodes.json", `{"nodes": [`, "{},", "{}]}", importFile, "limit of 100000 nodes", 64},
		{"nodes.graph", "NODES\n", "a 0 0\n", "", importFile, "limit of 100000 nodes", 80},
		{"line.graph", "NODES\n", "a ", "", importFile, "bytes in a line", 64},
		{"nodes.txt", "NODES (\n", "abc\n", ")", importFile, "limit of 100000 nodes", 64},
	} {
		t.Run(c.name, func(t *testing.T) {
			path := save(t, c.name, []byte(c.head+strings.Repeat(c.item, fileBytes/len(c.item))+c.tail))
			wantRefusal(t, c.want, c.mostMiB, func() error { return c.read(path) })
		})
	}
}

func TestDenseChannelsAreRefusedOnceNoRunCouldHoldThem(t *testing.T) {
	var text strings.Builder
	text.WriteString(`{"version": 1, "tones": 4096, "nodes": [{"id": "b", "kind": "bs", "power": 1}], "channels": [`)
	gains := strings.Repeat("1,", scenario.MaxTones-1) + "1"
	for user := range 6000 {
		fmt.Fprintf(&text, `{"bs": "b", "user": "u%d", "gain": [%s]},`, user, gains)
	}
	path := save(t, "dense.json", []byte(text.String()+"{}]}"))
	wantRefusal(t, "precoder copies, over the limit", 200, func() error { return load(path) })
}

func TestLongTablesAreReadIfLittleOfThemIsKept(t *testing.T) {
	links := save(t, "links.csv", []byte("from,to,capacity\na,b,1\n"))
	series := save(t, "series.csv", []byte("from,to,demand\n"+strings.Repeat("a,b,1\n", textfile.MaxRows+1)))
	result, err := importer.Import([]string{links, series}, importer.Options{})
	if err != nil || result.Scenario.Commodities[0].Weight != textfile.MaxRows+1 {
		t.Errorf("got %v, %v", result, err)
	}
	country := save(t, "sites.csv", []byte("x,y\n"+strings.Repeat("1,2\n", textfile.MaxRows)+"500,500\n"))
	if sites, err := importer.ReadSites(importer.SiteOptions{StationFile: country, Box: "400,400,600,600"}); err != nil || len(sites.Stations) != 1 {
		t.Errorf("got %v, %v", sites, err)
	}
}

func TestPairsAreRefusedAtTheFirstTooMany(t *testing.T) {
	for _, c := range []struct {
		head, before, after, what string
		mostMiB                   uint64
	}{
		{"DEMANDS\n", "d 0 1", " 1\n", "commodities", 600},
		{"from,to,demand\n", "a,", ",1\n", "commodities", 300},
		{"bs,user,gain_db\n", "b,", ",-90\n", "channels", 300},
	} {
		text := []byte(c.head)
		for pair := range int64(2_000_001) {
			text = append(strconv.AppendInt(append(text, c.before...), pair, 10), c.after...)
		}
		path := save(t, "pairs.txt", text)
		wantRefusal(t, ":2000002: more than the limit of 2000000 "+c.what, c.mostMiB, func() error { return importFile(path) })
	}
}

func TestDeepDOTIsRefusedUnparsed(t *testing.T) {
	path := save(t, "deep.dot", []byte("graph "+strings.Repeat("{", 2_000_000)+strings.Repeat("}", 2_000_000)))
	wantRefusal(t, "nested deeper", 16, func() error { return importFile(path) })
}

func TestTheSizeLimitHoldsAfterUnpacking(t *testing.T) {
	var mebibyte bytes.Buffer
	w := gzip.NewWriter(&mebibyte)
	if _, err := w.Write(bytes.Repeat([]byte{' '}, 1<<20)); err != nil || w.Close() != nil {
		t.Fatal(err)
	}
	path := save(t, "large.json.gz", bytes.Repeat(mebibyte.Bytes(), 4096))
	wantRefusal(t, "unpacked, the file is larger than the limit", textfile.MaxBytes>>20+16, func() error { return load(path) })
}

func TestTooManyVariablesAreRefusedWithoutBuildingThem(t *testing.T) {
	const stations, users = 10, 80
	s := &scenario.Scenario{Tones: scenario.MaxTones}
	gain := make([]float64, scenario.MaxTones)
	for tone := range gain {
		gain[tone] = 1
	}
	for b := range stations {
		s.Nodes = append(s.Nodes, scenario.Node{ID: fmt.Sprint("b", b), Kind: scenario.Station, Power: 1})
	}
	for u := range users {
		user := fmt.Sprint("u", u)
		s.Nodes = append(s.Nodes, scenario.Node{ID: user, Kind: scenario.User})
		s.Commodities = append(s.Commodities, scenario.Commodity{ID: user, From: "b0", To: user})
		for b := range stations {
			s.Channels = append(s.Channels, scenario.Channel{Station: fmt.Sprint("b", b), User: user, Gain: gain})
		}
	}
	path := save(t, "tones.yaml", s.YAML())
	wantRefusal(t, "2621440000 precoder copies, over the limit", 64, func() error {
		loaded, err := scenario.Load(path)
		if err != nil {
			return err
		}
		return network.CheckSize(loaded, true)
	})
}

func TestGeneratorsRefuseBeforeTheyDraw(t *testing.T) {
	crowded, long, core := generate.DefaultRAN(), generate.DefaultRAN(), generate.DefaultCore()
	crowded.Stations, crowded.Users = 20_000, 20_000
	long.Tones, long.File = scenario.MaxTones, "ran.yaml"
	core.Commodities, core.File = scenario.MaxCommodities, "core.yaml"
	for want, o := range map[string]generate.RANOptions{"do not fit in a scenario": crowded, "write it as .json": long} {
		wantRefusal(t, want, 1, func() error {
			_, err := generate.RAN(o)
			return err
		})
	}
	wantRefusal(t, "write it as .json", 1, func() error {
		_, err := generate.Core(core)
		return err
	})
}
