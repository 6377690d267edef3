package scenario

import (
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v4"
)

func compileSchema(t *testing.T) (schema *jsonschema.Schema, check func(text string) error) {
	t.Helper()
	schema, err := jsonschema.NewCompiler().Compile("../../../docs/scenario.schema.json")
	if err != nil {
		t.Fatal(err)
	}
	return schema, func(text string) error {
		var document any
		if err := yaml.Unmarshal([]byte(text), &document); err != nil {
			t.Fatal(err)
		}
		return schema.Validate(document)
	}
}

func TestSchemaAcceptsWhatLoads(t *testing.T) {
	_, check := compileSchema(t)
	paths, err := filepath.Glob("../../../examples/*.yaml")
	if err != nil || len(paths) == 0 {
		t.Fatalf("no examples: %v", err)
	}
	for _, path := range append(paths, "testdata/full.yaml") {
		s, err := Load(path)
		if err != nil {
			t.Fatal(err)
		}
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		for _, text := range [][]byte{data, s.JSON(), s.YAML()} {
			if err := check(string(text)); err != nil {
				t.Errorf("%s: %v", path, err)
			}
		}
	}
}

func TestSchemaRefusesMistakes(t *testing.T) {
	_, check := compileSchema(t)
	for _, m := range mistakes {
		if m.inSchema && check(strings.Replace(fullText(t), m.old, m.new, 1)) == nil {
			t.Errorf("the schema accepts %q in place of %q", m.new, m.old)
		}
	}
}

func TestSchemaHasTheDecodersKeysAndLimits(t *testing.T) {
	schema, _ := compileSchema(t)
	for in, s := range [...]shape{scenarioShape, nodeShape, linkShape, channelShape, commodityShape, eventShape} {
		item := schema
		if section(in) != top {
			list := schema.Properties[sections[in].key]
			if item = list.Items2020.Ref; *list.MaxItems != sections[in].limit {
				t.Errorf("%s: the limit is %d, want %d", sections[in].key, *list.MaxItems, sections[in].limit)
			}
		}
		if got, want := slices.Sorted(maps.Keys(item.Properties)), slices.Sorted(slices.Values(s.keys)); !slices.Equal(got, want) {
			t.Errorf("the schema has the keys %v, want %v", got, want)
		}
	}
}
