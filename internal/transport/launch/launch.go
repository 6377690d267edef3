// Package launch starts the processes of a testbed on this machine, and sees to it that none outlives its launcher.
package launch

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"sync"
	"time"

	"github.com/ranflow/ranflow/internal/platform"
)

// patience is how long a process has to end by itself.
const patience = 2 * time.Second

// Fleet is some processes. Their standard input is a pipe to which nothing is written, and which the
// system closes however the launcher ends. Each must exit when it does: see Tethered.
type Fleet struct {
	tether  *os.File
	kill    context.CancelFunc
	running sync.WaitGroup
}

// Config says what to start.
type Config struct {
	Program string
	// Args holds the arguments of each process.
	Args [][]string
	// Env is added to the launcher's environment.
	Env []string
	// Stderr gets what the processes write there. It must be a file, or safe for concurrent use.
	Stderr io.Writer
	// OnExit is called, from any goroutine, when the process with that index has ended.
	OnExit func(index int, err error)
}

// Start starts all the processes, or none.
func Start(ctx context.Context, config Config) (*Fleet, error) {
	stdin, tether, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer stdin.Close()
	// An interrupted run still needs its nodes for a moment.
	life, kill := context.WithCancel(context.WithoutCancel(ctx))
	f := &Fleet{tether: tether, kill: kill}
	for index, args := range config.Args {
		cmd := exec.CommandContext(life, config.Program, args...) //nolint:gosec // The program is the launcher itself.
		cmd.Stdin, cmd.Stderr, cmd.Env = stdin, config.Stderr, append(os.Environ(), config.Env...)
		platform.ShieldFromInterrupt(cmd)
		if err = context.Cause(ctx); err == nil {
			err = cmd.Start()
		}
		if err != nil {
			f.Stop()
			return nil, fmt.Errorf("cannot start process %d of %d: %w", index+1, len(config.Args), err)
		}
		f.running.Go(func() { config.OnExit(index, cmd.Wait()) })
	}
	return f, nil
}

// Stop ends the processes and waits for them.
func (f *Fleet) Stop() {
	_ = f.tether.Close()
	deadline := time.AfterFunc(patience, f.kill)
	f.running.Wait()
	deadline.Stop()
	f.kill()
}

// Tethered is a context that ends when the launcher does, given the process's standard input.
func Tethered(ctx context.Context, stdin io.Reader) context.Context {
	ctx, cancel := context.WithCancel(ctx)
	go func() {
		defer cancel()
		_, _ = io.Copy(io.Discard, stdin)
	}()
	return ctx
}
