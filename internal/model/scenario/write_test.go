package scenario

import (
	"encoding/json"
	"strings"
	"testing"
	"unicode"

	"go.yaml.in/yaml/v4"
	"pgregory.net/rapid"
)

func TestNamesAndNumbersSurviveWriting(t *testing.T) {
	awkward := rapid.SampledFrom([]string{"null", "No", "~", "1e3", "a: b", "a #b", "a#b", " a ", "*a", "<<", `"`, `\`, "a,b", "\u2028", "\ufeff", "😀"})
	names := rapid.OneOf(awkward, rapid.StringN(1, 20, -1).Filter(func(s string) bool { return !strings.ContainsFunc(s, unicode.IsControl) }))
	rapid.Check(t, func(r *rapid.T) {
		s := full()
		s.Name, s.Links[0].Capacity = names.Draw(r, "name"), rapid.Float64Range(0, MaxNumber).Draw(r, "capacity")
		s.Commodities[0].ID = s.Name + "x"
		s.Commodities[1].ID = s.Name
		wantScenario(t, "s.json", string(s.JSON()), s)
		wantScenario(t, "s.yaml", string(s.YAML()), s)

		// Other readers must see a string and a number too.
		var fromJSON, fromYAML struct {
			Name  any
			Links []struct{ Capacity float64 }
		}
		if err := json.Unmarshal(s.JSON(), &fromJSON); err != nil || fromJSON.Name != s.Name || fromJSON.Links[0].Capacity != s.Links[0].Capacity {
			r.Errorf("as JSON: %+v, %v", fromJSON, err)
		}
		if err := yaml.Unmarshal(s.YAML(), &fromYAML); err != nil || fromYAML.Name != s.Name || fromYAML.Links[0].Capacity != s.Links[0].Capacity {
			r.Errorf("as YAML: %+v, %v", fromYAML, err)
		}
	})
}

func TestEncodeGoesByExtension(t *testing.T) {
	for name, prefix := range map[string]string{"a.JSON": "{", "a.yaml": "version", "a.yml": "version"} {
		if data, err := full().Encode(name); err != nil || !strings.HasPrefix(string(data), prefix) {
			t.Errorf("Encode(%q) = %.10q, %v", name, data, err)
		}
	}
	_, err := full().Encode("a.txt")
	wantError(t, err, "must end in .json, .yaml or .yml")
}
