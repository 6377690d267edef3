package scenario

import (
	"errors"
	"fmt"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/ranflow/ranflow/internal/input/textfile"
)

const (
	tooDeep        = "nested deeper than the limit of %d levels"
	tooManyAliased = "aliases expand to more than the limit of %d values"
	secondDocument = "a second YAML document; a file holds one scenario"
	badMerge       = "<< merges mappings only"
)

// yamlTokens is a YAML document with its aliases and merge keys expanded.
type yamlTokens struct {
	file    *textfile.File
	queue   []token
	aliased int
}

func newYAMLTokens(file *textfile.File) (*yamlTokens, error) {
	root, err := parseYAML(file, file.Text)
	if err != nil && strings.ContainsAny(file.Text, "\t\u00a0") {
		// YAML forbids indenting with either. A wrong guess of a tab's width cannot pass: no key is valid at two depths.
		root, err = parseYAML(file, plainSpaces(file.Text))
	}
	if err != nil {
		return nil, err
	}
	y := &yamlTokens{file: file}
	return y, y.flatten(root, 0, false)
}

func (y *yamlTokens) Next() token {
	if len(y.queue) == 0 {
		return token{}
	}
	t := y.queue[0]
	y.queue = y.queue[1:]
	return t
}

func parseYAML(file *textfile.File, text string) (*yaml.Node, error) {
	root, secondLine, err := textfile.YAMLDocument(text)
	switch {
	case err != nil:
		return nil, yamlError(file, err)
	case root == nil:
		return nil, file.Errorf(0, "the file holds no scenario")
	case secondLine > 0:
		return nil, file.Errorf(secondLine, secondDocument)
	}
	return root, nil
}

// yamlError words a syntax error like every other mistake.
func yamlError(file *textfile.File, err error) error {
	syntax, ok := errors.AsType[*yaml.LoadError](err)
	if !ok {
		return file.Errorf(0, "not valid YAML: %v", err)
	}
	line, context := syntax.Mark.Line, ""
	if line == 0 {
		line = file.LineAt(syntax.Mark.Index)
	}
	if from := syntax.ContextMark.Line; from != 0 && from != line {
		context = fmt.Sprintf(", %s that starts on line %d", syntax.ContextMsg, from)
	}
	return file.Errorf(line, "not valid YAML: %s%s", syntax.Message, context)
}

// plainSpaces replaces no-break spaces, and tabs that indent.
func plainSpaces(text string) string {
	var b strings.Builder
	for line := range strings.Lines(strings.ReplaceAll(text, "\u00a0", " ")) {
		rest := strings.TrimLeft(line, " \t")
		b.WriteString(strings.ReplaceAll(line[:len(line)-len(rest)], "\t", "  "))
		b.WriteString(rest)
	}
	return b.String()
}

// visit enforces the limits, which also end an alias that contains itself.
func (y *yamlTokens) visit(n *yaml.Node, depth int, inAlias bool) error {
	if inAlias {
		y.aliased++
	}
	switch {
	case depth > maxDepth:
		return y.file.Errorf(n.Line, tooDeep, maxDepth)
	case y.aliased > maxAliasValues:
		return y.file.Errorf(n.Line, tooManyAliased, maxAliasValues)
	}
	return nil
}

func (y *yamlTokens) flatten(n *yaml.Node, depth int, inAlias bool) error {
	if err := y.visit(n, depth, inAlias); err != nil {
		return err
	}
	t := token{Text: n.Value, Line: int32(n.Line), Kind: scalar}
	switch n.Kind {
	case yaml.AliasNode:
		return y.flatten(n.Alias, depth, true)
	case yaml.MappingNode:
		y.queue = append(y.queue, token{Line: t.Line, Kind: mapping})
		if err := y.flattenPairs(n, depth+1, inAlias, nil); err != nil {
			return err
		}
		t = token{}
	case yaml.SequenceNode:
		y.queue = append(y.queue, token{Line: t.Line, Kind: list})
		for _, item := range n.Content {
			if err := y.flatten(item, depth+1, inAlias); err != nil {
				return err
			}
		}
		t = token{}
	default:
		if n.Tag == "!!null" {
			t.Kind = null
		}
	}
	y.queue = append(y.queue, t)
	return nil
}

// flattenPairs emits a mapping's own pairs, then those that it merges with "<<", leaving out the keys in taken.
func (y *yamlTokens) flattenPairs(n *yaml.Node, depth int, inAlias bool, taken map[string]bool) error {
	var merged []*yaml.Node
	for i := 0; i < len(n.Content); i += 2 {
		key, value := n.Content[i], n.Content[i+1]
		err := y.visit(key, depth, inAlias)
		switch {
		case err != nil, taken[key.Value] && key.Tag != "!!merge":
		case key.Tag != "!!merge":
			if err = y.flatten(key, depth, inAlias); err == nil {
				err = y.flatten(value, depth, inAlias)
			}
		case value.Kind == yaml.SequenceNode:
			merged = append(merged, value.Content...)
		default:
			merged = append(merged, value)
		}
		if err != nil {
			return err
		}
	}
	if taken == nil {
		if merged == nil {
			return nil
		}
		taken = map[string]bool{}
	}
	for i := 0; i < len(n.Content); i += 2 {
		taken[n.Content[i].Value] = true
	}
	for _, source := range merged {
		if err := y.merge(source, depth+1, taken); err != nil {
			return err
		}
	}
	return nil
}

func (y *yamlTokens) merge(source *yaml.Node, depth int, taken map[string]bool) error {
	if err := y.visit(source, depth, true); err != nil {
		return err
	}
	if source.Kind == yaml.AliasNode {
		source = source.Alias
	}
	if source.Kind != yaml.MappingNode {
		return y.file.Errorf(source.Line, badMerge)
	}
	return y.flattenPairs(source, depth, true, taken)
}
