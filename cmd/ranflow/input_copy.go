package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/ranflow/ranflow/internal/input/textfile"
)

// inputCopy keeps a scenario that is solved in place. A run's scenario.json has only the events that fired,
// and nothing of how the file was written.
type inputCopy struct {
	input, path string
	data        []byte
	// made says that no earlier run had left this copy.
	made bool
}

// copyInput copies a file into a folder as NAME.input.EXT, or with a number if another file has that name.
func copyInput(input, dir string) (*inputCopy, error) {
	data, err := os.ReadFile(input)
	if err != nil {
		return nil, err
	}
	ext := filepath.Ext(input)
	stem := filepath.Join(dir, strings.TrimSuffix(filepath.Base(input), ext)+".input")
	c := &inputCopy{input: input, path: stem + ext, data: data}
	for n := 2; ; n++ {
		if _, err := os.Lstat(c.path); errors.Is(err, fs.ErrNotExist) {
			c.made = true
			return c, textfile.Write(c.path, data)
		} else if err != nil {
			return nil, err
		}
		if c.isIn(c.path) {
			return c, nil
		}
		c.path = fmt.Sprintf("%s-%d%s", stem, n, ext)
	}
}

func (c *inputCopy) isIn(path string) bool {
	data, err := os.ReadFile(path)
	return err == nil && bytes.Equal(data, c.data)
}

// settle says where the copy is, or removes it if the run has left the input as it was.
func (c *inputCopy) settle(say io.Writer) {
	if !c.isIn(c.input) {
		_, _ = fmt.Fprintf(say, "The run has rewritten %s. What it held is in %s.\n", c.input, c.path)
	} else if c.made {
		_ = os.Remove(c.path)
	}
}
