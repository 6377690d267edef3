// Package ranflow maximises the lowest flow rate in a radio access network, by choosing routes and
// transmit powers together. It runs N-MaxMin ("Min Flow Rate Maximization for Software Defined Radio
// Access Networks", arXiv 1312.5345) in memory, exactly as "ranflow solve" does.
//
// Build a [Scenario] or [Load] one, [Solve] it, and read the [Result]. Both types mirror their files,
// which docs/scenario.md and docs/run-folder.md describe. docs/variants.md shows how to try a change to the algorithm.
package ranflow

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/ranflow/ranflow/coordinator"
	"github.com/ranflow/ranflow/internal/model/audit"
	"github.com/ranflow/ranflow/internal/model/network"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
)

// Load reads and validates a scenario file, YAML or JSON. The error lists every mistake with its line.
func Load(path string) (*Scenario, error) { return scenario.Load(path) }

// Parse is Load for a file's content.
func Parse(data []byte) (*Scenario, error) { return scenario.Parse("scenario", data) }

// Options say how to solve. The zero value is the command's default.
type Options struct {
	// Profile defaults to Tuned, and Method to NMaxMin.
	Profile Profile
	Method  Method
	// MaxIterations limits all inner iterations together. The default is no limit.
	MaxIterations int
	// Gap is the relative gap to which routing is certified. The default is 0.001.
	Gap float64
	// Seed draws the starting powers and any message loss.
	Seed uint64
	// Starts is the number of seeded starts of which the best is kept. The default is 1.
	Starts int
	// Threads defaults to one for each core. It never changes the result.
	Threads int
	// Progress, if set, is called every few iterations on the goroutine that called Solve.
	Progress func(Progress)
	// Effort defaults to Normal, and Observe to EachRound.
	Effort  Effort
	Observe Observation
	// Fairness defaults to MinFairness.
	Fairness Fairness
	// Exchange defaults to AllMessages, and Delivery to Reliable.
	Exchange Exchange
	Delivery Delivery
	// Deadline is the simulated time that BestEffort waits in each exchange. The default is twice the scenario's longest delay.
	Deadline time.Duration
	// Trace, if set, gets the messages that pass TraceFilter, one JSON line each. If it fails, Solve goes on,
	// and returns the error together with the result.
	Trace       io.Writer
	TraceFilter TraceFilter
	// Tap, if set, gets each message before it is sent, and may change it. The nodes then run on one thread, in a fixed order.
	Tap func(*Message)
}

// Progress says where a solve stands.
type Progress struct {
	// Iteration counts inner iterations from 1, and Epoch the changes that events have made to the network.
	Iteration, Epoch int
	// MinRate is that of the epoch's best verified plan so far.
	MinRate float64
}

// Solve finds a plan that the network can carry. It leaves the scenario as it is, and may be called
// from several goroutines at once. The same scenario and options give the same plan on one architecture.
//
// If the context ends or MaxIterations is reached first, the result holds the best plan so far,
// its Status says so, and the error is nil.
func Solve(ctx context.Context, sc *Scenario, options Options) (*Result, error) {
	sc, err := validated(sc)
	if err != nil {
		return nil, err
	}
	if options.Threads < 0 {
		return nil, fmt.Errorf("the number of threads is %d; it cannot be negative", options.Threads)
	}
	var session *coordinator.Session
	config := coordinator.Config{
		Fabric: options.fabric(func() *network.Network { return session.Network() }), Threads: options.Threads,
		Settings: record.Settings{
			Profile: options.Profile, Method: options.Method, Effort: options.Effort, Observe: options.Observe,
			MaxIterations: options.MaxIterations, Gap: options.Gap, Seed: options.Seed, Starts: options.Starts,
			Fairness: options.Fairness, Exchange: options.Exchange, Delivery: options.Delivery, Deadline: record.Seconds(options.Deadline),
		},
	}
	if options.Progress != nil {
		config.OnIterations = func(rows []record.Iteration) error {
			last := &rows[len(rows)-1]
			options.Progress(Progress{Iteration: last.Number, Epoch: last.Epoch, MinRate: last.Verified})
			return nil
		}
	}
	session, err = coordinator.New(sc, config)
	if err != nil {
		return nil, err
	}
	var tracing *coordinator.Tracing
	if options.Trace != nil {
		tracing, err = session.Trace(options.TraceFilter, func(_ int, lines []byte) error {
			_, err := options.Trace.Write(lines)
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	outcome, err := session.Run(ctx)
	if err != nil {
		return nil, err
	}
	if tracing != nil && tracing.Stop() != nil {
		return outcome.Result, fmt.Errorf("the trace ends early: %w", tracing.Stop())
	}
	return outcome.Result, nil
}

// Verify recomputes every load and radio capacity from a result's paths and powers, as "ranflow check" does.
// The error lists each rule that the plan breaks.
func Verify(sc *Scenario, result *Result) error {
	sc, err := validated(sc)
	if err != nil {
		return err
	}
	if result == nil {
		return errors.New("the result is nil")
	}
	var broken []error
	for _, rule := range audit.Check(sc, result) {
		broken = append(broken, errors.New(rule))
	}
	return errors.Join(broken...)
}

// validated works on a copy, since validation respells the links that events name.
func validated(sc *Scenario) (*Scenario, error) {
	if sc == nil {
		return nil, errors.New("the scenario is nil")
	}
	own := *sc
	own.Events = slices.Clone(sc.Events)
	return &own, own.Validate()
}
