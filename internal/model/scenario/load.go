package scenario

import (
	"strings"

	"github.com/ranflow/ranflow/internal/input/textfile"
)

// The limits of a scenario. docs/scenario.md and the JSON Schema state them too.
const (
	MaxNodes       = 100_000
	MaxLinks       = 1_000_000
	MaxChannels    = 2_000_000
	MaxCommodities = 2_000_000
	MaxEvents      = 100_000
	MaxTones       = 4096
	MaxAntennas    = 64
	MaxNameBytes   = 256

	// MaxVariables limits the flow variables and precoder copies of one run together.
	MaxVariables = 200_000_000

	// MaxNumber and its inverse keep the solver's products and quotients far from overflow.
	MaxNumber = 1e30

	maxDepth     = textfile.MaxDepth
	maxYAMLBytes = 32 << 20
	// maxTreeValues bounds what the YAML library is given. It builds a tree, at some 400 bytes a value.
	maxTreeValues = 500_000
	// maxAliasValues bounds what a YAML file's aliases may expand to.
	maxAliasValues = 1_000_000
)

// Load reads and validates a scenario file, YAML or JSON. The error lists every mistake with its line.
func Load(path string) (*Scenario, error) {
	file, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	return parse(file)
}

// Parse is Load for data in memory. Errors call the data by name.
func Parse(name string, data []byte) (*Scenario, error) {
	file, err := textfile.Decode(name, data)
	if err != nil {
		return nil, err
	}
	return parse(file)
}

func parse(file *textfile.File) (*Scenario, error) {
	if text := strings.TrimSpace(file.Text); text[0] == '{' || textfile.IsJSONComment(text) {
		json := textfile.NewJSON(file)
		s, err := decode(file.Name, json)
		if json.Err() == nil {
			return s, err
		}
		// YAML may open with a brace too.
		if _, extension := textfile.SplitName(file.Name); extension == ".json" || text[0] != '{' || len(file.Text) > maxYAMLBytes {
			return nil, json.Err()
		}
	}
	if len(file.Text) > maxYAMLBytes {
		return nil, file.Errorf(0, "the file is larger than YAML's limit of %d MiB; JSON may have %d MiB",
			maxYAMLBytes>>20, textfile.MaxBytes>>20)
	}
	if mostYAMLValues(file.Text) > maxTreeValues {
		return decodeLongYAML(file)
	}
	yaml, err := newYAMLTokens(file)
	if err != nil {
		return nil, err
	}
	return decode(file.Name, yaml)
}
