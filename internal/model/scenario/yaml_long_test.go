package scenario

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v4"

	"github.com/ranflow/ranflow/internal/input/textfile"
)

// yamlSamples are the forms in which programs and people write YAML.
func yamlSamples(t testing.TB) []string {
	var document any
	if err := yaml.Unmarshal(full().YAML(), &document); err != nil {
		t.Fatal(err)
	}
	block, err := yaml.Marshal(document)
	if err != nil {
		t.Fatal(err)
	}
	return []string{
		fullText(t), string(full().YAML()), "# JSON\n" + string(full().JSON()), string(block),
		strings.ReplaceAll(fullText(t), "\n  ", "\n\t"),
		"---\na:\n- b: 1 # one\n  c:\n  - - 1\n    - ~\n-\n  d: [1,\n     2, ]\n-\ne:\n...\n",
		"a: ['it''s', \"\\u00fc\\xfc\\t\", a b, a#b, 'null', -1, a:b]\n\"b\": {\"c\":1}\n",
		"a: &x {b: &y [1, 2], c: 3}\nd: *y\ne: &z {c: 5, f: &w 6}\ng: {<<: [*x, *z], b: *w}\nh:\n  <<: *z\n  f: 7\n",
	}
}

func drain(in tokens) (all []token) {
	for depth := 0; len(all) == 0 || depth > 0; {
		t := in.Next()
		if all = append(all, t); t.Opens() {
			depth++
		} else if t.Kind == end {
			depth--
		}
	}
	return all
}

// bothWays reads a document by streaming and with the library. The first is nil if streaming refuses it.
func bothWays(text string) (streamed, library []token, err error) {
	file := &textfile.File{Name: "s.yaml", Text: text}
	long := newLongYAML(file)
	defer long.close()
	if streamed = drain(long); long.err != nil {
		return nil, nil, long.err
	}
	tree, err := newYAMLTokens(file)
	if err != nil {
		return streamed, nil, err
	}
	return streamed, drain(tree), nil
}

func sameValues(a, b []token) bool {
	return slices.EqualFunc(a, b, func(x, y token) bool {
		return x.Kind == y.Kind && x.Text == y.Text
	})
}

func TestLongYAMLAgreesWithTheLibrary(t *testing.T) {
	for _, text := range yamlSamples(t) {
		if streamed, library, err := bothWays(text); err != nil || !slices.Equal(streamed, library) {
			t.Errorf("%s\nerror %v\ngot  %v\nwant %v", text, err, streamed, library)
		}
	}
}

func TestLongYAMLRefusesWhatItCannotRead(t *testing.T) {
	for text, want := range map[string]string{
		"a: 1\nb: |\n  text": `:2: not valid YAML at "|"`,
		"a: one\n  two":      `:2: not valid YAML at "two"`,
		"a: !!str 1":         "no tags",
		"a: [1, 2":           "is it truncated?",
		"a: 1\n---\nb: 2":    ":3: a second YAML document",
		"a: &a [*a]":         "unknown anchor",
		"a: &a 1\n<<: *a":    "merges mappings only",
	} {
		_, _, err := bothWays(text)
		wantError(t, err, want)
	}
}

func TestALongYAMLFileLoads(t *testing.T) {
	want := full()
	padding := "# " + strings.Repeat(",", maxTreeValues) + "\n"
	if got, err := Parse("s.yaml", []byte(padding+fullText(t))); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
	_, err := Parse("s.yaml", []byte(padding+fullText(t)+"]"))
	wantError(t, err, `not valid YAML at "]"`)
}

// Streaming may refuse more than the library or less, but what both accept must mean the same.
func FuzzLongYAML(f *testing.F) {
	for _, text := range yamlSamples(f) {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		file, err := textfile.Decode("s.yaml", []byte(text))
		// The library takes these for line ends, as YAML 1.1 did, or drops them.
		if err != nil || strings.ContainsAny(file.Text, "\u0085\u2028\u2029\ufeff\u00a0") {
			return
		}
		if streamed, library, err := bothWays(file.Text); err == nil && !sameValues(streamed, library) {
			t.Errorf("got  %v\nwant %v", streamed, library)
		}
	})
}
