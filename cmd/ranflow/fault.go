package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/input/units"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/display"
	"github.com/ranflow/ranflow/internal/output/record"
	"github.com/ranflow/ranflow/internal/transport/testbed"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// faulter is the flags of fault.
type faulter struct {
	remote
	event scenario.Event
	// value is the event's as it was typed.
	value string
	heard heardFlags
}

func faultCommand() *cobra.Command {
	var f faulter
	cmd := &cobra.Command{
		Use:   "fault ACTION TARGET",
		Short: "Break, repair or change a part of a live testbed",
		Long: `Injects an event, as a scenario's events would. A link is named by its id or by its two ends in either order;
BS-USER means all tones of that pair, and BS-USER@TONE one of them. Several links change together.`,
		Example: `  ranflow fault link-down r1-b1 --wait
  ranflow fault capacity r1-b1 10
  ranflow fault impair r1-b1 --delay 20ms --loss 0.1
  ranflow fault channels u1 --gain-db b2=-95,-97 --x 40 --y 12
  ranflow fault weight c1 2
  ranflow fault list
  ranflow fault clear`,
		Args: cobra.ArbitraryArgs,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return cmd.Help()
			}
			var actions []string
			for _, action := range cmd.Commands() {
				actions = append(actions, action.Name())
			}
			return badInput(fmt.Errorf("unknown action %s: use %s", textfile.Quote(args[0]), textfile.Alternatives(actions)))
		},
	}
	f.addFlags(cmd)
	cmd.PersistentFlags().BoolVar(&f.wait, "wait", false, "wait until the testbed has converged, inject, wait again, and say how it went")

	impair := f.action(scenario.Impair, "LINK...|NODE", "Delay or lose a link's messages, or all that a node sends; with no flags, lift that", "r1-b1 --delay 20ms --jitter 5ms --loss 0.1 --from r1")
	impair.Flags().DurationVar(&f.event.Delay, "delay", 0, "hold each message for this `time`")
	impair.Flags().DurationVar(&f.event.Jitter, "jitter", 0, "vary the delay by up to this `time` either way")
	impair.Flags().Float64Var(&f.event.Loss, "loss", 0, "lose each attempt with this `probability`; 1 is a link failure")
	impair.Flags().StringVar(&f.event.From, "from", "", "impair only what this `node` sends")
	cmd.AddCommand(
		f.action(scenario.LinkDown, "LINK...", "Take wired or radio links down", "r1-b1 r1-b2"),
		f.action(scenario.LinkUp, "LINK...", "Bring links up again", "r1-b1"),
		f.action(scenario.NodeDown, "NODE", "Take a node down", "b1"),
		f.action(scenario.NodeUp, "NODE", "Bring a node up again", "b1"),
		f.setting(scenario.SetCapacity, "LINK...", "Set a wired link's capacity; a bare number is in the scenario's unit", "r1-b1 1Gbit/s"),
		impair,
		f.channels(),
		f.setting(scenario.SetPower, "NODE", "Set a station's power budget; with 0 it is wired only", "b1 40"),
		f.setting(scenario.SetWeight, "COMMODITY", "Set a commodity's weight, and end any floor", "c1 2"),
		f.setting(scenario.SetFloor, "COMMODITY", "Give a commodity a floor in place of its weight", "c1 5Mbit/s"),
		&cobra.Command{Use: "list", Short: "List the faults and changes in force", Example: "  ranflow fault list --json", Args: cobra.NoArgs, RunE: f.list},
		&cobra.Command{Use: "clear", Short: "Undo all injected and scripted faults and changes", Example: "  ranflow fault clear --wait", Args: cobra.NoArgs, RunE: f.clear},
	)
	return cmd
}

