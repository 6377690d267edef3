package grid

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/ranflow/ranflow/internal/platform"
)

// JournalFile holds the provenance on its first line, and then a finished run on each.
const JournalFile = "trials.jsonl"

// Provenance is what all runs of a folder must share.
type Provenance struct {
	Build string `json:"build"`
	// Program is a digest of the binary, since a variant of the algorithm has the same Build.
	Program string `json:"program"`
	// Note is whatever else, in words.
	Note string `json:"note,omitempty"`
}

type entry struct {
	Run      string   `json:"run"`
	Measured *Measure `json:"measured"`
}

// Journal keeps finished runs on disk, by their commands. A study therefore resumes, and runs only what is new when it grows.
type Journal struct {
	// folder is where the files that runs name are looked for.
	folder  string
	mu      sync.Mutex
	lock    io.Closer
	file    *os.File
	done    map[string]*Measure
	sources map[string]*source
}

// OpenJournal reads the journal of the output folder dir, or with discard set begins it anew. It makes dir if need be,
// and keeps other studies out of it until Close.
func OpenJournal(dir, folder string, ours Provenance, discard bool) (*Journal, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	lock, err := platform.LockFolder(dir)
	if errors.Is(err, platform.ErrLocked) {
		return nil, fmt.Errorf("another ranflow is writing to %s; wait for it, or choose another --out", dir)
	} else if err != nil {
		return nil, err
	}
	j := &Journal{folder: folder, lock: lock, done: map[string]*Measure{}, sources: map[string]*source{}}
	if err := j.open(filepath.Join(dir, JournalFile), ours, discard); err != nil {
		return nil, errors.Join(err, lock.Close())
	}
	return j, nil
}

func (j *Journal) open(path string, ours Provenance, discard bool) error {
	data, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	// A kill or a full disk may have cut the last line short.
	if data = data[:bytes.LastIndexByte(data, '\n')+1]; discard {
		data = nil
	}
	if err := j.read(path, data, ours); err != nil {
		return fmt.Errorf("%w; choose another --out, or pass --force to start again", err)
	}
	if j.file, err = os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666); err != nil {
		return err
	}
	if err = os.Truncate(path, int64(len(data))); err == nil && len(data) == 0 {
		err = json.NewEncoder(j.file).Encode(ours)
	}
	if err != nil {
		return errors.Join(err, j.file.Close())
	}
	return nil
}

func (j *Journal) read(path string, data []byte, ours Provenance) error {
	number := 0
	for line := range bytes.Lines(data) {
		var theirs Provenance
		var e entry
		switch number++; {
		case number == 1 && json.Unmarshal(line, &theirs) == nil:
			if theirs.Program != ours.Program {
				return fmt.Errorf("%s holds trials of another build, ranflow %s", path, theirs.Build)
			}
			if theirs != ours {
				return fmt.Errorf("%s holds trials of ranflow %s %s", path, theirs.Build, theirs.Note)
			}
		case number > 1 && json.Unmarshal(line, &e) == nil && e.Measured != nil && len(e.Measured.RoundRates) == len(e.Measured.RoundIterations):
			j.done[e.Run] = e.Measured
		default:
			return fmt.Errorf("%s:%d: the line is damaged", path, number)
		}
	}
	return nil
}

// Close releases the folder.
func (j *Journal) Close() error { return errors.Join(j.file.Close(), j.lock.Close()) }

// key is a run's commands, with the digest of each file that they name.
func (j *Journal) key(run *Run) string {
	key := fmt.Sprintf("%q", run.Commands(func(name string) string { return name })) + run.Program
	for _, s := range j.sourcesOf(run) {
		key += s.digest
	}
	return key
}

// sourcesOf lists the files that a run names, as they were when the journal first met them.
func (j *Journal) sourcesOf(run *Run) (sources []*source) {
	for _, arg := range append(slices.Concat(run.Flags[:]...), "="+run.File, "="+run.Program) {
		_, name, _ := strings.Cut(arg, "=")
		if _, known := j.sources[name]; !known {
			j.sources[name], _ = readSource(locate(j.folder, name)) // Most values are no files, and the run itself reports one that cannot be read.
		}
		if s := j.sources[name]; s != nil {
			sources = append(sources, s)
		}
	}
	return sources
}

// Measured is nil for a run that has not finished.
func (j *Journal) Measured(run *Run) *Measure {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.done[j.key(run)]
}

// Missing lists the runs that have not finished, and with retry set those that failed. Seeds come outermost,
// so that a study that is stopped has something of every cell.
func (j *Journal) Missing(runs []Run, retry bool) []Run {
	missing := slices.DeleteFunc(slices.Clone(runs), func(run Run) bool {
		m := j.Measured(&run)
		return m != nil && (!retry || m.Status != Failed)
	})
	slices.SortStableFunc(missing, func(a, b Run) int { return a.Seed - b.Seed })
	return missing
}

// Complete carries out runs, so many side by side, and enters each as it ends. It calls finished after each, from any goroutine.
func (j *Journal) Complete(ctx context.Context, runs []Run, jobs int, execute func(context.Context, *Run) (*Measure, error), finished func(*Run, *Measure)) error {
	group, stopping := errgroup.WithContext(ctx)
	group.SetLimit(jobs)
	for i := 0; i < len(runs) && stopping.Err() == nil; i++ {
		group.Go(func() error {
			if err := stopping.Err(); err != nil {
				return err
			}
			m, err := execute(stopping, &runs[i])
			if err != nil {
				return err
			}
			if err := j.add(&runs[i], m); err != nil {
				return err
			}
			finished(&runs[i], m)
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return ctx.Err()
}

func (j *Journal) add(run *Run, m *Measure) error {
	j.mu.Lock()
	defer j.mu.Unlock()
	for _, s := range j.sourcesOf(run) {
		if err := s.checkUnchanged(); err != nil {
			return err
		}
	}
	key := j.key(run)
	j.done[key] = m
	return json.NewEncoder(j.file).Encode(entry{key, m})
}
