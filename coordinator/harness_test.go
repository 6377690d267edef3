package coordinator_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"runtime/debug"
	"testing"

	"github.com/ranflow/ranflow/coordinator"
	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/model/audit"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/transport/driver"
)

// hangIterations is far more than any epoch here needs.
const hangIterations = 100_000

var (
	tuned      = record.Settings{}
	paper      = record.Settings{Profile: record.Paper}
	greedy     = record.Settings{Method: record.Greedy}
	orthogonal = record.Settings{Method: record.Orthogonal}
)

func limited(settings record.Settings, iterations int) record.Settings {
	settings.MaxIterations = iterations
	return settings
}

// run is a finished session with all that it announced.
type run struct {
	*record.Result
	outcome *record.Outcome
	rows    []record.Iteration
	// opening is the rate of the plan with which each epoch began.
	opening []float64
}

// trial is a session that checks every plan that it announces.
type trial struct {
	*coordinator.Session
	run
	tb testing.TB
	sc *scenario.Scenario
}

// prepare makes a trial on one thread, unless the config has a fabric. If the test fails, the scenario is
// among its artifacts.
func prepare(tb testing.TB, sc *scenario.Scenario, config coordinator.Config) *trial {
	tb.Helper()
	if err := sc.Validate(); err != nil {
		tb.Fatal(err)
	}
	// Asked for now, the folder outlasts the cleanup.
	artifacts := tb.ArtifactDir()
	tb.Cleanup(func() {
		if tb.Failed() {
			if err := os.WriteFile(filepath.Join(artifacts, "scenario.yaml"), sc.YAML(), 0o600); err != nil {
				tb.Log(err)
			}
		}
	})
	if config.Fabric == nil {
		config.Fabric, config.Threads = driver.NewMemory(1), 1
	}
	t, began := &trial{tb: tb, sc: sc}, 0
	config.OnIterations = func(rows []record.Iteration) error {
		if t.rows = append(t.rows, rows...); len(t.rows) > began+hangIterations {
			return errors.New("the epoch does not end")
		}
		return nil
	}
	onEpoch := config.OnEpoch
	config.OnEpoch = func(epoch record.Epoch) {
		if began = epoch.Start; epoch.Number == len(t.opening) {
			t.opening = append(t.opening, epoch.RateAfter)
		}
		if checkPlan(tb, sc, t.Outcome()); onEpoch != nil {
			onEpoch(epoch)
		}
	}
	var err error
	if t.Session, err = coordinator.New(sc, config); err != nil {
		tb.Fatal(err)
	}
	return t
}

