package textfile

import (
	"errors"
	"fmt"
	"os"
)

// ErrIsInput says that a file to be written is one that the same command reads.
var ErrIsInput = errors.New("would replace an input")

// Spare refuses outputs of which one is an input, under whatever name or link. Files that do not exist are no matter.
func Spare(outputs []string, inputs ...string) error {
	for _, input := range inputs {
		read, err := os.Stat(input)
		if err != nil {
			continue
		}
		for _, output := range outputs {
			if written, err := os.Stat(output); err == nil && os.SameFile(read, written) {
				return fmt.Errorf("writing %s %w, %s; choose another --out", output, ErrIsInput, input)
			}
		}
	}
	return nil
}
