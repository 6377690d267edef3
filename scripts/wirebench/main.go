// Command wirebench measures a joint iteration of 'ranflow run' against a bare gRPC exchange of the same frames among
// the same number of processes, side by side, and the memory of a node. It needs Linux.
//
//	go run ./scripts/wirebench [-profile paper] [SCENARIO]
//
// The default scenario is the paper's network with 30 users.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ranflow/ranflow/internal/input/generate"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
)

var (
	profile    = flag.String("profile", "tuned", "tuned or paper")
	iterations = flag.Int("iterations", 200, "iterations in each run")
	runs       = flag.Int("runs", 3, "runs of each kind, taken in turns")
	bareIndex  = flag.Int("bare", -1, "be this process of the bare exchange whose folder is the argument")
)

func main() {
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	var err error
	if *bareIndex >= 0 {
		err = bareProcess(ctx, flag.Arg(0), *bareIndex)
	} else {
		err = compare(ctx)
	}
	if stop(); err != nil {
		log.Fatal(err)
	}
}

func compare(ctx context.Context) error {
	sc, err := generate.RAN(generate.DefaultRAN())
	if flag.NArg() > 0 {
		sc, err = scenario.Load(flag.Arg(0))
	}
	if err != nil {
		return err
	}
	plan, err := framesOf(ctx, sc, record.Profile(*profile))
	if err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "ranflow-wire")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	build := exec.CommandContext(ctx, "go", "build", "-o", dir, "github.com/ranflow/ranflow/cmd/ranflow")
	build.Stderr, build.Env = os.Stderr, append(os.Environ(), "CGO_ENABLED=0")
	if err := errors.Join(build.Run(), os.WriteFile(filepath.Join(dir, "scenario.json"), sc.JSON(), 0o600)); err != nil {
		return err
	}
	frames, bytes := plan.total()
	fmt.Printf("%d nodes, profile %s: %d frames and %d bytes an iteration\n", len(sc.Nodes), *profile, frames, bytes)

	var ratios []float64
	for run := range *runs {
		bare, err := timeBare(ctx, filepath.Join(dir, fmt.Sprint("bare", run)), plan)
		if err != nil {
			return err
		}
		ours, err := timeRanflow(ctx, dir)
		if err != nil {
			return err
		}
		if ours.frames != int64(frames) {
			return fmt.Errorf("ranflow sent %d frames an iteration, and the bare exchange %d", ours.frames, frames)
		}
		ratios = append(ratios, ours.seconds/bare)
		fmt.Printf("bare %.1f ms, ranflow %.1f ms, ratio %.2f; largest node %.1f MB resident, %.1f MB of it its own\n",
			1000*bare, 1000*ours.seconds, ratios[run], ours.resident, ours.own)
	}
	slices.Sort(ratios)
	fmt.Printf("median ratio %.2f\n", ratios[len(ratios)/2])
	return nil
}

// measured is the time and frames of a joint iteration, and the megabytes of the largest node.
type measured struct {
	seconds, resident, own float64
	frames                 int64
}

func timeRanflow(ctx context.Context, dir string) (m measured, err error) {
	var complaints strings.Builder
	cmd := exec.CommandContext(ctx, filepath.Join(dir, "ranflow"), "run", "scenario.json", "--out", "run", "--force",
		"--profile", *profile, "--max-iterations", strconv.Itoa(*iterations))
	cmd.Dir, cmd.Stderr = dir, &complaints
	if err := cmd.Start(); err != nil {
		return m, err
	}
	ended := make(chan error)
	go func() { ended <- cmd.Wait() }()
	for waiting := true; waiting; {
		select {
		case err = <-ended:
			waiting = false
		case <-time.After(2 * time.Second):
			m.weighChildren(cmd.Process.Pid)
		}
	}
	const stoppedEarly = 3
	if err != nil && cmd.ProcessState.ExitCode() != stoppedEarly {
		return m, fmt.Errorf("ranflow: %w\n%s", err, &complaints)
	}
	run, err := record.Open(filepath.Join(dir, "run"))
	if err != nil {
		return m, err
	}
	if events := run.Result.Events; len(events) > 0 {
		return m, fmt.Errorf("the run was not undisturbed: %v\n%s", events, &complaints)
	}
	// Times are known at the ends of batches. The first two open the streams and hand out slices, and are left out.
	var before record.Iteration
	batches, timed := 0, 0
	for _, it := range run.Iterations {
		if it.Seconds > 0 {
			if batches++; batches > 2 && it.Phase == record.Joint {
				m.seconds, timed, m.frames = m.seconds+it.Seconds-before.Seconds, timed+it.Number-before.Number, it.Frames
			}
			before = it
		}
	}
	if timed == 0 {
		return m, errors.New("the run had no joint iterations to time")
	}
	m.seconds /= float64(timed)
	return m, nil
}

func (m *measured) weighChildren(parent int) {
	paths, _ := filepath.Glob("/proc/[0-9]*/status")
	for _, path := range paths {
		text, _ := os.ReadFile(path)
		field := func(name string) (value float64) {
			_, rest, _ := strings.Cut(string(text), "\n"+name+":")
			_, _ = fmt.Sscan(rest, &value)
			return value
		}
		// A child that has not yet started its program still shows its parent's memory.
		if line, _ := os.ReadFile(filepath.Join(filepath.Dir(path), "cmdline")); int(field("PPid")) == parent && strings.Contains(string(line), "--tethered") {
			m.resident, m.own = max(m.resident, field("VmHWM")*1024/1e6), max(m.own, field("RssAnon")*1024/1e6)
		}
	}
}
