package main

import (
	"cmp"
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/ranflow/ranflow/internal/output/display"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/study/reproduce"
)

func reproduceCommand() *cobra.Command {
	var o reproduce.Options
	cmd := &cobra.Command{
		Use:   "reproduce [rates|convergence|timing]...",
		Short: "Rerun the paper's experiments, and set each claim beside its measurement",
		Long: `Reruns the experiments of arXiv 1312.5345 on a reconstruction of its networks, and writes CSV and SVG files:
  rates         min rate against 5 to 30 commodities, for N-MaxMin and both heuristics
  convergence   rate and inner iterations in each round, at 10 and 20 dB
  timing        time for 50 to 300 commodities on the wired network, in sequence and in parallel

The default takes a few minutes. After an interruption, or with more --draws, the same command goes on where it was.`,
		Example: `  ranflow reproduce
  ranflow reproduce rates --draws 3 --commodities 5,10
  ranflow reproduce --draws 100 --profile paper`,
		ValidArgs: reproduce.Names(),
		RunE: func(cmd *cobra.Command, args []string) error {
			o.Experiments = args
			return reproducePaper(cmd, o)
		},
	}
	f := cmd.Flags()
	f.SortFlags = false
	f.IntVar(&o.Draws, "draws", 20, "average over `N` draws of users, fading and traffic; the paper takes 100")
	f.StringVar((*string)(&o.Profile), "profile", string(record.Tuned), "`tuned`, or paper for the published constants, which is far slower")
	f.IntSliceVar(&o.Commodities, "commodities", nil, "try these `sizes` in place of the published ones")
	f.Uint64Var(&o.Seed, "seed", 1, "seed of the layout and of the draws")
	f.IntVar(&o.Threads, "threads", 0, "use `N` threads (default: one a core)")
	f.IntVar(&o.Processes, "processes", 9, "also time a run over gRPC in `N` processes; 0 leaves it out")
	f.StringVarP(&o.Dir, "out", "o", "", "the `folder` to write (default: runs/reproduction-PROFILE)")
	f.BoolVar(&o.Force, "force", false, "discard the trials that the folder holds")
	completeWith(cmd, "profile", string(record.Tuned), string(record.Paper))
	return cmd
}

func reproducePaper(cmd *cobra.Command, o reproduce.Options) (err error) {
	progress := display.NewProgress(cmd.ErrOrStderr())
	defer progress.Clear()
	o.Dir = cmp.Or(o.Dir, filepath.Join(runsFolder, "reproduction-"+string(o.Profile)))
	o.Progress = func(experiment string, done, total int) {
		progress.Show(func() string {
			return experiment + ": " + display.Count(done) + " of " + display.Plural(total, "trial")
		})
	}
	study, err := reproduce.Open(o)
	if err != nil {
		return badInput(err)
	}
	defer func() { err = cmp.Or(err, study.Close()) }()
	err = study.Run(cmd.Context(), func(markdown string) error {
		progress.Clear()
		_, err := fmt.Fprintln(cmd.OutOrStdout(), markdown)
		return err
	})
	if err != nil && cmd.Context().Err() != nil {
		return exitError{exitStoppedEarly, fmt.Errorf("interrupted; the finished trials are in %s, and the same command resumes", o.Dir)}
	} else if err != nil {
		return err
	}
	_, err = fmt.Fprintln(cmd.OutOrStdout(), "Saved in", o.Dir)
	return err
}
