package deploy

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/ranflow/ranflow/internal/model/scenario"
)

func routers(count int, suffix string) *scenario.Scenario {
	sc := &scenario.Scenario{Version: scenario.Version}
	for _, id := range numbered(count) {
		sc.Nodes = append(sc.Nodes, scenario.Node{ID: id + suffix, Kind: scenario.Router})
	}
	return sc
}

// largestAnnotation is the size of the longest JSON in which 'kubectl apply' would repeat an object.
func largestAnnotation(t *testing.T, d *Deployment) (largest int) {
	for _, name := range []string{"testbed.yaml", "scenario.yaml", "secrets.yaml"} {
		for decoder := yaml.NewDecoder(bytes.NewReader(d.content(name))); ; {
			var object any
			err := decoder.Decode(&object)
			if errors.Is(err, io.EOF) {
				break
			}
			data, errJSON := json.Marshal(object)
			if err = errors.Join(err, errJSON); err != nil {
				t.Fatal(err)
			}
			largest = max(largest, len(data))
		}
	}
	return largest
}

func TestLargeGroupsCanBeApplied(t *testing.T) {
	options := Options{Target: Kubernetes, Dir: "lab", Image: "ranflow", Processes: 1}
	for name, c := range map[string]struct {
		scenario *scenario.Scenario
		plain    bool
	}{
		"1,000": {routers(1000, ""), true}, "2,200": {routers(2200, ""), true}, "8,000": {routers(8000, ""), true},
		"16,000":   {routers(16000, ""), false},
		"long ids": {routers(3000, strings.Repeat("x", 100)), false},
		// JSON spells this sign with six bytes.
		"escaped ids": {routers(1000, strings.Repeat("&", 100)), false},
	} {
		d := prepare(t, c.scenario, options)
		size, want := largestAnnotation(t, d), "kubectl apply --server-side -f ."
		if c.plain {
			want = "kubectl apply -f ."
		}
		if (size <= 256<<10) != c.plain || !slices.Contains(d.Steps, want) || !bytes.Contains(d.content("testbed.yaml"), []byte(want)) {
			t.Errorf("%s: an object has %d bytes, and the steps are %q", name, size, d.Steps)
		}
	}
	if _, err := New(routers(10000, strings.Repeat("x", 100)), options); err == nil || !strings.Contains(err.Error(), "more processes") {
		t.Errorf("an object that no cluster stores gives %v", err)
	}
}
