package main

import (
	"path/filepath"

	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/transport/testbed"
)

// spareInput refuses an output that would replace an input. A folder, on either side, stands for a run's files in it.
func spareInput(out string, inputs ...string) error {
	if out == "" || out == "-" {
		return nil
	}
	var read []string
	for _, input := range inputs {
		read = append(read, filesOf(input)...)
	}
	return badInput(textfile.Spare(filesOf(out), read...))
}

func filesOf(path string) []string {
	if !isFolder(path) {
		return []string{path}
	}
	files := []string{filepath.Join(path, testbed.FaultsFile)}
	for _, name := range record.Files() {
		files = append(files, filepath.Join(path, name))
	}
	return files
}
