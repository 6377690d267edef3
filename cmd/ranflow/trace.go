package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ranflow/ranflow/internal/input/units"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/output/trace"
)

// narrowing is the flags that narrow a trace.
type narrowing struct {
	filter     trace.Filter
	iterations string
}

func (n *narrowing) addFlags(cmd *cobra.Command) {
	f := cmd.Flags()
	f.StringArrayVar(&n.filter.Nodes, "trace-node", nil, "trace only what this `node`, or master, sends and receives; may be repeated")
	f.StringSliceVar(&n.filter.Kinds, "trace-kind", nil, "trace only these `kinds`, such as flow_report")
	f.StringVar(&n.iterations, "trace-iterations", "", "trace only this `range`, such as 5, 100-120 or 100-")
	completeWith(cmd, "trace-kind", trace.Kinds()...)
}

// check reads the range, and refuses flags that would narrow no trace.
func (n *narrowing) check(cmd *cobra.Command) error {
	for _, name := range []string{"trace-node", "trace-kind", "trace-iterations", "trace-limit"} {
		if cmd.Flags().Changed(name) && !cmd.Flags().Changed("trace") {
			return badInput(fmt.Errorf("--%s needs --trace", name))
		}
	}
	if n.iterations == "" {
		return nil
	}
	first, last, isRange := strings.Cut(n.iterations, "-")
	if !isRange {
		last = first
	}
	var firstErr, lastErr error
	if n.filter.First, firstErr = strconv.Atoi(first); last != "" {
		n.filter.Last, lastErr = strconv.Atoi(last)
	}
	if firstErr != nil || lastErr != nil || n.filter.First < 1 || last != "" && n.filter.Last < n.filter.First {
		return badInput(fmt.Errorf("--trace-iterations is %q; give an iteration from 1, or a range such as 100-120 or 100-", n.iterations))
	}
	return nil
}

// traceFile is the flags of a trace that goes to a file, and the file.
type traceFile struct {
	narrowing
	path, limit string
	// room is the number of bytes that may still be written.
	room int64
}

func (t *traceFile) addFlags(cmd *cobra.Command) {
	cmd.Flags().StringVar(&t.path, "trace", "", "write every message to this `file`, one JSON line each")
	t.narrowing.addFlags(cmd)
	cmd.Flags().StringVar(&t.limit, "trace-limit", "1GB", "end the trace before it passes this `size`")
}

func (t *traceFile) check(cmd *cobra.Command) (err error) {
	if cmd.Flags().Changed("trace") && (t.path == "" || t.path == "-") {
		return badInput(errors.New("--trace needs the name of a file"))
	}
	if t.room, err = units.ParseBytes(t.limit); err != nil {
		return badInput(fmt.Errorf("--trace-limit %w", err))
	}
	return t.narrowing.check(cmd)
}

// checkTrace refuses a trace that names what the scenario lacks, or that would take the place of another file of the run.
func (r *activeRun) checkTrace() error {
	t := &r.tracing
	if t.path == "" {
		return nil
	}
	if _, err := t.filter.Resolve(r.scenario); err != nil {
		return badInput(err)
	}
	folder, _ := filepath.Abs(r.out)
	if path, _ := filepath.Abs(t.path); r.out != "" && filepath.Dir(path) == folder && slices.Contains(record.Files(), filepath.Base(path)) {
		return badInput(fmt.Errorf("--trace %s is one of the run folder's own files", t.path))
	}
	return spareInput(t.path, r.path)
}

// createTrace opens the file. A kept testbed restarts by itself, and so moves an earlier trace to PATH.1, PATH.2 and on.
func createTrace(path string, kept bool) (*os.File, error) {
	if earlier, err := os.Lstat(path); kept && err == nil && earlier.Mode().IsRegular() && earlier.Size() > 0 {
		aside := path
		for number := 1; err == nil; number++ {
			aside = path + "." + strconv.Itoa(number)
			_, err = os.Lstat(aside)
		}
		if err := os.Rename(path, aside); err != nil {
			return nil, err
		}
	}
	return os.Create(path)
}

// startTrace writes the trace, if one is asked for, until finish is called. A trace that fails says so at once and
// leaves the run alone; finish then returns the cause.
func (r *activeRun) startTrace() (finish func() error) {
	t := &r.tracing
	if t.path == "" {
		return func() error { return nil }
	}
	warn := func(err error) { _, _ = fmt.Fprintf(r.progress, "The run goes on without its trace: %v.\n", err) }
	file, err := createTrace(t.path, r.keep)
	if err != nil {
		warn(err)
		return func() error { return fmt.Errorf("the run is saved, but no trace: %w", err) }
	}
	tracing, err := r.session.Trace(t.filter, func(iteration int, lines []byte) error {
		if t.room -= int64(len(lines)); t.room < 0 {
			return fmt.Errorf("iteration %d would take it past --trace-limit %s; narrow it with --trace-node, --trace-kind or --trace-iterations", iteration, t.limit)
		}
		if _, err := file.Write(lines); err != nil {
			return fmt.Errorf("at iteration %d: %w", iteration, err)
		}
		return nil
	})
	if err == nil {
		tracing.OnFailure = warn
	}
	return func() error {
		if err == nil {
			err = tracing.Stop()
		}
		if err := cmp.Or(err, file.Close()); err != nil {
			return fmt.Errorf("the run is saved, but the trace %s ends early: %w", t.path, err)
		}
		return nil
	}
}
