//go:build unix

package main

import (
	"bytes"
	"encoding/csv"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ranflow/ranflow/internal/study/grid"
)

func TestAKilledStudyResumesToTheRowsOfSingleRuns(t *testing.T) {
	b, dir := newBench(t), t.TempDir()
	at := func(names ...string) string { return filepath.Join(append([]string{dir}, names...)...) }
	read := func(names ...string) []byte {
		data, err := os.ReadFile(at(names...))
		b.check(err)
		return data
	}
	b.check(os.WriteFile(at("s.yaml"), []byte("network: {generate: ran, stations: 6, effort: quick}\nvary: {users: [2, 3], loss: [0, 0.2]}\nseeds: 3\n"), 0o600))
	b.output("study", at("s.yaml"), "-o", at("whole"), "--delivery", "best-effort")

	killed := b.command("study", at("s.yaml"), "-o", at("resumed"), "--delivery", "best-effort", "--threads", "1")
	killed.Env = append(killed.Environ(), "TMPDIR="+b.TempDir())
	b.check(killed.Start())
	b.until(func() error {
		if data, _ := os.ReadFile(at("resumed", grid.JournalFile)); bytes.Count(data, []byte("\n")) < 3 {
			return errors.New("fewer than two runs have finished")
		}
		return nil
	})
	_ = killed.Process.Kill() // It may just have ended.
	_ = killed.Wait()
	b.output("study", at("s.yaml"), "-o", at("resumed"), "--delivery", "best-effort")
	for _, name := range []string{grid.RunsFile, grid.SummaryFile, grid.ReportFile} {
		if !bytes.Equal(read("resumed", name), read("whole", name)) {
			t.Errorf("%s differs after the kill", name)
		}
	}

	b.output("generate", "ran", "--stations", "6", "--users", "3", "--seed", "3", "-o", at("a.yaml"))
	b.output("generate", "faults", at("a.yaml"), "--loss", "0.2", "--seed", "3", "-o", at("b.yaml"))
	b.output("solve", at("b.yaml"), "--effort", "quick", "--delivery", "best-effort", "--seed", "3", "-o", at("single"))
	rows, err := csv.NewReader(bytes.NewReader(read("whole", grid.RunsFile))).ReadAll()
	b.check(err)
	single, last := feasibleRun(t, at("single")), rows[len(rows)-1]
	if resent := last[slices.Index(rows[0], "retransmissions")]; resent != "0" {
		t.Errorf("best effort has sent %s messages again", resent)
	}
	if rate, _ := strconv.ParseFloat(last[4], 64); len(rows) != 13 || rate != single.MinRate || last[7] != strconv.FormatInt(single.Epochs[0].Messages, 10) || single.Messages.Dropped == 0 {
		t.Errorf("the last of %d rows is %v, and the single run gives %v in %+v", len(rows), last, single.MinRate, single.Epochs)
	}
}

func TestTransmissionsAreAllThatTheAlgorithmSent(t *testing.T) {
	b, dir := newBench(t), t.TempDir()
	study := filepath.Join(dir, "s.yaml")
	b.check(os.WriteFile(study, []byte("network: {generate: core, stations: 8, routers: 2, commodities: 4, loss: 0.5}\n"), 0o600))
	b.output("study", study, "-o", dir, "--keep-runs")
	table := func(names ...string) [][]string {
		data, err := os.ReadFile(filepath.Join(dir, filepath.Join(names...)))
		b.check(err)
		rows, err := csv.NewReader(bytes.NewReader(data)).ReadAll()
		b.check(err)
		return rows
	}
	counts, runs, sent := table("runs", "seed=1", "messages.csv"), table(grid.RunsFile), 0
	for _, row := range counts[1:] {
		if n, _ := strconv.Atoi(row[slices.Index(counts[0], "messages")]); !slices.Contains(row, "control") {
			sent += n
		}
	}
	if got := runs[1][slices.Index(runs[0], "transmissions")]; got != strconv.Itoa(sent) || got == runs[1][slices.Index(runs[0], "messages")] {
		t.Errorf("messages.csv adds up to %d, and the study has %v", sent, runs)
	}
}

func TestAStudyComparesPrograms(t *testing.T) {
	b, dir := newBench(t), t.TempDir()
	study, out := filepath.Join(dir, "s.yaml"), filepath.Join(dir, "out")
	b.check(os.WriteFile(study, []byte("network: {generate: ran, stations: 6, users: 2, effort: quick}\nvary: {program: [original, my variant]}\nseeds: 2\n"), 0o600))
	// Each script stands for a build. Only solve takes its flags, so it cannot have generated the network.
	build := func(name, flags string) {
		b.check(os.WriteFile(filepath.Join(dir, name), []byte("#!/bin/sh\nexec ranflow \"$@\" "+flags+"\n"), 0o700)) //nolint:gosec // It must be executable.
	}
	expect := func(toRun string, statuses ...string) {
		t.Helper()
		if printed := b.output("study", study, "-o", out); !strings.Contains(printed, "of which "+toRun+" to run") {
			t.Errorf("want %s to run:\n%s", toRun, printed)
		}
		data, err := os.ReadFile(filepath.Join(out, grid.RunsFile))
		b.check(err)
		for _, row := range statuses {
			if !strings.Contains(string(data), "\n"+row+",") {
				t.Errorf("no row %s in\n%s", row, data)
			}
		}
	}
	build("original", "--gap 0.001")
	build("my variant", "--max-iterations 10")
	expect("4", "original,2,converged", "my variant,2,iteration_limit")
	build("my variant", "--max-iterations 10000")
	expect("2", "original,2,converged", "my variant,2,converged")
	if list := b.output("study", study, "--list"); !strings.Contains(list, "&& './my variant' solve ") || !strings.HasPrefix(list, "ranflow generate ") {
		t.Errorf("the list is\n%s", list)
	}
}
