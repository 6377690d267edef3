package reproduce

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"

	"github.com/ranflow/ranflow/internal/output/record"
)

// journalFile holds the provenance on its first line, and then a finished trial on each.
const journalFile = "trials.jsonl"

// provenance is what all trials of a folder must share.
type provenance struct {
	Build   string         `json:"build"`
	Profile record.Profile `json:"profile"`
	Seed    uint64         `json:"seed"`
}

type entry struct {
	Trial    trial        `json:"trial"`
	Measured *measurement `json:"measured"`
}

// journal keeps finished trials on disk, so that an interrupted study resumes.
type journal struct {
	mu   sync.Mutex
	file *os.File
	done measurements
}

func openJournal(path string, ours provenance, discard bool) (*journal, error) {
	data, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	// A kill or a full disk may have cut the last line short.
	if data = data[:bytes.LastIndexByte(data, '\n')+1]; discard {
		data = nil
	}
	j := &journal{done: measurements{}}
	if err := j.read(path, data, ours); err != nil {
		return nil, fmt.Errorf("%w; choose another --out, or pass --force to start again", err)
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return nil, err
	}
	if j.file, err = os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666); err != nil {
		return nil, err
	}
	if err = os.Truncate(path, int64(len(data))); err == nil && len(data) == 0 {
		err = json.NewEncoder(j.file).Encode(ours)
	}
	if err != nil {
		return nil, errors.Join(err, j.file.Close())
	}
	return j, nil
}

func (j *journal) read(path string, data []byte, ours provenance) error {
	number := 0
	for line := range bytes.Lines(data) {
		var theirs provenance
		var e entry
		switch number++; {
		case number == 1 && json.Unmarshal(line, &theirs) == nil:
			if theirs != ours {
				return fmt.Errorf("%s holds trials of ranflow %s with profile %s and seed %d", path, theirs.Build, theirs.Profile, theirs.Seed)
			}
		case number > 1 && json.Unmarshal(line, &e) == nil && e.Measured != nil && len(e.Measured.RoundRates) == len(e.Measured.RoundIterations):
			j.done[e.Trial] = e.Measured
		default:
			return fmt.Errorf("%s:%d: the line is damaged", path, number)
		}
	}
	return nil
}

func (j *journal) add(t trial, m *measurement) error {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.done[t] = m
	return json.NewEncoder(j.file).Encode(entry{t, m})
}
