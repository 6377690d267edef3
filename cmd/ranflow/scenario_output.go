package main

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

// scenarioOutput is the -o flag of the verbs that make a scenario.
type scenarioOutput struct{ path string }

func (o *scenarioOutput) addFlag(cmd *cobra.Command) {
	cmd.Flags().StringVarP(&o.path, "out", "o", "", "the scenario `file` to write, .json or .yaml (default: JSON on standard output)")
}

func (o *scenarioOutput) toStdout() bool { return o.path == "" || o.path == "-" }

// name tells the syntax to write.
func (o *scenarioOutput) name() string {
	if o.toStdout() {
		return "scenario.json"
	}
	return o.path
}

// check refuses a name of no known syntax, and to write over an input.
func (o *scenarioOutput) check(inputs ...string) error {
	return cmp.Or(spareInput(o.path, inputs...), badInput(scenario.CheckFileSize(o.name(), 0)))
}

// summary is standard output, unless the scenario goes there.
func (o *scenarioOutput) summary(cmd *cobra.Command) io.Writer {
	if o.toStdout() {
		return cmd.ErrOrStderr()
	}
	return cmd.OutOrStdout()
}

// write writes the scenario, then the notes and its size.
func (o *scenarioOutput) write(cmd *cobra.Command, s *scenario.Scenario, notes []string) error {
	file := o.path
	if o.toStdout() {
		file = ""
	}
	data, err := s.Encode(o.name())
	switch {
	case err != nil:
		return badInput(err)
	case file == "":
		_, err = cmd.OutOrStdout().Write(data)
	default:
		err = textfile.Write(file, data)
	}
	if err != nil {
		return err
	}
	var b strings.Builder
	for _, note := range notes {
		fmt.Fprintf(&b, "- %s\n", note)
	}
	fmt.Fprintf(&b, "Wrote %s: nodes %d, wired links %d, ", cmp.Or(file, "the scenario"), len(s.Nodes), len(s.Links))
	if len(s.Channels) > 0 {
		fmt.Fprintf(&b, "channels %d, ", len(s.Channels))
	}
	if len(s.Events) > 0 {
		fmt.Fprintf(&b, "events %d, ", len(s.Events))
	}
	_, err = fmt.Fprintf(o.summary(cmd), "%scommodities %d, rates in %s.\n", b.String(), len(s.Commodities), s.Unit())
	return err
}