// finish runs the trial and checks what must hold of any run.
func (t *trial) finish(ctx context.Context) *run {
	t.tb.Helper()
	defer func() {
		if cause := recover(); cause != nil {
			t.tb.Fatalf("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	outcome, err := t.Run(ctx)
	if err != nil {
		t.tb.Fatalf("after %d iterations at rate %g: %v", len(t.rows), outcome.Result.MinRate, err)
	}
	t.outcome, t.Result = outcome, outcome.Result
	checkPlan(t.tb, t.sc, outcome)
	t.checkBooks(t.tb)
	return &t.run
}

func solve(tb testing.TB, sc *scenario.Scenario, settings record.Settings) *run {
	tb.Helper()
	r := prepare(tb, sc, coordinator.Config{Settings: settings}).finish(tb.Context())
	if settings.MaxIterations == 0 && r.Status != record.Converged {
		tb.Errorf("the status is %s after %d iterations", r.Status, r.Iterations.Inner)
	}
	return r
}

func checkPlan(tb testing.TB, sc *scenario.Scenario, outcome *record.Outcome) {
	tb.Helper()
	// JSON has no NaN or infinity, so encoding finds any.
	if _, err := json.Marshal([]any{outcome.Result, outcome.Links, outcome.Nodes}); err != nil {
		tb.Errorf("epoch %d: %v", len(outcome.Result.Epochs)-1, err)
	}
	if !outcome.Result.TimeSharing {
		for _, broken := range audit.Check(sc, outcome.Result) {
			tb.Errorf("epoch %d: %s", len(outcome.Result.Epochs)-1, broken)
		}
	}
}

// checkBooks checks that the totals by iteration, epoch, link and fate agree.
func (r *run) checkBooks(tb testing.TB) {
	tb.Helper()
	var byRow record.Counts
	for i := range r.rows {
		if byRow.Add(&r.rows[i].Sent); r.rows[i].Number != i+1 {
			tb.Fatalf("row %d has number %d", i+1, r.rows[i].Number)
		}
	}
	sent := r.Messages.Sent
	if len(r.rows) != r.Iterations.Inner || byRow.Algorithm() != sent.Algorithm() || byRow[message.Retransmit] != sent[message.Retransmit] {
		tb.Errorf("%d rows add up to %v, but %d iterations sent %v", len(r.rows), byRow, r.Iterations.Inner, sent)
	}
	if all := sent.Algorithm().Messages + sent[message.Retransmit].Messages; all != r.Messages.Delivered+r.Messages.Dropped {
		tb.Errorf("%d messages were sent, %d delivered and %d dropped", all, r.Messages.Delivered, r.Messages.Dropped)
	}
	var byEpoch, byLink int64
	for _, epoch := range r.Epochs {
		byEpoch += epoch.Messages
	}
	if byEpoch != sent.Algorithm().Messages {
		tb.Errorf("the epochs add up to %d messages of %d", byEpoch, sent.Algorithm().Messages)
	}
	for _, link := range r.outcome.Links {
		byLink += link.Messages
	}
	flows := sent[message.FlowReport].Messages + sent[message.FlowUpdate].Messages
	// A lost precoder message belongs to no arc.
	if byLink < flows || byLink > flows+r.Messages.Dropped {
		tb.Errorf("the links add up to %d flow messages of %d, with %d dropped", byLink, flows, r.Messages.Dropped)
	}
	byNode := sent[message.RateUpdate].Messages
	for _, node := range r.outcome.Nodes {
		byNode += node.Messages
	}
	if byNode != sent.Algorithm().Messages {
		tb.Errorf("the nodes and the master add up to %d messages of %d", byNode, sent.Algorithm().Messages)
	}
	r.checkAttempts(tb)
}

// checkAttempts checks that every iteration belongs to the attempt that its row names.
func (r *run) checkAttempts(tb testing.TB) {
	tb.Helper()
	counted := map[[2]int]record.Attempt{}
	for _, row := range r.rows {
		a := counted[[2]int{row.Epoch, row.Attempt}]
		a.Iterations, a.Messages = a.Iterations+1, a.Messages+row.Sent.Algorithm().Messages
		counted[[2]int{row.Epoch, row.Attempt}] = a
	}
	for _, epoch := range r.Epochs {
		for i, a := range epoch.Attempts {
			if rows := counted[[2]int{epoch.Number, i}]; a.Iterations != rows.Iterations || a.Messages != rows.Messages {
				tb.Errorf("attempt %d of epoch %d is %+v, and its rows add up to %+v", i, epoch.Number, a, rows)
			}
			delete(counted, [2]int{epoch.Number, i})
		}
	}
	if len(counted) > 0 {
		tb.Errorf("rows name the unknown attempts %v", counted)
	}
}

// floorsMet counts the commodities that have a floor and get it.
func (r *run) floorsMet() (met int) {
	for m, c := range r.outcome.Scenario.Commodities {
		if c.Floor != nil && r.Commodities[m].Status == record.Served {
			met++
		}
	}
	return met
}

// reaches checks that a rate is at most the optimum, and at most a fraction below it.
func reaches(tb testing.TB, rate, optimum, fraction float64) {
	tb.Helper()
	if !(rate >= optimum*(1-fraction) && rate <= optimum*(1+2e-6)) {
		tb.Errorf("the rate is %.8g, and the optimum %.8g: a ratio of %.6f", rate, optimum, rate/optimum)
	}
}

func samePlan(tb testing.TB, a, b *run) {
	tb.Helper()
	if a.Iterations != b.Iterations || !reflect.DeepEqual(a.Commodities, b.Commodities) || !reflect.DeepEqual(a.Powers, b.Powers) {
		tb.Errorf("the plans differ: rate %v after %v, and rate %v after %v", a.MinRate, a.Iterations, b.MinRate, b.Iterations)
	}
	for i := range min(len(a.rows), len(b.rows)) {
		if x, y := a.rows[i].Estimate, b.rows[i].Estimate; math.Float64bits(x) != math.Float64bits(y) {
			tb.Errorf("the estimates part in iteration %d: %v and %v", i+1, x, y)
			return
		}
	}
}

// tap is the fabric in memory with a hook after each batch, whose error ends the run.
type tap struct {
	*driver.Memory
	after func(*driver.Batch) error
}

func (t tap) Run(ctx context.Context, batch *driver.Batch) (driver.Answers, error) {
	answers, err := t.Memory.Run(ctx, batch)
	if err != nil {
		return answers, err
	}
	return answers, t.after(batch)
}

func tapped(settings record.Settings, after func(*driver.Batch) error) coordinator.Config {
	return coordinator.Config{Settings: settings, Fabric: tap{driver.NewMemory(1), after}, Threads: 1}
}

// seeds runs a subtest for each seed from 1.
func seeds(t *testing.T, count int, test func(t *testing.T, d dice)) {
	t.Helper()
	for seed := 1; seed <= count; seed++ {
		t.Run(fmt.Sprint("seed", seed), func(t *testing.T) { test(t, newDice(seed)) })
	}
}
