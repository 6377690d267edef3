package record

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/ranflow/ranflow/internal/output/sheet"
	"github.com/ranflow/ranflow/internal/platform"
)

// journal is a table that grows by whole rows.
type journal struct {
	file *os.File
	size int64
	rows *sheet.Buffer
}

func (j *journal) open(path string) (err error) {
	j.file, err = platform.CreateNew(path)
	return err
}

// flush keeps the rows that it cannot write, and leaves no part of them in the file.
func (j *journal) flush() error {
	written, err := j.file.WriteAt(j.rows.Bytes(), j.size)
	if err != nil {
		_ = j.file.Truncate(j.size)
		return err
	}
	j.size += int64(written)
	j.rows.Reset()
	return nil
}

// endAt closes the written table, now at the path, and cuts it before the first row of the next iteration.
func (j *journal) endAt(path string, iteration int) error {
	if err := j.close(true); err != nil {
		return err
	}
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return err
	}
	defer file.Close()
	next, lines, size := fmt.Appendf(nil, "%d,", iteration+1), bufio.NewReader(file), int64(0)
	for {
		line, err := lines.ReadSlice('\n')
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case bytes.HasPrefix(line, next):
			return file.Truncate(size)
		}
		size += int64(len(line))
	}
}

func (j *journal) close(keep bool) error {
	if j.file == nil {
		return nil
	}
	if !keep {
		_ = os.Remove(j.file.Name())
	}
	err := j.file.Close()
	j.file = nil
	return err
}
