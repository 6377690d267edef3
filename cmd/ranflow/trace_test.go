package main

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
)

func TestARestartKeepsTheEarlierTraces(t *testing.T) {
	path := filepath.Join(t.TempDir(), "t.jsonl")
	for _, text := range []string{"first", "second", "third"} {
		file, err := createTrace(path, true)
		if err != nil {
			t.Fatal(err)
		}
		if _, err := file.WriteString(text); errors.Join(err, file.Close()) != nil {
			t.Fatal(err)
		}
	}
	for suffix, want := range map[string]string{".1": "first", ".2": "second", "": "third"} {
		if got, err := os.ReadFile(path + suffix); string(got) != want {
			t.Errorf("t.jsonl%s holds %q (%v)", suffix, got, err)
		}
	}
}
