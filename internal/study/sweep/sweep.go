// Package sweep measures what each failure would cost. It solves a network once, and then every
// damaged network warm from that solution.
package sweep

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/ranflow/ranflow/coordinator"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/transport/driver"
)

// hitShare is the part of its rate that a commodity may lose and not count as hit.
const hitShare = 0.01

// Config says how a sweep runs.
type Config struct {
	// Settings apply to each solve by itself.
	Settings record.Settings
	// Threads is the number of cases solved side by side; 0 means one for each core. It never changes a result.
	Threads int
	// OnIterations, if set, follows the first solve, as in coordinator.Config.
	OnIterations func([]record.Iteration) error
	// OnCase, if set, gets the number of cases done. It is called from several goroutines.
	OnCase func(done int)
}

// Report is a sweep's result.
type Report struct {
	RateUnit scenario.Unit   `json:"rate_unit"`
	Settings record.Settings `json:"settings"`
	// Status is Converged only if every solve was.
	Status record.Status `json:"status"`
	// MinRate and TotalRate are those before any of the failures.
	MinRate   float64 `json:"min_rate"`
	TotalRate float64 `json:"total_rate"`
	// Planned is the number of cases asked for. An interrupted sweep lists fewer.
	Planned int    `json:"planned"`
	Cases   []Case `json:"cases"`

	rankedBy Ranking
}

// Case is the cost of one or more failures together. Its rates leave out the commodities that are cut off.
type Case struct {
	// Failed holds the ids of the links or nodes.
	Failed []string      `json:"failed"`
	Status record.Status `json:"status"`
	// RateKept is what the old plan still carries, and RateAfter what the new one does.
	RateKept   float64  `json:"rate_kept"`
	RateAfter  float64  `json:"rate_after"`
	UpperBound *float64 `json:"upper_bound,omitempty"`
	// CutOff lists the commodities that lose their last path, and BelowFloor those that newly miss their floor.
	CutOff     []string `json:"cut_off"`
	BelowFloor []string `json:"below_floor"`
	// TotalLost is how much less the new plan carries in all, and Hit counts the commodities that lose
	// more than a hundredth of their rate. Both include those that are cut off.
	TotalLost float64 `json:"total_rate_lost"`
	Hit       int     `json:"commodities_hit"`
	// Iterations and Messages are the cost of recovery.
	Iterations int   `json:"iterations"`
	Messages   int64 `json:"messages"`
}

// Sweep is a sweep that is ready to run.
type Sweep struct {
	config  Config
	memory  *driver.Memory
	session *coordinator.Session
}

// New prepares a sweep of a valid scenario. Its errors are the fault of the settings or of the scenario's size.
func New(sc *scenario.Scenario, config Config) (s *Sweep, err error) {
	config.Threads = cmp.Or(config.Threads, runtime.GOMAXPROCS(0))
	s = &Sweep{config: config, memory: driver.NewMemory(config.Threads)}
	s.session, err = coordinator.New(sc, coordinator.Config{
		Settings: config.Settings, Fabric: s.memory, Threads: config.Threads, OnIterations: config.OnIterations,
	})
	return s, err
}

// Run solves the scenario and then each case, and reports them in the order given.
// If the context ends first, the report holds the cases that were finished.
func (s *Sweep) Run(ctx context.Context, cases [][]scenario.Event) (*Report, error) {
	outcome, err := s.session.Run(ctx)
	if err != nil {
		return nil, err
	}
	base := outcome.Result
	if len(base.PendingEvents) > 0 && base.Status == record.IterationLimit {
		return nil, fmt.Errorf("the iteration limit came before %d of the scenario's own events", len(base.PendingEvents))
	}
	report := &Report{
		RateUnit: base.RateUnit, Settings: base.Settings, Status: base.Status, MinRate: base.MinRate, TotalRate: base.TotalRate,
		Planned: len(cases), Cases: make([]Case, len(cases)),
	}
	var done atomic.Int64
	solves, ctx := errgroup.WithContext(ctx)
	solves.SetLimit(s.config.Threads)
	for i := 0; i < len(cases) && ctx.Err() == nil; i++ {
		solves.Go(func() (err error) {
			if report.Cases[i], err = s.try(ctx, base, cases[i]); s.config.OnCase != nil {
				s.config.OnCase(int(done.Add(1)))
			}
			return err
		})
	}
	if err := solves.Wait(); err != nil {
		return nil, err
	}
	report.Cases = slices.DeleteFunc(report.Cases, func(c Case) bool { return c.Failed == nil || c.Status == record.Interrupted })
	if len(report.Cases) < len(cases) {
		report.Status = record.Interrupted
	} else if i := slices.IndexFunc(report.Cases, func(c Case) bool { return c.Status != record.Converged }); i >= 0 {
		report.Status = report.Cases[i].Status
	}
	return report, nil
}

func (s *Sweep) try(ctx context.Context, base *record.Result, events []scenario.Event) (Case, error) {
	c := Case{CutOff: []string{}, BelowFloor: []string{}}
	for _, event := range events {
		c.Failed = append(c.Failed, event.Link+event.Node)
	}
	outcome, err := s.session.Fork(coordinator.Config{Fabric: s.memory.Fork(1), Threads: 1}, events...).Run(ctx)
	if err != nil {
		return c, fmt.Errorf("without %s: %w", strings.Join(c.Failed, " and "), err)
	}
	r := outcome.Result
	c.Status, c.RateKept, c.RateAfter, c.UpperBound = r.Status, r.Epochs[0].RateAtFault, r.MinRate, r.UpperBound
	c.Iterations, c.Messages = r.Iterations.Inner, r.Messages.Sent.Algorithm().Messages
	c.TotalLost = base.TotalRate - r.TotalRate
	for m := range r.Commodities {
		if r.Commodities[m].Rate < base.Commodities[m].Rate*(1-max(hitShare, 2*r.Settings.Gap)) {
			c.Hit++
		}
		switch now := &r.Commodities[m]; now.Status {
		case base.Commodities[m].Status, record.Served:
		case record.Unreachable:
			c.CutOff = append(c.CutOff, now.ID)
		case record.BelowFloor:
			c.BelowFloor = append(c.BelowFloor, now.ID)
		}
	}
	return c, nil
}
