package main

import (
	"cmp"
	"context"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/ranflow/ranflow/internal/output/record"
)

const (
	// retryInterval is how often a kept run tries again to write what it could not.
	retryInterval = 2 * time.Second
	// mostBacklog bounds the bytes of rows that wait in memory: some 400,000 iterations.
	mostBacklog = 256 << 20
)

// archive keeps the run folder of a kept testbed up to date. What cannot be written waits in memory, so that
// a full disk neither ends the testbed nor goes unnoticed. Its methods may be called from any goroutine.
type archive struct {
	log *zap.Logger

	mu     sync.Mutex
	folder *record.Folder
	// writeFaults is nil where no successor would read them.
	writeFaults func() error
	// latest is the outcome that the folder is to hold.
	latest                         *record.Outcome
	faultsErr, outcomeErr, rowsErr error
}

// note keeps the outcome of a write, and logs when the folder falls behind or catches up.
func (a *archive) note(of *error, err error) error {
	before := a.failure()
	if *of = err; before == nil && err != nil {
		a.log.Error("the testbed goes on, but its run folder is behind", zap.Error(err))
	} else if before != nil && a.failure() == nil {
		a.log.Warn("the run folder is up to date again")
	}
	return err
}

func (a *archive) failure() error { return cmp.Or(a.faultsErr, a.outcomeErr, a.rowsErr) }

// unsaved says why the folder is behind, or is nil.
func (a *archive) unsaved() error {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.failure()
}

func (a *archive) saveFaults() error {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.writeFaults == nil {
		return nil
	}
	return a.note(&a.faultsErr, a.writeFaults())
}

func (a *archive) save(outcome *record.Outcome) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	if outcome == a.latest && a.outcomeErr == nil {
		return nil
	}
	a.latest = outcome
	return a.saveLatest()
}

func (a *archive) saveLatest() error {
	err := a.folder.Save(a.latest)
	if err == nil {
		_ = a.note(&a.rowsErr, nil)
	}
	return a.note(&a.outcomeErr, err)
}

// append fails only when too many rows have piled up.
func (a *archive) append(rows []record.Iteration) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	if err := a.note(&a.rowsErr, a.folder.Append(rows)); err != nil && a.folder.Backlog() > mostBacklog {
		return err
	}
	return nil
}

// open begins to write to a folder, and retries in the background until the returned function is called.
func (a *archive) open(ctx context.Context, folder *record.Folder) (stop func()) {
	a.folder = folder
	ctx, cancel := context.WithCancel(ctx)
	var retrying sync.WaitGroup
	retrying.Go(func() {
		for ticks := time.Tick(retryInterval); ; {
			select {
			case <-ticks:
				a.retry()
			case <-ctx.Done():
				return
			}
		}
	})
	return func() {
		cancel()
		retrying.Wait()
	}
}

func (a *archive) retry() {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.faultsErr != nil {
		_ = a.note(&a.faultsErr, a.writeFaults())
	}
	if a.outcomeErr != nil {
		_ = a.saveLatest()
	}
}
