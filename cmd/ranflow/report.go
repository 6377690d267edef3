package main

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/output/web"
)

func reportCommand() *cobra.Command {
	var out string
	cmd := &cobra.Command{
		Use:   "report RUN...",
		Short: "Draw finished runs in one HTML file that opens offline",
		Long: `Writes the live page's views of each run folder: the network, the paths, the charts and the epochs.
Several runs are also set side by side, with their rates against the messages sent.`,
		Example: `  ranflow report runs/latest -o campus.html

  ranflow solve examples/campus.yaml --profile paper --out paper
  ranflow solve examples/campus.yaml --out tuned
  ranflow report paper tuned -o profiles.html`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, dirs []string) error {
			// A slip such as -o run/result.json must not cost a run its results.
			if ext := strings.ToLower(filepath.Ext(out)); out != "-" && ext != ".html" && ext != ".htm" {
				return badInput(fmt.Errorf("-o %s: a report's name must end in .html", out))
			}
			if err := spareInput(out, dirs...); err != nil {
				return err
			}
			html, err := drawRuns(dirs)
			if err != nil {
				return err
			}
			if out == "-" {
				_, err = cmd.OutOrStdout().Write(html)
				return err
			}
			if err := textfile.Write(out, html); err != nil {
				return err
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s.\n", out)
			return err
		},
	}
	cmd.Flags().StringVarP(&out, "out", "o", "report.html", "the `file` to write, or - for standard output")
	return cmd
}

func drawRuns(dirs []string) ([]byte, error) {
	var report web.Report
	for i, label := range runLabels(dirs) {
		run, err := record.Open(dirs[i])
		if err != nil {
			return nil, badInput(err)
		}
		if err := report.Add(label, run); err != nil {
			return nil, badInput(fmt.Errorf("%s: %w", dirs[i], err))
		}
	}
	return report.HTML()
}

// runLabels names runs by their folders' last names, or by their paths if two of those are the same.
func runLabels(dirs []string) []string {
	labels := make([]string, len(dirs))
	for i, dir := range dirs {
		if labels[i] = filepath.Base(dir); slices.Contains(labels[:i], labels[i]) {
			return dirs
		}
	}
	return labels
}
