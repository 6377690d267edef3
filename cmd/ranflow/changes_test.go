//go:build unix

package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const cellsScenario = `
version: 1
rate_unit: Mnat/s
nodes: [{id: r, kind: router}, {id: a, kind: bs, power: 10}, {id: b, kind: bs, power: 10}, {id: u, kind: user, x: 0, y: 0}]
links: [{from: r, to: a, capacity: 9}, {id: b, from: r, to: b, capacity: 9}]
channels: [{bs: a, user: u, gain: [1]}]
commodities: [{id: x, from: r, to: u}]`

func TestLiveChangesSurviveARestartReplayAndAreCleared(t *testing.T) {
	b := newBench(t)
	b.check(os.WriteFile(filepath.Join(b.dir, "cells.yaml"), []byte(cellsScenario), 0o600))
	address := b.address()
	for _, id := range []string{"r", "a", "b", "u"} {
		b.start("serve", "node", "--coordinator", address, "--id", id)
	}
	serve := []string{"serve", "coordinator", "cells.yaml", "--listen", address, "--http", "off", "-o", "lab"}
	first := b.start(append(serve, "--trace", "trace.jsonl", "--trace-kind", "flow_report")...)
	b.settles(math.Log(11), 0)

	b.check(os.WriteFile(filepath.Join(b.dir, "a.json"), []byte(`[{"bs": "a", "gain": [0]}]`), 0o600))
	b.says("channels u from 2 stations at (1000, -5)", "fault", "channels", "u", "--gain-db", "b=10", "--file", "a.json", "--x", "1km", "--y=-5", "--wait")
	b.settles(math.Log(101), 1)
	b.says("b-u@0", "messages", "--by", "link", "--last", "1")
	b.says("power b 20", "fault", "power", "b", "20")
	b.says("weight x 2", "fault", "weight", "x", "2")
	b.says("Injected: capacity r-a 8\nInjected: capacity b 8\n", "fault", "capacity", "a-r", "b", "8")
	b.says("Injected: link-down r-a\nInjected: link-down a-u\n", "fault", "link-down", "r-a", "u-a")
	b.says(`"node": "a"`, "fault", "impair", "a", "--delay", "1us", "--json")
	b.says(`"link": "b"`, "fault", "impair", "b", "--delay", "1us", "--json")
	b.settles(math.Log(201)/2, 9)
	for want, args := range map[string][]string{
		`unknown commodity "y"`:  {"floor", "y", "1"},
		"every noise is a plain": {"power", "b", "40dBm"},
		"needs one entry":        {"channels", "u", "--gain", "a=1,2"},
		`unknown link "r-c"`:     {"link-up", "r-a", "r-c"},
		"give --gain":            {"channels", "u"},
	} {
		cmd := b.command(append(append([]string{"fault"}, args...), b.live...)...)
		if err := cmd.Run(); cmd.ProcessState.ExitCode() != 2 || !strings.Contains(fmt.Sprint(cmd.Stderr), want) {
			t.Errorf("%q gives %v: %s", args, err, cmd.Stderr)
		}
	}
	b.stop(first)

	if trace, err := os.ReadFile(filepath.Join(b.dir, "trace.jsonl")); !strings.Contains(string(trace), `"link":"b-u@0"`) {
		t.Errorf("the trace lacks the added link: %v", err)
	}
	b.output("check", "lab")
	b.output("solve", "lab/scenario.json", "-o", "replay")
	if live, replay := b.result("lab"), b.result("replay"); live.MinRate != replay.MinRate || live.Iterations != replay.Iterations {
		t.Errorf("the run reached %v in %v, and its replay %v in %v", live.MinRate, live.Iterations, replay.MinRate, replay.Iterations)
	}
	if powers := b.output("export", "powers", "lab"); !strings.Contains(powers, "sinr_db") || !strings.Contains(powers, ",23.01") {
		t.Errorf("the powers are\n%s", powers)
	}

	b.start(serve...)
	b.settles(math.Log(201)/2, 9)
	b.says("weight x 2", "fault", "list")
	b.says("power b 10", "fault", "clear", "--wait")
	b.settles(math.Log(11), 0)
}
