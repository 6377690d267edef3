package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/output/display"
	"github.com/ranflow/ranflow/internal/study/grid"
)

// student is the flags of study.
type student struct {
	tuning
	tracing                     traceFile
	out                         string
	list, retry, force, keepAll bool
}

func studyCommand() *cobra.Command {
	var s student
	cmd := &cobra.Command{
		Use:   "study STUDY.yaml",
		Short: "Run a grid of networks and settings, and chart the means with their error bars",
		Long: `Runs every combination of the values under vary, each with the same seeds:

  network: {generate: ran, stations: 12}     # or {file: campus.yaml}
  vary: {users: [4, 8], exchange: [all, sparse]}
  seeds: 10

The keys are flags of generate, generate faults and solve. The solver's flags may also be given here, for all runs.
To compare builds of ranflow, name their files beside the study, as in vary: {program: [original, variant]}.
It writes runs.csv, summary.csv, report.html and an SVG for each figure. The same command resumes, and runs only what is new.`,
		Example: `  ranflow study examples/studies/size.yaml -o size
  ranflow study examples/studies/loss.yaml --list`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return s.study(cmd, args[0]) },
	}
	f := cmd.Flags()
	f.StringVarP(&s.out, "out", "o", "", "the `folder` to write (default: runs/study-NAME)")
	f.BoolVar(&s.list, "list", false, "check the study and print each run's commands, but run nothing")
	f.BoolVar(&s.retry, "retry", false, "run again those that failed")
	f.BoolVar(&s.force, "force", false, "discard the runs that the folder holds")
	f.BoolVar(&s.keepAll, "keep-runs", false, "keep each new run's folder; --trace does so too, and puts its file there")
	s.addFlags(cmd)
	s.tracing.addFlags(cmd)
	cmd.Flag("threads").Usage = "carry out `N` runs side by side (default: one a core)"
	cobra.CheckErr(f.MarkHidden("seed"))
	return cmd
}

func (s *student) study(cmd *cobra.Command, path string) (err error) {
	spec, err := s.load(cmd, path)
	if err != nil {
		return badInput(err)
	}
	executor, err := grid.NewExecutor(spec.Folder)
	if err != nil {
		return err
	}
	defer executor.Close()
	if err := executor.Check(cmd.Context(), spec, path, checkSolveFlags); cmd.Context().Err() != nil {
		return exitError{exitStoppedEarly, errors.New("interrupted before any run")}
	} else if err != nil {
		return badInput(err)
	}
	if s.list {
		return listRuns(cmd.OutOrStdout(), spec)
	}
	s.out = cmp.Or(s.out, filepath.Join(runsFolder, "study-"+strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))))
	if err := cmp.Or(s.claimFolder(), s.keepRuns(cmd, spec, executor)); err != nil {
		return badInput(err)
	}
	journal, err := grid.OpenJournal(s.out, spec.Folder, executor.Provenance, s.force)
	if err != nil {
		return badInput(err)
	}
	defer func() { err = cmp.Or(err, journal.Close()) }()
	runErr := s.complete(cmd, spec, journal, executor)
	return s.conclude(cmd, journal.Results(spec), runErr)
}

// load reads the study, and adds the solver's flags from the command line to its fixed keys.
func (s *student) load(cmd *cobra.Command, path string) (*grid.Spec, error) {
	vocabulary := studyVocabulary()
	spec, err := grid.Load(path, vocabulary)
	if err = cmp.Or(err, s.tracing.check(cmd)); err != nil {
		return nil, err
	}
	if s.threads < 0 || cmd.Flag("seed").Changed {
		return nil, errors.New("--threads cannot be negative, and a study sets the seed itself")
	}
	cmd.Flags().Visit(func(flag *pflag.Flag) {
		if !slices.Contains(vocabulary.Solve, flag.Name) {
			return
		}
		if slices.ContainsFunc(slices.Concat(spec.Fixed, spec.Varied), func(key grid.Key) bool { return key.Flag == flag.Name }) {
			err = errors.Join(err, fmt.Errorf("--%s is also set in %s", flag.Name, path))
		}
		spec.Fixed = append(spec.Fixed, grid.Key{Name: flag.Name, Flag: flag.Name, Values: []string{flag.Value.String()}, Stages: []grid.Stage{grid.Solve}})
	})
	return spec, err
}

// studyVocabulary asks the commands themselves, so that a new flag is a key at once.
func studyVocabulary() grid.Vocabulary {
	names := func(cmd *cobra.Command) (names []string) {
		cmd.Flags().VisitAll(func(flag *pflag.Flag) {
			if flag.Name != "out" && flag.Name != "threads" {
				names = append(names, flag.Name)
			}
		})
		return names
	}
	solve, _ := solveFlags()
	vocabulary := grid.Vocabulary{Generators: map[string][]string{}, Solve: names(solve)}
	for _, generator := range generateCommand().Commands() {
		if generator.Name() == "faults" {
			vocabulary.Faults = names(generator)
		} else {
			vocabulary.Generators[generator.Name()] = names(generator)
		}
	}
	return vocabulary
}

// solveFlags is a command with just the flags that a study may give the solver, and what checks them.
func solveFlags() (*cobra.Command, func() error) {
	cmd, t, processes := &cobra.Command{}, &tuning{}, 0
	t.addFlags(cmd)
	addProcessesFlag(cmd, &processes)
	return cmd, func() error { return cmp.Or(t.check(cmd), checkProcesses(cmd, processes)) }
}

