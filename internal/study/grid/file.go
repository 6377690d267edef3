package grid

import (
	"cmp"
	"errors"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/ranflow/ranflow/internal/input/textfile"
)

// maxFileBytes is far more than any grid takes to write down.
const maxFileBytes = 256 << 10

// Vocabulary is the flags that a study may set.
type Vocabulary struct {
	// Generators holds those of each kind of network.
	Generators    map[string][]string
	Faults, Solve []string
}

// A key's name may begin with one of these and a dot, where two stages have a flag of one name.
var stageNames = [stages]string{"generate", "faults", "solve"}

// reader gathers a file's mistakes.
type reader struct {
	file     *textfile.File
	problems textfile.Problems
	spec     *Spec
}

func (r *reader) failf(line int, format string, args ...any) {
	r.problems.Addf(r.file.Name, line, format, args...)
}

// Load reads a study, and reports every mistake that can be told without running a command.
func Load(path string, vocabulary Vocabulary) (*Spec, error) {
	file, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	if len(file.Text) > maxFileBytes {
		return nil, file.Errorf(0, "a study is at most %d KiB; is this a scenario?", maxFileBytes>>10)
	}
	root, err := parse(file)
	if err != nil {
		return nil, err
	}
	r := &reader{file: file, spec: &Spec{Name: strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)), Folder: filepath.Dir(path), Seeds: 1}}
	r.read(root)
	if r.problems.Err() == nil {
		r.assignStages(vocabulary)
		r.checkSize()
	}
	return r.spec, r.problems.Err()
}

// parse is the file's one document.
func parse(file *textfile.File) (*yaml.Node, error) {
	root, secondLine, err := textfile.YAMLDocument(file.Text)
	switch {
	case err != nil:
		return nil, syntaxError(file, err)
	case root == nil:
		return nil, file.Errorf(0, "the file is empty; a study needs at least a network")
	case secondLine > 0:
		return nil, file.Errorf(secondLine, "a second YAML document; a file holds one study")
	}
	return root, nil
}

// syntaxError names the two causes that cannot be seen in an editor.
func syntaxError(file *textfile.File, err error) error {
	syntax, ok := errors.AsType[*yaml.LoadError](err)
	if !ok {
		return file.Errorf(0, "not YAML: %v", err)
	}
	cause := syntax.Message
	if at := strings.IndexAny(file.Text, "\t\u00a0"); at >= 0 && file.LineAt(at) <= syntax.Mark.Line {
		cause += "; line " + strconv.Itoa(file.LineAt(at)) + " has a tab or a no-break space, so try plain spaces"
	}
	return file.Errorf(syntax.Mark.Line, "not YAML: %s", cause)
}

func isNull(node *yaml.Node) bool { return node.ShortTag() == "!!null" }

// resolved is what an alias stands for.
func resolved(node *yaml.Node) *yaml.Node { return cmp.Or(node.Alias, node) }

func (r *reader) read(root *yaml.Node) {
	if root.Kind == yaml.MappingNode && slices.ContainsFunc(root.Content, func(node *yaml.Node) bool { return node.Value == "commodities" && node.Column == root.Column }) {
		r.failf(0, "this is a scenario; a study is a file that names one, with network: {file: %s}", filepath.Base(r.file.Name))
		return
	}
	var except *yaml.Node
	r.each(root, "a study", func(name string, line int, value *yaml.Node) {
		switch name {
		case "name":
			r.spec.Name = r.scalar(name, value)
		case "network", "with":
			r.each(value, name, func(name string, line int, value *yaml.Node) {
				r.spec.Fixed = append(r.spec.Fixed, Key{Name: name, Line: line, Values: []string{r.scalar(name, value)}})
			})
		case "vary":
			r.each(value, name, r.varied)
		case "show":
			r.show(value)
		case "except":
			except = value
		case "seeds":
			var err error
			if r.spec.Seeds, err = strconv.Atoi(value.Value); err != nil || r.spec.Seeds < 1 || r.spec.Seeds > MaxRuns {
				r.failf(line, "seeds must be a number of seeds, from 1 to %d", MaxRuns)
			}
		default:
			r.failf(line, "unknown key %s; use name, network, with, vary, except, seeds or show", textfile.Quote(name))
		}
	})
	if except != nil {
		r.except(except)
	}
}

