package deploy

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"go.yaml.in/yaml/v3"
	"pgregory.net/rapid"

	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/transport/trust"
)

func load(t *testing.T, path string) *scenario.Scenario {
	t.Helper()
	sc, err := scenario.Load(path)
	if err != nil {
		t.Fatal(err)
	}
	return sc
}

func prepare(t rapid.TB, sc *scenario.Scenario, options Options) *Deployment {
	t.Helper()
	d, err := New(sc, options)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func (d *Deployment) content(name string) []byte {
	for _, f := range d.files {
		if f.name == name {
			return f.data
		}
	}
	return nil
}

// mesh links every pair of routers.
func mesh(ids ...string) *scenario.Scenario {
	sc := &scenario.Scenario{Version: scenario.Version}
	for i, id := range ids {
		sc.Nodes = append(sc.Nodes, scenario.Node{ID: id, Kind: scenario.Router})
		for j := range i {
			sc.Links = append(sc.Links, scenario.Link{ID: fmt.Sprint(i, "+", j), From: id, To: ids[j], Capacity: 1})
		}
	}
	return sc
}

func numbered(count int) (ids []string) {
	for i := range count {
		ids = append(ids, fmt.Sprint("r", i))
	}
	return ids
}

func TestCheckedInComposeFileIsCurrent(t *testing.T) {
	const campus = "../examples/campus.yaml"
	d := prepare(t, load(t, campus), Options{Dir: "..", Source: "..", ScenarioFile: campus})
	// A clone under a strict umask has a scenario that no container could read, of which deploy makes a copy.
	want := strings.NewReplacer("./testbed.json", "./examples/campus.yaml", "testbed.json", "campus.yaml").Replace(string(d.content("docker-compose.yml")))
	if got, err := os.ReadFile("../docker-compose.yml"); err != nil || string(got) != want {
		t.Errorf("docker-compose.yml is not what deploy writes (%v); run scripts/generate", err)
	}
}

func TestNames(t *testing.T) {
	groups := [][]string{{"r 1"}, {"r-1"}, {"R-1"}, {"Coordinator"}, {"$"}, {"東京"}, {"a", "b"}, {"group-7"}, {"a.b_c"}}
	for target, want := range map[Target]string{
		Compose:    "coordinator-2 r-1-2 r-1 R-1 Coordinator node node-2 group-7-2 group-7 a.b_c",
		Kubernetes: "coordinator r-1-2 r-1 r-1-3 coordinator-2 node node-2 group-7-2 group-7 a-b-c",
	} {
		coordinator, nodes := nameProcesses(groups, target)
		got := coordinator.Name
		for _, node := range nodes {
			got += " " + node.Name
		}
		if got != want {
			t.Errorf("%s names them\n%s, want\n%s", target, got, want)
		}
	}
}

func TestIDsStayText(t *testing.T) {
	id := rapid.OneOf(rapid.StringN(1, 40, -1), rapid.StringMatching(`[a-cA-C01$"'{}:#\\ .-]{1,6}`), rapid.SampledFrom([]string{"null", "true", "false", "0x1", "<<", "coordinator"}))
	rapid.Check(t, func(t *rapid.T) {
		ids := rapid.SliceOfNDistinct(id, 1, 6, rapid.ID).Draw(t, "ids")
		for target, name := range map[Target]string{Compose: "docker-compose.yml", Swarm: "stack.yml"} {
			var file struct {
				Services map[any]struct{ Command []string }
			}
			if err := yaml.Unmarshal(prepare(t, mesh(ids...), Options{Target: target, Dir: "lab", Image: "ranflow"}).content(name), &file); err != nil {
				t.Fatal(err)
			}
			var got []string
			for name, service := range file.Services {
				if _, ok := name.(string); !ok {
					t.Fatalf("a service's name is the %T %v", name, name)
				}
				for _, arg := range service.Command {
					if id, ok := strings.CutPrefix(arg, "--id="); ok {
						got = append(got, os.Expand(id, func(variable string) string { return map[string]string{"$": "$"}[variable] }))
					}
				}
			}
			if slices.Sort(got); !slices.Equal(got, slices.Sorted(slices.Values(ids))) {
				t.Fatalf("%s hosts %q", name, got)
			}
		}
	})
}

func TestHostLimits(t *testing.T) {
	stock := fstest.MapFS{"net/ipv4/neigh/default/gc_thresh3": {Data: []byte("1024\n")}, "fs/inotify/max_user_instances": {Data: []byte("128\n")}}
	needsOf := func(count int) []need {
		_, nodes := nameProcesses(slices.Collect(slices.Chunk(numbered(count), 1)), Compose)
		return hostNeeds(mesh(numbered(count)...), nodes)
	}
	if needs := needsOf(fewProcesses); len(needs) > 0 {
		t.Errorf("%d processes, which are offered as the way out, need %v", fewProcesses, needs)
	}
	needs := needsOf(98)
	if len(needs) != 2 || needs[0].least != 99*98+spareNeighbours {
		t.Fatalf("99 containers that all talk to each other need %v", needs)
	}
	for _, settings := range []fstest.MapFS{stock, {}} {
		warnings := unmet(needs, settings)
		if len(warnings) != 2 || !strings.Contains(warnings[0], "sysctl -w net.ipv4.neigh.default.gc_thresh3=32768") || !strings.Contains(warnings[1], "max_user_instances=512") {
			t.Errorf("the warnings are %q", warnings)
		}
	}
	for _, setting := range stock {
		setting.Data = []byte("32768\n")
	}
	if warnings := unmet(needs, stock); len(warnings) > 0 {
		t.Errorf("after the remedy, the warnings are %q", warnings)
	}
	if env := prepare(t, mesh(numbered(98)...), Options{Dir: "lab", Image: "ranflow"}).content(".env"); !strings.Contains(string(env), "COMPOSE_PARALLEL_LIMIT=297\n") {
		t.Errorf(".env is %q", env)
	}
}

func TestRefusals(t *testing.T) {
	crowd := &scenario.Scenario{}
	for _, id := range numbered(bridgePorts) {
		crowd.Nodes = append(crowd.Nodes, scenario.Node{ID: id, Kind: scenario.Router})
	}
	for want, options := range map[string]Options{
		"unknown target":      {Dir: "lab", Image: "x", Target: "nomad"},
		"no folder":           {Image: "x"},
		"exactly one":         {Dir: "lab", Image: "x", Source: ".."},
		"not an image's name": {Dir: "lab", Image: "x\nprivileged: true"},
		"builds no image":     {Dir: "lab", Source: "..", Target: Swarm},
		"lower-case":          {Dir: "lab", Image: "x", Name: "Lab"},
		"no checkout":         {Dir: "lab", Source: "testdata"},
		"not built for Linux": {Dir: "lab", Binary: "Dockerfile"},
		"only kubernetes":     {Dir: "lab", Image: "x", Storage: "1Gi"},
		"not a size":          {Dir: "lab", Image: "x", Storage: "1Gi}", Target: Kubernetes},
		"--processes":         {Dir: "lab", Image: "x"},
	} {
		if _, err := New(crowd, options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v gives %v, want %q", options, err, want)
		}
	}
}

func snapshot(t *testing.T, dir string) map[string]string {
	files := map[string]string{}
	err := fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := os.ReadFile(filepath.Join(dir, name))
		files[name] = string(data)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return files
}

func TestWriteReplacesOnlyIfTold(t *testing.T) {
	strictUmask(t)
	options := Options{Dir: filepath.Join(t.TempDir(), "new", "lab"), Image: "ranflow"}
	first, second := prepare(t, mesh("a", "b"), options), prepare(t, mesh("a", "c"), options)
	if err := errors.Join(first.Write(false), first.Write(false)); err != nil {
		t.Fatal(err)
	}
	if info, err := os.Stat(first.path("testbed.json")); err != nil || info.Mode() != public {
		t.Errorf("a container could not read the scenario: %v, %v", info, err)
	}
	before := snapshot(t, options.Dir)
	if err := second.Write(false); !errors.Is(err, fs.ErrExist) || !reflect.DeepEqual(snapshot(t, options.Dir), before) {
		t.Errorf("writing over another deployment gives %v, or changes it", err)
	}
	if err := second.Write(true); err != nil || snapshot(t, options.Dir)["testbed.json"] != string(mesh("a", "c").JSON()) {
		t.Errorf("replacing gives %v, or leaves the old scenario", err)
	}
}

func TestKeysArePrivate(t *testing.T) {
	for _, target := range []Target{Kubernetes, Swarm} {
		d := prepare(t, mesh("operator", "b"), Options{Target: target, Dir: t.TempDir(), Image: "ranflow"})
		if err := d.Write(false); err != nil {
			t.Fatal(err)
		}
		files := snapshot(t, d.dir)
		for _, name := range slices.Sorted(maps.Keys(files)) {
			if !strings.Contains(files[name], "PRIVATE KEY") && !strings.Contains(files[name], "tls.key: ") || name == "stack.yml" {
				continue
			}
			ignored := strings.Contains(files[".gitignore"], "/"+name+"\n") || strings.HasPrefix(name, "certs/") && files["certs/.gitignore"] == "*\n"
			if info, err := os.Stat(d.path(name)); err != nil || info.Mode() != private || !ignored {
				t.Errorf("%s: %s is open to others or to git", target, name)
			}
		}
		if _, err := trust.Load(d.path("certs/operator"), trust.Operator()); err != nil {
			t.Error(err)
		}
	}
}