// action is a command whose arguments are its targets.
func (f *faulter) action(action scenario.Action, target, short, example string) *cobra.Command {
	cmd := &cobra.Command{
		Use: string(action) + " " + target, Short: short, Example: fmt.Sprintf("  ranflow fault %s %s", action, example),
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			switch f.event.Action = action; {
			case target == "NODE":
				f.event.Node = args[0]
			case target == "COMMODITY":
				f.event.Commodity = args[0]
			case len(args) == 1:
				f.event.Link = args[0]
			default:
				f.event.Links = &args
			}
			if sum := f.event.Value + f.event.Loss; math.IsNaN(sum) || math.IsInf(sum, 0) {
				return badInput(fmt.Errorf("%v is not a finite number", sum))
			}
			return f.change(cmd, f.inject)
		},
	}
	if strings.Contains(target, "...") {
		cmd.Args = cobra.MinimumNArgs(1)
	}
	return cmd
}

// setting is an action with a value, which is its last argument or a flag.
func (f *faulter) setting(action scenario.Action, target, short, example string) *cobra.Command {
	cmd := f.action(action, target, short, example)
	checkTargets, run := cmd.Args, cmd.RunE
	cmd.Use, cmd.Args = cmd.Use+" VALUE", cobra.MinimumNArgs(1)
	cmd.Flags().StringVar(&f.value, "value", "", "the `"+string(action)+"`, in place of VALUE, which cannot begin with a minus sign")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		last, flagged := args[len(args)-1], cmd.Flag("value").Changed
		if _, isNumber := textfile.Number(last); flagged && len(args) > 1 && isNumber || !flagged && len(args) == 1 {
			return badInput(fmt.Errorf("give the %s once, as in 'ranflow fault %[1]s %s 10'", action, args[0]))
		}
		if !flagged {
			f.value, args = last, args[:len(args)-1]
		}
		if err := checkTargets(cmd, args); err != nil {
			return badInput(fmt.Errorf("%s takes one %s and its value", action, strings.ToLower(target)))
		}
		if err := f.readValue(action); err != nil {
			return badInput(fmt.Errorf("the %s %w", action, err))
		}
		return run(cmd, args)
	}
	return cmd
}

func (f *faulter) readValue(action scenario.Action) (err error) {
	switch e := &f.event; action {
	case scenario.SetPower:
		var power units.Power
		if power, err = units.ParsePower(f.value); power.InWatts {
			e.ValueUnit = scenario.Watt
		}
		e.Value = power.Value
	case scenario.SetWeight:
		var ok bool
		if e.Value, ok = textfile.Number(f.value); !ok {
			err = fmt.Errorf("must be a number, not %s", textfile.Quote(f.value))
		}
	default:
		e.Value, e.ValueUnit, err = scenario.ParseRate(f.value)
	}
	return err
}

// inject takes the target of an impairment for a node if it is a node's id and no link's.
func (f *faulter) inject(cmd *cobra.Command, o operator, before *testbed.Status) ([]scenario.Event, error) {
	event := f.event
	events, err := injectEvent(cmd, o, event)
	isNode := slices.ContainsFunc(before.Nodes, func(n testbed.NodeStatus) bool { return n.ID == event.Link })
	if event.Action == scenario.Impair && isNode && status.Code(err) == codes.InvalidArgument && strings.Contains(err.Error(), "unknown link") {
		event.Link, event.Node = "", event.Link
		return injectEvent(cmd, o, event)
	}
	return events, err
}

func injectEvent(cmd *cobra.Command, o operator, event scenario.Event) ([]scenario.Event, error) {
	data, err := json.Marshal(event)
	if err != nil {
		return nil, err
	}
	response, err := o.InjectFault(cmd.Context(), &pb.InjectFaultRequest{Json: string(data)})
	if err != nil {
		return nil, err
	}
	err = json.Unmarshal([]byte(response.Json), &event)
	return event.Each(), err
}

func (f *faulter) clear(cmd *cobra.Command, _ []string) error {
	return f.change(cmd, func(cmd *cobra.Command, o operator, _ *testbed.Status) (repairs []scenario.Event, err error) {
		response, err := o.ClearFaults(cmd.Context(), &pb.ClearFaultsRequest{})
		if err != nil {
			return nil, err
		}
		return repairs, json.Unmarshal([]byte(response.Json), &repairs)
	})
}

