package record

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/platform"
)

// awkward is a name that needs care in JSON, in CSV and in a spreadsheet.
const awkward = `=é,"x"\`

func sampleOutcome(iterations int) *Outcome {
	down := scenario.Event{At: 3, Action: scenario.LinkDown, Link: "a-b"}
	bound := 2.5
	return &Outcome{
		Scenario: &scenario.Scenario{
			Version:     1,
			Nodes:       []scenario.Node{{ID: "a", Kind: scenario.Router}, {ID: "b", Kind: scenario.Router}},
			Links:       []scenario.Link{{From: "a", To: "b", Capacity: 1}, {ID: awkward, From: "a", To: "b", Capacity: 5}},
			Commodities: []scenario.Commodity{{ID: awkward, From: "a", To: "b"}, {ID: "back", From: "b", To: "a"}},
			Events:      []scenario.Event{down},
		},
		Result: &Result{
			Version: Version, Status: Converged, RateUnit: scenario.MegabitPerSecond, MinRate: 1.0 / 3, UpperBound: &bound,
			Iterations: Iterations{Outer: 1, Inner: iterations}, Messages: Traffic{Sent: Counts{{1, 2, 3}}},
			Epochs: []Epoch{{}, {Number: 1, Events: []scenario.Event{down}}}, Events: []Fired{{Iteration: 3, Origin: Scripted, Event: down}},
			Commodities: []Commodity{
				{ID: awkward, Status: BelowFloor, Rate: 1e-9, Shortfall: 1e20, Paths: []Path{{0.1, []string{awkward, "a-b"}}, {2, []string{"a-b"}}}},
				{ID: "back", Status: Unreachable, Paths: []Path{}},
			},
			Powers: []Power{{Station: "a", User: "b", Tone: 1, Power: 2, Precoder: [][][2]float64{{{1, -1}}}}},
		},
		Links: []Link{
			{ID: awkward, From: "a", To: "b", Tone: -1, Up: true, Capacity: 5, Load: 0.1, Price: 0.3, Messages: 7, Bytes: 8},
			{ID: "a-b", From: "a", To: "b", Tone: -1},
			{ID: "a-b@0", From: "a", To: "b", Power: 4},
		},
		Nodes: []Node{{ID: "a", Kind: scenario.Station, Up: true, Power: 1, Budget: 2, PowerPrice: 3, Messages: 4, Bytes: 5}, {ID: "b", Kind: scenario.User}},
	}
}

func sampleRows(from, to int) (rows []Iteration) {
	for n := from; n <= to; n++ {
		row := Iteration{
			Number: n, Outer: 2, Epoch: 3, Phase: Joint, Frames: 4, WireBytes: 5, Estimate: 1 / float64(n),
			Verified: 6, UpperBound: math.NaN(), PrimalResidual: 7e-12, DualResidual: 8, PowerResidual: 9, Seconds: 10,
		}
		for kind := range row.Sent {
			row.Sent[kind] = Count{int64(n), int64(kind), 1 << 40}
		}
		rows = append(rows, row)
	}
	return rows
}

func must(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

// savedRun is a closed run folder of so many iterations.
func savedRun(t *testing.T, iterations int) string {
	t.Helper()
	dir := t.TempDir()
	f, err := Create(dir, false)
	must(t, err)
	must(t, f.Append(sampleRows(1, iterations)), f.Save(sampleOutcome(iterations)), f.Close())
	return dir
}

func contents(t *testing.T, dir string) map[string]string {
	t.Helper()
	entries, err := os.ReadDir(dir)
	must(t, err)
	files := map[string]string{}
	for _, entry := range entries {
		data, err := os.ReadFile(filepath.Join(dir, entry.Name()))
		must(t, err)
		files[entry.Name()] = string(data)
	}
	return files
}

func wantRun(t *testing.T, dir string, iterations int) {
	t.Helper()
	run, err := Open(dir)
	must(t, err)
	if want := sampleOutcome(iterations); !reflect.DeepEqual(&run.Outcome, want) {
		t.Errorf("read %+v, want %+v", run.Outcome, want)
	}
	// NaN equals nothing, so the rows are compared as text.
	if fmt.Sprint(run.Iterations) != fmt.Sprint(sampleRows(1, iterations)) {
		t.Errorf("the %d iterations read are not the %d written", len(run.Iterations), iterations)
	}
}

func TestAFolderReadsBackAfterEachSave(t *testing.T) {
	f, err := Create(filepath.Join(t.TempDir(), "new", "run"), false)
	must(t, err)
	must(t, f.Append(sampleRows(1, 5)), f.Save(sampleOutcome(5)))
	wantRun(t, f.Dir, 5)

	must(t, f.Append(sampleRows(6, 2000)))
	if held := len(f.messages.rows.Bytes()); held >= chunkBytes {
		t.Errorf("%d bytes of rows are still in memory", held)
	}
	wantRun(t, f.Dir, 5)

	must(t, f.Save(sampleOutcome(2000)), f.Close())
	wantRun(t, f.Dir, 2000)
	if got := slices.Sorted(maps.Keys(contents(t, f.Dir))); !slices.Equal(got, slices.Sorted(slices.Values(Files()))) {
		t.Errorf("the folder holds %v", got)
	}
}

func TestResultIsWhatEncodingJSONWrites(t *testing.T) {
	result := sampleOutcome(1).Result
	for i := range 3000 {
		result.Commodities = append(result.Commodities, Commodity{ID: fmt.Sprint("c\t", i), Rate: math.Pow(1.1, float64(i-1500)), Paths: []Path{}})
	}
	var ours bytes.Buffer
	plain, err := json.Marshal(result)
	var got, want any
	must(t, err, result.WriteJSON(&ours), json.Unmarshal(ours.Bytes(), &got), json.Unmarshal(plain, &want))
	if !reflect.DeepEqual(got, want) {
		t.Error("the two differ")
	}
	if lines := strings.Count(ours.String(), "\n  {\"id\":"); lines != len(result.Commodities) {
		t.Errorf("%d lines for %d commodities", lines, len(result.Commodities))
	}
}

// fullDisk fails once it has taken that many bytes, and then accepts anything again.
type fullDisk struct{ room int }

func (d *fullDisk) Write(data []byte) (int, error) {
	if d.room -= len(data); d.room < 0 {
		d.room = math.MaxInt
		return 0, syscall.ENOSPC
	}
	return len(data), nil
}

func TestResultReportsAFailedWriteWhereverItFalls(t *testing.T) {
	result := sampleOutcome(1).Result
	result.Commodities = slices.Repeat(result.Commodities[:1], 3000)
	var whole bytes.Buffer
	must(t, result.WriteJSON(&whole))
	for room := whole.Len() - 1; room > 0; room /= 2 {
		if err := result.WriteJSON(&fullDisk{room}); !errors.Is(err, syscall.ENOSPC) {
			t.Errorf("with room for %d of %d bytes, got %v", room, whole.Len(), err)
		}
	}
}

func TestAnotherRunIsReplacedOnlyByForceAndOnlyWhole(t *testing.T) {
	dir := savedRun(t, 3)
	must(t, os.WriteFile(filepath.Join(dir, "notes.txt"), []byte("mine"), 0o600))
	before := contents(t, dir)
	if _, err := Create(dir, false); !errors.Is(err, ErrOccupied) {
		t.Fatalf("got %v, want a refusal", err)
	}
	abandoned, err := Create(dir, true)
	must(t, err)
	must(t, abandoned.Append(sampleRows(1, 1000)), abandoned.Close())
	if !maps.Equal(contents(t, dir), before) {
		t.Fatal("a run that was never saved changed the folder")
	}
	f, err := Create(dir, true)
	must(t, err)
	must(t, f.Append(sampleRows(1, 2)), f.Save(sampleOutcome(2)), f.Close())
	wantRun(t, dir, 2)
	if contents(t, dir)["notes.txt"] != "mine" {
		t.Error("the user's own file is gone")
	}
}

func TestTwoRunsCannotShareAFolder(t *testing.T) {
	first, err := Create(t.TempDir(), false)
	must(t, err)
	if _, err := Create(first.Dir, false); !errors.Is(err, ErrOccupied) {
		t.Errorf("got %v, want a refusal", err)
	}
	must(t, first.Append(sampleRows(1, 1)), first.Save(sampleOutcome(1)), first.Close())
	wantRun(t, first.Dir, 1)
}

func TestLatestIsTheLastRunSaved(t *testing.T) {
	root := t.TempDir()
	for iterations := 1; iterations <= 3; iterations++ {
		f, err := CreateUnder(root, "../my net")
		must(t, err)
		if filepath.Dir(f.Dir) != root || !strings.Contains(f.Dir, "-my-net") {
			t.Errorf("the folder is %s", f.Dir)
		}
		if iterations < 3 {
			must(t, f.Append(sampleRows(1, iterations)), f.Save(sampleOutcome(iterations)))
		}
		must(t, f.Close())
	}
	wantRun(t, filepath.Join(root, "latest"), 2)
	if entries, _ := os.ReadDir(root); len(entries) != 3 {
		t.Errorf("want two runs and the link, got %v", entries)
	}
}

func TestAFullDiskHarmsNoEarlierRun(t *testing.T) {
	link := filepath.Join(t.TempDir(), "full")
	must(t, os.Symlink("/dev/full", link))
	full, err := os.OpenFile(link, os.O_WRONLY, 0)
	if err != nil {
		t.Skip("this system has no /dev/full")
	}
	dir := savedRun(t, 3)
	f, err := Create(dir, true)
	must(t, err)
	roomy := f.messages.file
	f.messages.file = full
	for _, err := range []error{f.Append(sampleRows(1, 1000)), f.Save(sampleOutcome(1000))} {
		if !errors.Is(err, syscall.ENOSPC) || !strings.Contains(err.Error(), dir) {
			t.Errorf("got %v, want a full disk and the folder's name", err)
		}
	}
	wantRun(t, dir, 3)

	f.messages.file = roomy
	must(t, f.Save(sampleOutcome(1000)), f.Close(), full.Close())
	wantRun(t, dir, 1000)
}

func TestARunThatBeginsOnAFullDiskIsSavedOnceThereIsRoom(t *testing.T) {
	dir, full := t.TempDir(), error(syscall.ENOSPC)
	if !platform.DiskFull(full) {
		t.Skip("this system has another error for a full disk")
	}
	f, err := CreateAfter(func() error { return full }, dir, false)
	must(t, err)
	for _, err := range []error{f.Append(sampleRows(1, 1000)), f.Save(sampleOutcome(1000))} {
		if !errors.Is(err, syscall.ENOSPC) || f.Backlog() == 0 {
			t.Errorf("got %v with %d bytes waiting", err, f.Backlog())
		}
	}
	full = nil
	must(t, f.Save(sampleOutcome(1000)), f.Close())
	wantRun(t, dir, 1000)
}

func TestOpenNamesWhatIsWrong(t *testing.T) {
	replace := func(old, with string) func(string) string {
		return func(text string) string { return strings.Replace(text, old, with, 1) }
	}
	dropLastLine := func(text string) string { return text[:strings.LastIndex(strings.TrimSpace(text), "\n")+1] }
	for _, c := range []struct {
		file   string
		damage func(string) string
		want   string
	}{
		{ResultFile, nil, "is not a run folder"},
		{ResultFile, replace(`"version": 1`, `"version": 2, "epochs": 7`), "use a newer ranflow"},
		{ResultFile, replace(`"min_rate"`, `"rate"`), "it needs version, min_rate and commodities"},
		{ResultFile, replace(`"converged",`, `4,`), "result.json:3: not a result: status cannot be a JSON number"},
		{ResultFile, dropLastLine, "not a result in JSON"},
		{IterationsFile, dropLastLine, "ends after 2 of the run's 3 iterations"},
		{IterationsFile, replace("\n2,", "\n7,"), "iterations.csv:3: iteration 7 stands where 2 should"},
		{MessagesFile, dropLastLine, "one row for each kind"},
		{MessagesFile, replace("\n1,", "\n0,"), "count from 1"},
		{NodesFile, dropLastLine, "not of the same run"},
		{LinksFile, replace("a-b,", "x,"), "links.csv and scenario.json are not of the same run"},
		{LinksFile, nil, "links.csv"},
	} {
		dir := savedRun(t, 3)
		if path := filepath.Join(dir, c.file); c.damage == nil {
			must(t, os.Remove(path))
		} else {
			must(t, os.WriteFile(path, []byte(c.damage(contents(t, dir)[c.file])), 0o600))
		}
		if _, err := Open(dir); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", c.file, err, c.want)
		}
	}
}

func BenchmarkWriteJSON(b *testing.B) {
	result := sampleOutcome(1).Result
	path := Path{Rate: math.Pi, Links: slices.Repeat([]string{"edge_1234"}, 7)}
	result.Commodities = slices.Repeat([]Commodity{{ID: "demand_12345", Status: Served, Rate: math.E, Paths: []Path{path, path}}}, 100_000)
	var out bytes.Buffer
	for b.Loop() {
		out.Reset()
		if err := result.WriteJSON(&out); err != nil {
			b.Fatal(err)
		}
	}
	b.SetBytes(int64(out.Len()))
}
