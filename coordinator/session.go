// Package coordinator runs a session: the master at work, and around it what an experiment needs.
//
// The master, in internal/master, sees only rates and the nodes' surveys. A Session hands out slices, applies faults,
// counts, and has its observer verify plans, all over control messages. The package is exported for ranflow's
// own drivers; other programs use the root package.
package coordinator

import (
	"cmp"
	"context"
	"errors"
	"runtime"
	"slices"
	"sync"

	"github.com/ranflow/ranflow/coordinator/internal/master"
	"github.com/ranflow/ranflow/internal/model/network"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/transport/driver"
)

// Config says how a session runs.
type Config struct {
	Settings record.Settings
	Fabric   driver.Fabric
	// Threads limits the threads that verify plans; 0 means one for each core. It never changes a result.
	Threads int
	// Keep makes Run wait for injected events once it has converged, until its context ends.
	Keep bool
	// OnIterations, if set, gets every iteration once, in order. The rows are valid during the call only.
	// An error ends the run.
	OnIterations func([]record.Iteration) error
	// OnBatch, if set, gets the counts by node and link of the iterations that OnIterations is to get next. It must not call the session.
	OnBatch func(*Itemised)
	// OnEpoch, if set, is called when an epoch begins and when it converges. It may call Outcome.
	OnEpoch func(record.Epoch)
}

// Session is one run. Inject, Outcome and Overview may be called from any goroutine, while Run runs or not.
type Session struct {
	config  Config
	network *network.Network
	// weightUnit is the mean weight, by which the tuned profile divides all weights.
	weightUnit float64

	// Only Run touches these.
	events  timeline
	master  master.Master
	batches dispatcher
	// intact is the first converged plan of a radio network without faults.
	intact *candidate

	// mu guards the rest. Run writes under it, and so may read without it.
	mu      sync.Mutex
	status  record.Status
	reason  string
	state   *network.State
	ledger  ledger
	best    *candidate
	bound   float64
	spent   bool
	levels  []level
	epochs  []record.Epoch
	fired   []record.Fired
	script  []scenario.Event
	seconds float64
	clock   clock
	service service
	// tracings follow the messages, and traced is the last iteration that they have been offered.
	tracings []*Tracing
	traced   int64
}

// Why a schedule stops before it has converged. Running out of context is the third way.
var (
	errChanged = errors.New("the network has changed")
	// An error that wraps errLimit says in its own text which limit was reached.
	errLimit = master.ErrLimit
)

// New prepares a run of a valid scenario. Its errors are the fault of the settings or of the scenario's size.
func New(sc *scenario.Scenario, config Config) (*Session, error) {
	settings, err := config.Settings.Resolved()
	if err != nil {
		return nil, err
	}
	config.Settings = withDeadline(settings, sc)
	config.Threads = cmp.Or(config.Threads, runtime.GOMAXPROCS(0))
	if err := network.CheckSize(sc, tuned(settings)); err != nil {
		return nil, err
	}
	net := network.New(sc)
	s := &Session{
		config: config, network: net, weightUnit: 1, master: newMaster(settings),
		status: record.Running, state: net.Intact(), ledger: newLedger(net), script: sc.Events,
		clock: newClock(sc, config.Settings),
	}
	s.batches.timing, s.batches.sparse = s.clock.timing, settings.Exchange == record.Sparse
	s.events.arrived = make(chan struct{}, 1)
	if tuned(settings) {
		s.weightUnit = meanWeight(sc)
	}
	return s, nil
}

// Fork is a session that starts where this one has ended, with more events. The config's fabric must be
// a fork of this session's, and its settings are ignored. Forks of one session may run side by side.
func (s *Session) Fork(config Config, events ...scenario.Event) *Session {
	config.Settings = s.config.Settings
	config.Threads = cmp.Or(config.Threads, runtime.GOMAXPROCS(0))
	fork := &Session{
		config: config, network: s.network, weightUnit: s.weightUnit,
		master: s.master, batches: s.batches.fork(), intact: s.intact,
		status: record.Running, state: s.state, ledger: newLedger(s.network), best: s.best,
		clock: clock{timing: s.clock.timing}, service: s.service.fork(),
	}
	fork.events.arrived = make(chan struct{}, 1)
	for _, event := range events {
		fork.script = append(fork.script, event.Untimed())
	}
	return fork
}

// Run solves until every event has fired and the last epoch has converged. If the context ends or the
// iteration limit is reached first, the outcome holds the best plan so far and its status says so.
// With an error there is still an outcome.
func (s *Session) Run(ctx context.Context) (*record.Outcome, error) {
	err := s.conclude(ctx, s.runEpochs(ctx))
	return s.Outcome(), err
}

func (s *Session) runEpochs(ctx context.Context) error {
	s.fireDue(true)
	for {
		err := s.beginEpoch(ctx).solve()
		if flushErr := s.flushRows(); flushErr != nil {
			return flushErr
		}
		if errors.Is(err, errChanged) {
			continue
		}
		if err != nil {
			return err
		}
		s.endEpoch()
		if !s.awaitChange(ctx) {
			return nil
		}
	}
}

// awaitChange fires events after convergence until one changes the problem, and reports whether one did.
func (s *Session) awaitChange(ctx context.Context) bool {
	for {
		if s.fireConverged() {
			return true
		}
		if len(s.script) > 0 {
			continue
		}
		if !s.config.Keep {
			return false
		}
		s.settle()
		select {
		case <-s.events.arrived:
		case <-ctx.Done():
			return false
		}
	}
}

// account is the present epoch's record.
func (s *Session) account() *record.Epoch { return &s.epochs[len(s.epochs)-1] }

func (s *Session) endEpoch() {
	s.mu.Lock()
	s.account().Converged = true
	s.mu.Unlock()
	s.announceEpoch()
}

func (s *Session) announceEpoch() {
	if s.config.OnEpoch != nil {
		epoch := *s.account()
		epoch.Events, epoch.Attempts = slices.Clone(epoch.Events), slices.Clone(epoch.Attempts)
		s.config.OnEpoch(epoch)
	}
}
