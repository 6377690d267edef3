package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/ranflow/ranflow/internal/output/display"
	"github.com/ranflow/ranflow/internal/output/record"
)

// tuning is the flags of every verb that solves.
type tuning struct {
	settings record.Settings
	threads  int
}

func (t *tuning) addFlags(cmd *cobra.Command) {
	f, s := cmd.Flags(), &t.settings
	f.SortFlags = false
	f.StringVar((*string)(&s.Profile), "profile", string(record.Tuned), "`tuned`, or paper for the published constants and payloads")
	f.StringVar((*string)(&s.Method), "method", string(record.NMaxMin), "`nmaxmin`, or a heuristic: greedy or orthogonal")
	f.StringVar((*string)(&s.Effort), "effort", string(record.Normal), "how hard tuned looks for a better local optimum: quick, `normal` or thorough")
	f.StringVar((*string)(&s.Fairness), "fairness", string(record.MinFairness), "`min` gives everyone the lowest rate; lexicographic goes on to raise the others in turn")
	f.StringVar((*string)(&s.Observe), "observe", string(record.EachRound), "verify plans after all `rounds`, or only at the end")
	f.StringVar((*string)(&s.Exchange), "exchange", string(record.All), "send `all` of the paper's messages, or with sparse only those that matter")
	f.StringVar((*string)(&s.Delivery), "delivery", string(record.Reliable), "`reliable` sends a lost message again; best-effort goes on without it")
	f.DurationVar((*time.Duration)(&s.Deadline), "deadline", 0, "the simulated `time` that best-effort waits in each exchange (default: twice the longest delay)")
	f.IntVar(&s.MaxIterations, "max-iterations", 0, "stop after `N` inner iterations in all (default: no limit)")
	f.Float64Var(&s.Gap, "gap", record.DefaultGap, "certify the routing to this relative `gap`")
	f.Uint64Var(&s.Seed, "seed", 0, "seed of the starting powers and of message loss")
	f.IntVar(&s.Starts, "starts", 1, "keep the best of `N` seeded starts")
	f.Float64Var(&s.Rho1, "rho1", 0, "the paper profile's `penalty` on rates (default 0.1, or 0.01 when wired only)")
	f.Float64Var(&s.Rho2, "rho2", 0, "the paper profile's `penalty` on precoders (default 0.001)")
	f.IntVar(&t.threads, "threads", 0, "use at most `N` threads; never changes the result (default: one a core)")
	completeWith(cmd, "profile", string(record.Tuned), string(record.Paper))
	completeWith(cmd, "effort", string(record.Quick), string(record.Normal), string(record.Thorough))
	completeWith(cmd, "fairness", string(record.MinFairness), string(record.Lexicographic))
	completeWith(cmd, "observe", string(record.EachRound), string(record.AtEnd))
	completeWith(cmd, "exchange", string(record.All), string(record.Sparse))
	completeWith(cmd, "delivery", string(record.Reliable), string(record.BestEffort))
	completeWith(cmd, "method", string(record.NMaxMin), string(record.Greedy), string(record.Orthogonal))
}

// check refuses flags that make no sense. In Settings a zero means the default, which nobody who types it expects.
func (t *tuning) check(cmd *cobra.Command) error {
	_, err := t.settings.Resolved()
	for _, name := range []string{"max-iterations", "gap", "starts", "rho1", "rho2", "deadline"} {
		if flag := cmd.Flag(name); flag.Changed && strings.TrimSuffix(flag.Value.String(), "s") == "0" {
			err = errors.Join(err, fmt.Errorf("--%s must be above 0", name))
		}
	}
	if t.threads < 0 {
		err = errors.Join(err, fmt.Errorf("--threads is %d; it cannot be negative", t.threads))
	}
	return badInput(err)
}

// solver is what solve, run and serve coordinator share. Call addFlags, then in RunE setUp and run.
type solver struct {
	tuning
	out, logLevel string
	json, force   bool
	tracing       traceFile

	// setUp makes these. Whatever goes to standard error during a run goes through one of them.
	log      *zap.Logger
	progress *display.Progress
}

func (s *solver) addFlags(cmd *cobra.Command) {
	s.tuning.addFlags(cmd)
	s.tracing.addFlags(cmd)
	f := cmd.Flags()
	f.StringVarP(&s.out, "out", "o", "", "the run `folder` (default: a new one under runs/, linked as runs/latest)")
	f.BoolVar(&s.force, "force", false, "replace a run that --out already holds")
	f.BoolVar(&s.json, "json", false, "print result.json in place of the summary")
	f.StringVar(&s.logLevel, "log-level", "warn", "log from this `level` up: debug, info, warn or error")
	completeWith(cmd, "log-level", "debug", "info", "warn", "error")
}

// setUp checks the flags, and makes the logger and the progress line.
func (s *solver) setUp(cmd *cobra.Command) (err error) {
	if err := cmp.Or(s.check(cmd), s.tracing.check(cmd)); err != nil {
		return err
	}
	s.progress = display.NewProgress(cmd.ErrOrStderr())
	s.log, err = newLogger(s.progress, s.logLevel)
	return err
}

// newLogger logs lines for people from a --log-level up.
func newLogger(to io.Writer, level string) (*zap.Logger, error) {
	least, err := zapcore.ParseLevel(level)
	if err != nil || least > zap.ErrorLevel {
		return nil, badInput(fmt.Errorf("unknown log level %q: use debug, info, warn or error", level))
	}
	encoder := zapcore.NewConsoleEncoder(zap.NewDevelopmentEncoderConfig())
	return zap.New(zapcore.NewCore(encoder, zapcore.Lock(zapcore.AddSync(to)), least)), nil
}

// givenFlags repeats some of the flags on the command line, for another command.
func givenFlags(cmd *cobra.Command, wanted func(name string) bool) (flags []string) {
	cmd.Flags().Visit(func(flag *pflag.Flag) {
		values := []string{flag.Value.String()}
		if list, isList := flag.Value.(pflag.SliceValue); isList {
			values = list.GetSlice()
		}
		for _, value := range values {
			if wanted(flag.Name) {
				flags = append(flags, "--"+flag.Name+"="+value)
			}
		}
	})
	return flags
}

// completeWith lets a shell complete a flag's value.
func completeWith(cmd *cobra.Command, flag string, values ...string) {
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp)))
}
