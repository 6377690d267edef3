package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/display"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/study/sweep"
)

type sweepFlags struct {
	tuning
	target          sweep.Target
	by              sweep.Ranking
	k, samples, top int
	out             string
	json            bool
}

func sweepCommand() *cobra.Command {
	var s sweepFlags
	cmd := &cobra.Command{
		Use:   "sweep SCENARIO",
		Short: "Fail each link or node in turn, and rank the failures by their cost",
		Long: `Solves the scenario, then every damaged network, warm and in parallel. For each failure it gives the
commodities cut off, the rate with the old plan kept, the rate after re-optimising, the total rate lost,
the commodities hit and the messages to recover.`,
		Example: `  ranflow sweep examples/campus.yaml
  ranflow sweep examples/campus.yaml --fail nodes --by rate
  ranflow sweep examples/campus.yaml --fairness lexicographic --by total
  ranflow sweep core.json --k 2 --samples 500 -o pairs.csv`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return s.run(cmd, args[0]) },
	}
	f := cmd.Flags()
	f.StringVar((*string)(&s.target), "fail", string(sweep.Links), "`what` fails: links, wired, radio or nodes")
	f.IntVar(&s.k, "k", 1, "fail `N` at once")
	f.IntVar(&s.samples, "samples", 0, fmt.Sprintf("try `N` cases, picked by --seed (default: all single failures, or %d combinations)", sweep.DefaultSamples))
	f.StringVar((*string)(&s.by), "by", string(sweep.ByCutOff), "rank by this `measure`: cut-off, rate, kept, messages, total (the total rate lost) or hit (the commodities hit)")
	f.IntVar(&s.top, "top", 15, "print the worst `N`, or all for 0")
	f.StringVarP(&s.out, "out", "o", "", "also write all cases to this CSV `file`; - prints them in place of the table")
	f.BoolVar(&s.json, "json", false, "print all cases as JSON")
	completeWith(cmd, "fail", string(sweep.Links), string(sweep.Wired), string(sweep.Radio), string(sweep.Nodes))
	completeWith(cmd, "by", string(sweep.ByCutOff), string(sweep.ByRate), string(sweep.ByKept), string(sweep.ByMessages),
		string(sweep.ByTotal), string(sweep.ByHit))
	s.addFlags(cmd)
	return cmd
}

func (s *sweepFlags) run(cmd *cobra.Command, path string) error {
	if s.top < 0 {
		return badInput(errors.New("--top cannot be negative"))
	}
	if err := cmp.Or(s.check(cmd), badInput(s.by.Check()), spareInput(s.out, path)); err != nil {
		return err
	}
	sc, err := scenario.Load(path)
	if err != nil {
		return badInput(err)
	}
	cases, err := sweep.Failures(sc, s.target, s.k, s.samples, s.settings.Seed)
	if err != nil {
		return badInput(err)
	}
	progress := display.NewProgress(cmd.ErrOrStderr())
	ready, err := sweep.New(sc, sweep.Config{
		Settings: s.settings, Threads: s.threads,
		OnIterations: func(rows []record.Iteration) error {
			progress.Show(func() string { return "before any failure, " + display.Iteration(&rows[len(rows)-1], sc) })
			return nil
		},
		OnCase: func(done int) {
			progress.Show(func() string { return display.Count(done) + " of " + display.Plural(len(cases), "failure") })
		},
	})
	if err != nil {
		return badInput(err)
	}
	report, err := ready.Run(cmd.Context(), cases)
	progress.Clear()
	if err != nil {
		return err
	}
	report.Rank(s.by)
	return s.deliver(cmd.OutOrStdout(), sc, report)
}

func (s *sweepFlags) deliver(stdout io.Writer, sc *scenario.Scenario, report *sweep.Report) (err error) {
	// The file comes first, so that a closed pipe does not lose it, and its failure does not lose the table.
	var saveErr error
	if s.out != "" && s.out != "-" && len(report.Cases) > 0 {
		saveErr = textfile.Write(s.out, report.CSV())
	}
	switch {
	case s.json:
		err = printIndented(stdout, report)
	case s.out == "-":
		_, err = stdout.Write(report.CSV())
	default:
		_, err = io.WriteString(stdout, report.Summary(sc, s.top))
	}
	if err = cmp.Or(saveErr, err); err == nil && report.Status != record.Converged {
		return exitError{exitStoppedEarly, fmt.Errorf("the sweep stopped early (%s); its rates are feasible, but may not be the best", report.Status)}
	}
	return err
}