// each visits a mapping's keys. One whose lines are all comments has none.
func (r *reader) each(mapping *yaml.Node, what string, visit func(name string, line int, value *yaml.Node)) {
	if mapping.Kind != yaml.MappingNode && !isNull(mapping) {
		r.failf(mapping.Line, "%s must be a mapping, written as {key: value}", what)
		return
	}
	seen := map[string]bool{}
	for pair := range slices.Chunk(mapping.Content, 2) {
		if name := pair[0].Value; seen[name] {
			r.failf(pair[0].Line, "%s is given twice", textfile.Quote(name))
		} else {
			seen[name] = true
			visit(name, pair[0].Line, resolved(pair[1]))
		}
	}
}

// scalar is a value as it was typed.
func (r *reader) scalar(name string, value *yaml.Node) string {
	if value.Kind == yaml.SequenceNode {
		r.failf(value.Line, "%s takes one value here; list several under vary", textfile.Quote(name))
	} else if value.Kind != yaml.ScalarNode || value.Value == "" || isNull(value) {
		r.failf(value.Line, "%s needs a plain value, such as a number or a word", textfile.Quote(name))
	}
	return value.Value
}

func (r *reader) varied(name string, line int, list *yaml.Node) {
	key := Key{Name: name, Line: line}
	if list.Kind != yaml.SequenceNode || len(list.Content) == 0 {
		r.failf(line, "%s needs a list of values, such as [4, 8]", textfile.Quote(name))
		return
	}
	for _, item := range list.Content {
		key.Values, key.lines = append(key.Values, r.scalar(name, resolved(item))), append(key.lines, item.Line)
	}
	at, ordered := places(key)
	seen := map[any]bool{}
	for i, value := range key.Values {
		// 60m and 1h are one value, but two large seeds may be one float.
		const exact = 1 << 53
		var same any = value
		if ordered && at[i] < exact {
			same = at[i]
		}
		if seen[same] {
			r.failf(key.lines[i], "%s lists %s twice", textfile.Quote(name), textfile.Quote(value))
		}
		seen[same] = true
	}
	r.spec.Varied = append(r.spec.Varied, key)
}

// show reads one figure's name, or a list of them.
func (r *reader) show(value *yaml.Node) {
	items := []*yaml.Node{value}
	if value.Kind == yaml.SequenceNode {
		items = value.Content
	}
	var names []string
	for _, f := range Figures {
		names = append(names, f.Name)
	}
	for _, item := range items {
		if !slices.Contains(names, item.Value) {
			r.failf(item.Line, "no figure %s to show; use %s", textfile.Quote(item.Value), textfile.Alternatives(names))
		}
		r.spec.Show = append(r.spec.Show, item.Value)
	}
}

func (r *reader) except(list *yaml.Node) {
	if list.Kind != yaml.SequenceNode {
		r.failf(list.Line, "except must be a list of cells, such as [{profile: paper, exchange: sparse}]")
		return
	}
	for _, item := range list.Content {
		values := map[string]string{}
		r.each(resolved(item), "a cell under except", func(name string, line int, value *yaml.Node) {
			values[name] = r.scalar(name, value)
			if !slices.ContainsFunc(r.spec.Varied, func(key Key) bool { return key.Name == name && slices.Contains(key.Values, value.Value) }) {
				r.failf(line, "except names %s with %s, which vary does not list", textfile.Quote(name), textfile.Quote(value.Value))
			}
		})
		if len(values) > 0 {
			r.spec.Except = append(r.spec.Except, values)
		}
	}
}

// keys lists the fixed keys and the varied ones.
func (s *Spec) keys() (all []*Key) {
	for _, keys := range [][]Key{s.Fixed, s.Varied} {
		for i := range keys {
			all = append(all, &keys[i])
		}
	}
	return all
}

