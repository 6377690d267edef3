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
		"---\na:\n- b: 1 # one\n  c:\n  - - 1\n    - ~\n-\n  d: [1,\n     2, ]\n-\ne:\n...\n",
		"a: ['it''s', \"\\u00fc\\xfc\\t\", a b, a#b, 'null', -1, a:b]\n\"b\": {\"c\":1}\n",
		"a: &x {b: &y [1, 2], c: 3}\nd: *y\ne: &z {c: 5, f: &w 6}\ng: {<<: [*x, *z], b: *w}\nh:\n  <<: *z\n  f: 7\n",
		"%YAML 1.1\n--- !run\na: !!python/tuple [!!int \"1\", !!str null, !!null '']\n!!str b: !!seq\n- !!str\n- &x !!float 1\n- *x\n",
		"---\n!!map {\n  ? !!str \"a\"\n  : !!seq [\n    !!int \"1\",\n  ],\n  b: , c\n}\n",
		"a: &x:1 b\nc: {*x:1: 2}\n*x:1: 3\n",
		"? a\n: b: 1\n? c\n&k d: ::1\ne:\n  *k : ?x\n",
		"a: one\n  two\n\n  three # c\nb: 'one\n  it''s\n\n  two'\nc: \"M\\xFC\\\n  \\ n \n  \\_\\U0001F600\"\nd: [one\n two\n , x]\n",
		"a: >-\n  one\n  two\n\n   more\n  three\nb:\n- |\n  one\n  # two\n\n- |+2 # c\n   one\n\n- >\nc: 1\n",
		"a:\n  <<: &x {b: 1}\n  c: &x [1]\nd:\n  <<:\n  - e: *x\n  - {e: 2, f: 3}\n",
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
		if streamed, library, err := bothWays(text); err != nil || !sameValues(streamed, library) {
			t.Errorf("%s\nerror %v\ngot  %v\nwant %v", text, err, streamed, library)
		}
	}
}

func TestLongYAMLCountsLinesAsTheLibraryDoes(t *testing.T) {
	for _, text := range []string{fullText(t), "a: one\n  two\nb: 'one\n\n  two'\nc: |\n  one\n\nd: 1\n"} {
		streamed, library, err := bothWays(text)
		if err != nil || !slices.EqualFunc(streamed, library, func(x, y token) bool { return x.Line == y.Line }) {
			t.Errorf("error %v\ngot  %v\nwant %v", err, streamed, library)
		}
	}
}

func TestAnAnchorCostsNothingUntilItsAlias(t *testing.T) {
	long := newLongYAML(&textfile.File{Text: "a: &all [" + strings.Repeat("1,", 2*maxAliasValues) + "&one 1]\nb: *one"})
	defer long.close()
	for long.Next(); !long.over; {
		long.Next()
	}
	if long.err != nil || long.kept != 1 {
		t.Errorf("kept %d tokens, with error %v", long.kept, long.err)
	}
}

func TestLongYAMLRefusesMistakes(t *testing.T) {
	for text, want := range map[string]string{
		"a: 1\nb: \"\\q\"": `:2: not valid YAML at "q`,
		"a: one\n  b: two": `:2: not valid YAML at ": two"`,
		"a: *b":            "unknown anchor",
		"a: [1, 2":         "is it truncated?",
		"a: 1\n---\nb: 2":  ":3: a second YAML document",
		"a: &a [*a]":       "nested deeper",
		"a: &a 1\n<<: *a":  "merges mappings only",
	} {
		_, _, err := bothWays(text)
		wantError(t, err, want)
	}
}

func TestALongYAMLFileLoads(t *testing.T) {
	want := full()
	padding := "# " + strings.Repeat(",", maxTreeValues) + "\n"
	for _, spaces := range [][2]string{{" ", " "}, {"\n  ", "\n\t"}, {": ", ":\u00a0"}, {"\n  ", "\n\u00a0\u00a0"}} {
		text := strings.ReplaceAll(fullText(t), spaces[0], spaces[1])
		if got, err := Parse("s.yaml", []byte(padding+text)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("with %q, got %v, %v", spaces[1], got, err)
		}
	}
	_, err := Parse("s.yaml", []byte(padding+fullText(t)+"]"))
	wantError(t, err, `not valid YAML at "]"`)
}

// What both accept must mean the same, and streaming must accept every valid scenario.
func FuzzLongYAML(f *testing.F) {
	for _, text := range yamlSamples(f) {
		f.Add(text)
	}
	f.Add("version: 1\nname: >-\n a b\nnodes:\n- &a {id: a, kind: &r router}\n- <<: *a\n  ? id\n  : !!str b\ncommodities: [{id: 'c\n d', from: a, to: \"b\"}]\n")
	f.Fuzz(func(t *testing.T, text string) {
		file, err := textfile.Decode("s.yaml", []byte(text+"\n"))
		// The library takes these for line ends, as YAML 1.1 did, or drops them.
		if err != nil || strings.ContainsAny(file.Text, "\u0085\u2028\u2029\ufeff\u00a0") {
			return
		}
		if _, err := parseYAML(file, file.Text); err != nil && strings.Contains(file.Text, "\t") {
			return // the second reading is of another text
		}
		streamed, library, err := bothWays(file.Text)
		if err == nil && !sameValues(streamed, library) {
			t.Errorf("got  %v\nwant %v", streamed, library)
		}
		// A file with tabs may get a second reading.
		if streamed == nil && !strings.Contains(file.Text, "\t") {
			if _, invalid := parse(file); invalid == nil {
				t.Errorf("a valid scenario is refused: %v", err)
			}
		}
	})
}