func checkSolveFlags(flags []string) error {
	cmd, check := solveFlags()
	if err := cmd.ParseFlags(flags); err != nil {
		return err
	}
	return check()
}

func listRuns(to io.Writer, spec *grid.Spec) error {
	var text strings.Builder
	for _, run := range spec.Runs() {
		var commands []string
		all := run.Commands(func(name string) string { return name })
		for stage, args := range all {
			program := "ranflow"
			if stage == len(all)-1 && run.Program != "" {
				if program = run.Program; filepath.Base(program) == program {
					program = "./" + program
				}
			}
			args = slices.Insert(args, 0, program)
			for i, arg := range args {
				if strings.ContainsFunc(arg, func(r rune) bool { return !strings.ContainsRune(shellSafe, r) }) {
					args[i] = "'" + strings.ReplaceAll(arg, "'", `'\''`) + "'"
				}
			}
			commands = append(commands, strings.Join(args, " "))
		}
		text.WriteString(strings.Join(commands, " && ") + " --force\n")
	}
	_, err := io.WriteString(to, text.String())
	return err
}

const shellSafe = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_=./,+:"

// claimFolder refuses a folder in which a study's files would replace someone else's.
func (s *student) claimFolder() error {
	if _, err := os.Stat(filepath.Join(s.out, grid.JournalFile)); err == nil || s.force {
		return nil
	}
	for _, name := range grid.FileNames() {
		if _, err := os.Lstat(filepath.Join(s.out, name)); err == nil {
			return fmt.Errorf("%s holds %s, but no study; choose another --out, or pass --force", s.out, name)
		}
	}
	return nil
}

// keepRuns has the executor keep each run's folder under --out, if that is asked for.
func (s *student) keepRuns(cmd *cobra.Command, spec *grid.Spec, executor *grid.Executor) error {
	if !s.keepAll && s.tracing.path == "" {
		return nil
	}
	if s.tracing.path != filepath.Base(s.tracing.path) && s.tracing.path != "" {
		return errors.New("--trace takes a plain file name here, which each run's folder gets")
	}
	out, err := filepath.Abs(s.out)
	executor.Keep = func(run *grid.Run) string { return filepath.Join(out, "runs", spec.FolderName(run)) }
	executor.Trace = func(folder string) []string {
		flags := givenFlags(cmd, func(name string) bool { return strings.HasPrefix(name, "trace-") })
		if s.tracing.path != "" {
			flags = append(flags, "--trace="+filepath.Join(folder, s.tracing.path))
		}
		return flags
	}
	return err
}

// complete lists what is to run, and runs it.
func (s *student) complete(cmd *cobra.Command, spec *grid.Spec, journal *grid.Journal, executor *grid.Executor) error {
	runs, progress := spec.Runs(), display.NewProgress(cmd.ErrOrStderr())
	defer progress.Clear()
	missing, jobs := journal.Missing(runs, s.retry), cmp.Or(s.threads, runtime.GOMAXPROCS(0))
	facts := [][2]string{{"Study", spec.Name}}
	for _, key := range spec.Varied {
		facts = append(facts, [2]string{"  " + key.Name, strings.Join(key.Values, ", ")})
	}
	facts = append(facts, [2]string{"Runs", fmt.Sprintf("%s × %s = %s, of which %s to run, %d at a time", display.Plural(len(runs)/spec.Seeds, "cell"),
		display.Plural(spec.Seeds, "seed"), display.Count(len(runs)), display.Count(len(missing)), jobs)})
	if _, err := fmt.Fprintln(cmd.OutOrStdout(), display.Facts(facts)); err != nil {
		return err
	}
	var done atomic.Int64
	return journal.Complete(cmd.Context(), missing, jobs, executor.Execute, func(run *grid.Run, m *grid.Measure) {
		if m.Status == grid.Failed {
			_, _ = fmt.Fprintf(progress, "%s failed: %s\n", spec.Describe(run), m.Error)
		}
		count := done.Add(1)
		progress.Show(func() string { return display.Count(count) + " of " + display.Plural(len(missing), "run") })
	})
}

// conclude writes and prints what has finished, even of a study that was stopped.
func (s *student) conclude(cmd *cobra.Command, results *grid.Results, runErr error) error {
	files, err := results.Files()
	for _, name := range grid.FileNames() {
		if path := filepath.Join(s.out, name); files[name] != nil {
			err = cmp.Or(err, textfile.Write(path, files[name]))
		} else {
			_ = os.Remove(path) // A chart of an earlier grid would pass for this one's.
		}
	}
	if err != nil {
		return cmp.Or(runErr, err)
	}
	_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s\n%s.\nThe report is %s.\n",
		display.Table(len(results.Varied), results.Headline()), results.Tally(), filepath.Join(s.out, grid.ReportFile))
	switch failed := results.Count()[grid.Failed]; {
	case errors.Is(runErr, context.Canceled) || errors.Is(runErr, grid.ErrInterrupted):
		return exitError{exitStoppedEarly, errors.New("interrupted; the same command resumes")}
	case runErr == nil && failed > 0:
		return exitError{exitStoppedEarly, fmt.Errorf("%s failed; %s has the causes, and --retry runs them again", display.Plural(failed, "run"), grid.RunsFile)}
	}
	return cmp.Or(runErr, err)
}