// assignStages finds the commands that take each key. One that both generators have goes to both, if both are in use.
func (r *reader) assignStages(vocabulary Vocabulary) {
	flags, found := [stages][]string{Faults: vocabulary.Faults, Solve: append(slices.Clip(vocabulary.Solve), programKey)}, false
	if flags[Generate], found = r.network(vocabulary); !found {
		return
	}
	withFaults := false
	for _, key := range r.spec.keys() {
		prefix, flag, narrowed := strings.Cut(key.Name, ".")
		if key.Flag = key.Name; narrowed {
			key.Flag = flag
		}
		for stage, names := range flags {
			if slices.Contains(names, key.Flag) && (!narrowed || prefix == stageNames[stage]) {
				key.Stages = append(key.Stages, Stage(stage))
			}
		}
		switch withFaults = withFaults || slices.Equal(key.Stages, []Stage{Faults}); {
		case key.Name == generatorKey || key.Name == fileKey:
		case key.Flag == "seed":
			r.failf(key.Line, "a study sets the seed itself; give their number under seeds")
		case key.Stages == nil:
			r.failf(key.Line, "%s is no flag of this network's generator, of generate faults or of solve%s",
				textfile.Quote(key.Name), textfile.Suggestion{Word: key.Name, Names: slices.Values(slices.Concat(flags[:]...))})
		}
	}
	keys := r.spec.keys()
	for i, key := range keys {
		if !withFaults {
			key.Stages = slices.DeleteFunc(key.Stages, func(stage Stage) bool { return stage == Faults })
		}
		if at := slices.IndexFunc(keys[:i], key.overlaps); at >= 0 {
			r.failf(key.Line, "%s is given twice; the other is on line %d", textfile.Quote(key.Flag), keys[at].Line)
		}
	}
}

// overlaps reports whether two keys set one flag of one command.
func (k *Key) overlaps(other *Key) bool {
	return k.Flag == other.Flag && slices.ContainsFunc(k.Stages, func(stage Stage) bool { return slices.Contains(other.Stages, stage) })
}

// network checks that the study names one source of networks, and returns the flags that its generators have.
func (r *reader) network(vocabulary Vocabulary) (flags []string, found bool) {
	sources := slices.DeleteFunc(r.spec.keys(), func(key *Key) bool { return key.Name != generatorKey && key.Name != fileKey })
	if len(sources) != 1 {
		r.failf(lineOf(sources), "a study needs one of network: {generate: ran} and network: {file: campus.yaml}")
		return nil, false
	}
	for _, name := range sources[0].Values {
		if known, exists := vocabulary.Generators[name]; sources[0].Name == generatorKey && !exists {
			r.failf(sources[0].Line, "no generator %s; use %s", textfile.Quote(name), textfile.Alternatives(slices.Sorted(maps.Keys(vocabulary.Generators))))
			return nil, false
		} else if sources[0].Name == generatorKey {
			flags = append(flags, known...)
		}
	}
	return flags, true
}

// lineOf is the line of the last key, or 0.
func lineOf(keys []*Key) int {
	if len(keys) == 0 {
		return 0
	}
	return keys[len(keys)-1].Line
}

func (r *reader) checkSize() {
	runs := r.spec.Seeds
	for _, key := range r.spec.Varied {
		if runs *= len(key.Values); runs > MaxRuns {
			r.failf(key.Line, "the grid has over %d runs", MaxRuns)
			return
		}
	}
	if len(r.spec.Cells()) == 0 {
		r.failf(0, "except leaves no cell to run")
	}
}

// Blame adds a command's complaint about a cell to the mistakes of its file, at the value of the key that the complaint names.
// Where it names none, the key is one that the command takes.
func (s *Spec) Blame(problems *textfile.Problems, path string, cell Cell, stage Stage, complaint string) {
	words := strings.FieldsFunc(strings.ReplaceAll(complaint, "--", " "), func(r rune) bool { return strings.ContainsRune(" \n\"':;,=()", r) })
	suspects := slices.DeleteFunc(s.keys(), func(key *Key) bool {
		return !slices.Contains(key.Stages, stage) && (key.Stages != nil || stage == Solve)
	})
	// A complaint may quote its remedy, so the first key that it names is the one at fault.
	for _, word := range words {
		if at := slices.IndexFunc(suspects, func(key *Key) bool { return key.Flag == word }); at >= 0 {
			suspects = suspects[at : at+1]
			break
		}
	}
	line := lineOf(suspects)
	for i := range s.Varied {
		if key := &s.Varied[i]; len(suspects) > 0 && key == suspects[len(suspects)-1] {
			line = key.lines[slices.Index(key.Values, cell[i])]
		}
	}
	if len(cell) > 0 {
		complaint += " (first with " + s.Label(cell) + ")"
	}
	problems.Addf(path, line, "%s", complaint)
}
