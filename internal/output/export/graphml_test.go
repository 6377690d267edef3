package export

import (
	"encoding/xml"
	"fmt"
	"regexp"
	"slices"
	"testing"

	"github.com/ranflow/ranflow/internal/model/scenario"
)

// GraphML's schema makes ids XML name tokens. These are the characters of those among Latin-1 and the common Chinese ones.
var nameToken = regexp.MustCompile(`^[-.:_0-9A-Za-z·À-ÖØ-öø-ÿ一-龥]+$`)

func TestGraphMLIDsAreDistinctNameTokens(t *testing.T) {
	valid := []string{"New_York", "New_York_2", "1", "-a.b:c", "Zürich", "東京", "_"}
	ids := slices.Concat([]string{"New York", "New/York", `a<&">\`, "=s", "#", "×", "📡"}, valid)
	sc := &scenario.Scenario{Version: scenario.Version}
	for i, id := range ids {
		sc.Nodes = append(sc.Nodes, scenario.Node{ID: id, Kind: scenario.Router})
		sc.Links = append(sc.Links, scenario.Link{ID: fmt.Sprint(i), From: id, To: ids[(i+1)%len(ids)], Capacity: 1, Directed: true})
	}
	var file graphMLFile
	if err := xml.Unmarshal(ok(GraphML(Unsolved(sc))), &file); err != nil {
		t.Fatal(err)
	}
	labels := file.labels()
	if len(labels) != len(ids) || len(file.Edges) != len(ids) {
		t.Fatalf("%d nodes and links became %q and %d edges", len(ids), labels, len(file.Edges))
	}
	for id, label := range labels {
		if !nameToken.MatchString(id) || slices.Contains(valid, label) && id != label {
			t.Errorf("%q has the id %q", label, id)
		}
	}
	for i, edge := range file.Edges {
		if link := sc.Links[i]; labels[edge.Source] != link.From || labels[edge.Target] != link.To {
			t.Errorf("the link from %q to %q joins %q to %q", link.From, link.To, labels[edge.Source], labels[edge.Target])
		}
	}
}

type graphMLFile struct {
	Nodes []graphMLElement `xml:"graph>node"`
	Edges []graphMLElement `xml:"graph>edge"`
}

type graphMLElement struct {
	ID     string `xml:"id,attr"`
	Source string `xml:"source,attr"`
	Target string `xml:"target,attr"`
	Data   []struct {
		Key   string `xml:"key,attr"`
		Value string `xml:",chardata"`
	} `xml:"data"`
}

func (e graphMLElement) value(key string) string {
	for _, data := range e.Data {
		if data.Key == key {
			return data.Value
		}
	}
	return ""
}

// labels gives each node's label by its id.
func (f graphMLFile) labels() map[string]string {
	labels := map[string]string{}
	for _, node := range f.Nodes {
		labels[node.ID] = node.value("n_label")
	}
	return labels
}
