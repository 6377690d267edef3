package scenario

import (
	"path/filepath"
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

	// MaxNumber and its inverse keep the solver's products and quotients far from overflow.
	MaxNumber = 1e30

	maxDepth = 32
	// The YAML parser needs some fifty times a file's size in memory.
	maxYAMLBytes = 32 << 20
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
	if strings.HasPrefix(strings.TrimSpace(file.Text), "{") {
		json := newJSONTokens(file)
		s, err := decode(file.Name, json)
		if json.err == nil {
			return s, err
		}
		// YAML may open with a brace too.
		if strings.EqualFold(filepath.Ext(file.Name), ".json") || len(file.Text) > maxYAMLBytes {
			return nil, json.err
		}
	}
	yaml, err := newYAMLTokens(file)
	if err != nil {
		return nil, err
	}
	return decode(file.Name, yaml)
}
