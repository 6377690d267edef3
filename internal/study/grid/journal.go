package grid

import (
	"bytes"
	"context"
	"crypto/sha256"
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

// Digest tells files apart by their content.
func Digest(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer func() { _ = file.Close() }()
	hash := sha256.New()
	_, err = io.Copy(hash, file)
	return fmt.Sprintf("%.8x", hash.Sum(nil)), err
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
	file    *os.File
	done    map[string]*Measure
	digests map[string]string
}

// OpenJournal reads the journal of the output folder dir, or with discard set begins it anew. It makes dir if need be.
func OpenJournal(dir, folder string, ours Provenance, discard bool) (*Journal, error) {
	path := filepath.Join(dir, JournalFile)
	data, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	// A kill or a full disk may have cut the last line short.
	if data = data[:bytes.LastIndexByte(data, '\n')+1]; discard {
		data = nil
	}
	j := &Journal{folder: folder, done: map[string]*Measure{}, digests: map[string]string{}}
	if err := j.read(path, data, ours); err != nil {
		return nil, fmt.Errorf("%w; choose another --out, or pass --force to start again", err)
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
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
func (j *Journal) Close() error { return j.file.Close() }

// key is a run's commands, with the digest of each file that they name.
func (j *Journal) key(run *Run) string {
	key := fmt.Sprintf("%q", run.Commands(func(name string) string { return name }))
	for _, arg := range append(slices.Concat(run.Flags[:]...), "="+run.File) {
		_, name, _ := strings.Cut(arg, "=")
		if _, known := j.digests[name]; !known {
			path := name
			if !filepath.IsAbs(path) {
				path = filepath.Join(j.folder, name)
			}
			if j.digests[name] = ""; isRegular(path) {
				j.digests[name], _ = Digest(path) // The run itself reports a file that cannot be read.
			}
		}
		key += j.digests[name]
	}
	return key
}

func isRegular(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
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
	key := j.key(run)
	j.done[key] = m
	return json.NewEncoder(j.file).Encode(entry{key, m})
}
