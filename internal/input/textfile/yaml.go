package textfile

import (
	"errors"
	"io"
	"strings"

	"go.yaml.in/yaml/v4"
)

// YAMLDocument parses text that should hold one document, and passes over empty ones. root is nil if there is none.
// secondLine is where another begins, or 0. An error is the library's own.
func YAMLDocument(text string) (root *yaml.Node, secondLine int, err error) {
	for decoder := yaml.NewDecoder(strings.NewReader(text)); ; {
		var document yaml.Node
		switch err := decoder.Decode(&document); {
		case errors.Is(err, io.EOF):
			return root, 0, nil
		case err != nil:
			return nil, 0, err
		case document.Content[0].Tag == "!!null":
		case root != nil:
			return root, document.Line, nil
		default:
			root = document.Content[0]
		}
	}
}