// change injects events, and says what they were and with --wait what came of them.
func (f *faulter) change(cmd *cobra.Command, inject func(*cobra.Command, operator, *testbed.Status) ([]scenario.Event, error)) error {
	return f.ask(cmd.Context(), func(o operator) error {
		before, err := o.status(cmd.Context(), false)
		if err == nil && f.wait && !f.mayLiftDelay(before) {
			before, err = o.status(cmd.Context(), true)
		}
		if err != nil {
			return err
		}
		var answer struct {
			Events     []scenario.Event `json:"events"`
			Epoch      *record.Epoch    `json:"epoch,omitempty"`
			Status     record.Status    `json:"status,omitempty"`
			StopReason string           `json:"stop_reason,omitempty"`
		}
		if answer.Events, err = inject(cmd, o, before); err != nil {
			return err
		}
		var text strings.Builder
		for _, event := range answer.Events {
			fmt.Fprintf(&text, "Injected: %v\n", event)
		}
		if len(answer.Events) == 0 {
			text.WriteString("No fault to clear.\n")
		}
		var unsaved error
		if f.wait {
			after, err := o.status(cmd.Context(), true)
			if err != nil {
				return err
			}
			if after.Epoch.Number > before.Epoch.Number {
				answer.Epoch = &after.Epoch
			}
			text.WriteString(recoveryText(answer.Epoch, after))
			if answer.Status, answer.StopReason = after.Status, after.StopReason; after.Status != record.Converged {
				fmt.Fprintf(&text, "The status is %s: %s.\n", after.Status, after.StopReason)
			}
			if after.Unsaved != "" {
				unsaved = fmt.Errorf("the change is %w: %s", record.ErrNotStored, after.Unsaved)
			}
		}
		return errors.Join(f.answer(cmd.OutOrStdout(), answer, text.String()), unsaved)
	})
}

// mayLiftDelay reports whether the command may be the one that ends a delay, which can put off convergence for hours.
func (f *faulter) mayLiftDelay(s *testbed.Status) bool {
	clearing := f.event.Action == ""
	return (clearing || f.event.Action == scenario.Impair) &&
		slices.ContainsFunc(s.Faults, func(fault testbed.Fault) bool { return fault.Event.Delay > 0 })
}

func recoveryText(e *record.Epoch, s *testbed.Status) string {
	if e == nil {
		return fmt.Sprintf("The problem is the same; the min rate is %s%s.\n", display.Number(s.MinRate), rateSuffix(s))
	}
	text := fmt.Sprintf("Min rate %s before, %s at the fault, %s%s after %s, %s messages and %s.\n",
		display.Number(e.RateBefore), display.Number(e.RateAtFault), display.Number(e.RateAfter), rateSuffix(s),
		display.Plural(e.Iterations, "iteration"), display.Count(e.Messages), display.Seconds(e.Seconds)) + display.Recovery(e)
	if len(e.Unreachable) > 0 {
		text += "Unreachable: " + display.Some(e.Unreachable) + "\n"
	}
	return text
}

func (f *faulter) list(cmd *cobra.Command, _ []string) error {
	return f.ask(cmd.Context(), func(o operator) error {
		s, err := o.status(cmd.Context(), f.wait)
		if err != nil {
			return err
		}
		return f.answer(cmd.OutOrStdout(), s.Faults, faultsText(s.Faults))
	})
}

func faultsText(faults []testbed.Fault) string {
	if len(faults) == 0 {
		return "No faults.\n"
	}
	rows := [][]string{{"Fault", "origin"}}
	for _, fault := range faults {
		rows = append(rows, []string{fault.Event.String(), map[bool]string{true: "detected", false: "declared"}[fault.Detected]})
	}
	return display.Table(2, rows)
}
