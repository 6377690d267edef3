package main

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ranflow/ranflow/internal/model/audit"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/display"
	"github.com/ranflow/ranflow/internal/output/record"
)

// brokenRulesListed is how many broken rules check prints for people.
const brokenRulesListed = 50

func checkCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "check SCENARIO [RESULT]",
		Short: "Validate a scenario and size it up, or verify a result against it",
		Long: `With a scenario alone, lists its mistakes or prints its size and its messages per iteration.

With a result.json or a run folder, recomputes every load and radio capacity from the paths and
powers alone. Exit code 1 says that the plan breaks a rule. A run folder by itself stands for both.`,
		Example: `  ranflow check examples/campus.yaml
  ranflow check examples/campus.yaml runs/latest/result.json
  ranflow check runs/latest`,
		Args: cobra.RangeArgs(1, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			sc, result, err := loadChecked(args)
			if err != nil {
				return badInput(err)
			}
			if result != nil {
				return printAudit(cmd.OutOrStdout(), sc, result, asJSON)
			}
			size := display.Measure(sc)
			if asJSON {
				return printIndented(cmd.OutOrStdout(), size)
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s is valid.\n\n%s", args[0], size)
			return err
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

// loadChecked reads check's arguments. The result is nil if they name none.
func loadChecked(args []string) (sc *scenario.Scenario, result *record.Result, err error) {
	scenarioPath, last := args[0], args[len(args)-1]
	if isFolder(scenarioPath) {
		scenarioPath = filepath.Join(scenarioPath, record.ScenarioFile)
	}
	if isFolder(last) {
		result, err = record.OpenResult(last)
	} else if len(args) == 2 {
		result, err = record.ReadResult(last)
	}
	if err != nil {
		return nil, nil, err
	}
	sc, err = scenario.Load(scenarioPath)
	return sc, result, err
}

func printAudit(w io.Writer, sc *scenario.Scenario, result *record.Result, asJSON bool) (err error) {
	broken := audit.Check(sc, result)
	switch {
	case asJSON:
		err = printIndented(w, map[string]any{"feasible": len(broken) == 0, "broken": append([]string{}, broken...)})
	case len(broken) == 0:
		_, err = fmt.Fprintf(w, "The plan is feasible, with min rate %s%s.\n", display.Number(result.MinRate), display.RateSuffix(sc.Final()))
	case len(broken) > brokenRulesListed:
		_, err = fmt.Fprintf(w, "%s\nand %d more; --json lists all\n", strings.Join(broken[:brokenRulesListed], "\n"), len(broken)-brokenRulesListed)
	default:
		_, err = fmt.Fprintln(w, strings.Join(broken, "\n"))
	}
	if err == nil && len(broken) > 0 {
		err = fmt.Errorf("the result breaks %s", display.Plural(len(broken), "rule"))
	}
	return err
}

func printIndented(w io.Writer, value any) error {
	out := json.NewEncoder(w)
	out.SetIndent("", "  ")
	out.SetEscapeHTML(false)
	return out.Encode(value)
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}
