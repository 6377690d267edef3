package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

// heardFlags are those of fault channels.
type heardFlags struct {
	gains, levels, interferers []string
	file, x, y                 string
}

func (f *faulter) channels() *cobra.Command {
	cmd := f.action(scenario.SetChannels, "NODE", "Replace or add some of a user's channels, or move it",
		"u1 --gain b1=0.2,0.1 --gain b2=1.5,2 --x 40 --y 12")
	cmd.Use = "channels USER"
	cmd.Long = "Replaces or adds the listed channels of a user, and keeps its others. A position alone changes no gain."
	h, flags, run := &f.heard, cmd.Flags(), cmd.RunE
	flags.StringArrayVar(&h.gains, "gain", nil, "a station and its gain on each tone, as `BS=G,G,...`; may be repeated")
	flags.StringArrayVar(&h.levels, "gain-db", nil, "the same in dB, as `BS=DB,DB,...`")
	flags.StringArrayVar(&h.interferers, "interferes", nil, "this listed `station` does not serve; may be repeated")
	flags.StringVar(&h.file, "file", "", "a JSON `file` with a list of channels as an event has them, taps among them")
	flags.StringVar(&h.x, "x", "", "the user's new position, in `metres`")
	flags.StringVar(&h.y, "y", "", "the user's new position, in `metres`")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := h.read(&f.event); err != nil {
			return badInput(err)
		}
		return run(cmd, args)
	}
	return cmd
}

// read spells the flags as a scenario file would, so that they mean the same.
func (h *heardFlags) read(event *scenario.Event) error {
	var channels []any
	unlisted := slices.Clone(h.interferers)
	for i, text := range slices.Concat(h.gains, h.levels) {
		key, cut := "gain", strings.LastIndexByte(text, '=')
		if i >= len(h.gains) {
			key = "gain_db"
		}
		if cut < 0 {
			return fmt.Errorf("%s must be a station and a number for each tone, as in b1=0.2,0.1", textfile.Quote(text))
		}
		station := text[:cut]
		channels = append(channels, map[string]any{"bs": station, key: strings.Split(strings.ReplaceAll(text[cut+1:], " ", ""), ","), "serves": !slices.Contains(h.interferers, station)})
		unlisted = slices.DeleteFunc(unlisted, func(id string) bool { return id == station })
	}
	if len(unlisted) > 0 {
		return fmt.Errorf("--interferes %s needs that station's --gain or --gain-db", unlisted[0])
	}
	spelled := map[string]any{"action": scenario.SetChannels}
	if channels != nil {
		spelled["channels"] = channels
	}
	for key, text := range map[string]string{"x": h.x, "y": h.y} {
		if text != "" {
			spelled[key] = text
		}
	}
	if len(spelled) == 1 && h.file == "" {
		return errors.New("give --gain, --gain-db or --file, or --x and --y")
	}
	data, err := json.Marshal(spelled)
	if err != nil {
		return err
	}
	if err := event.UnmarshalJSON(data); err != nil || h.file == "" {
		return err
	}
	file, err := textfile.Read(h.file)
	if err != nil {
		return err
	}
	filed, err := scenario.ParseHeard(file)
	event.Channels = new(append(filed, event.Heard()...))
	return err
}
