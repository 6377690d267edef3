package record

import (
	"encoding/json"

	"github.com/ranflow/ranflow/internal/algorithm/message"
)

// MarshalJSON writes the counts as an object keyed by kind.
func (c Counts) MarshalJSON() ([]byte, error) {
	byName := make(map[string]Count, len(c))
	for kind, count := range c {
		byName[message.Kind(kind).String()] = count
	}
	return json.Marshal(byName)
}

// UnmarshalJSON reads what MarshalJSON writes.
func (c *Counts) UnmarshalJSON(data []byte) error {
	var byName map[string]Count
	if err := json.Unmarshal(data, &byName); err != nil {
		return err
	}
	for kind := range c {
		c[kind] = byName[message.Kind(kind).String()]
	}
	return nil
}
