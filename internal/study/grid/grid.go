// Package grid runs a study: the same seeds in every cell of a grid over the flags of the generators and the solver.
// Each run is the very commands that a user would type, so a row can always be had again by hand.
package grid

import (
	"net/url"
	"slices"
	"strconv"
	"strings"
)

// MaxRuns limits a study.
const MaxRuns = 100_000

// Stage is one of the commands that make a run.
type Stage int

// The stages, in order. A run has no Generate if its scenario is a file, and no Faults unless it has a flag for them.
const (
	Generate Stage = iota
	Faults
	Solve
	stages
)

// Key is a flag with the values that a study gives it. One value makes it fixed.
type Key struct {
	// Name is as the study's tables have it, and Flag as the commands do.
	Name, Flag string
	Values     []string
	// Stages lists the commands that take it.
	Stages []Stage
	// Line is where its file has it, or 0, and lines where it has each value of a varied key.
	Line  int
	lines []int
}

// The keys that are no flags: they name the generator, the scenario's file, or the build of ranflow that solves.
const generatorKey, fileKey, programKey = "generate", "file", "program"

// Spec is a study.
type Spec struct {
	Name string
	// Folder is where the files that it names are looked for.
	Folder        string
	Fixed, Varied []Key
	// Except lists the cells to leave out, each by some of its varied keys' values.
	Except []map[string]string
	// Show names the figures that the study is about, which come first.
	Show []string
	// Seeds counts from 1.
	Seeds int
	// Amend, if set, may change each run's commands.
	Amend func(*Run)
}

// Cell holds a value for each varied key.
type Cell []string

// Run is one cell with one seed.
type Run struct {
	Cell Cell
	Seed int
	// Generator is the kind of network to generate, unless File names a scenario.
	Generator, File string
	// Program is the file of the ranflow that solves, if that is not the study's own. The study's own always
	// generates, so that all programs get the same networks.
	Program string
	Flags   [stages][]string
}

// Cells lists the grid. The last key changes fastest.
func (s *Spec) Cells() []Cell {
	cells := []Cell{nil}
	for _, key := range s.Varied {
		var longer []Cell
		for _, cell := range cells {
			for _, value := range key.Values {
				longer = append(longer, append(slices.Clip(cell), value))
			}
		}
		cells = longer
	}
	return slices.DeleteFunc(cells, func(cell Cell) bool {
		return slices.ContainsFunc(s.Except, func(values map[string]string) bool { return s.matches(cell, values) })
	})
}

func (s *Spec) matches(cell Cell, values map[string]string) bool {
	for i, key := range s.Varied {
		if value, named := values[key.Name]; named && value != cell[i] {
			return false
		}
	}
	return true
}

// Runs lists the runs by cell, and within a cell by seed.
func (s *Spec) Runs() (runs []Run) {
	for _, cell := range s.Cells() {
		for seed := 1; seed <= s.Seeds; seed++ {
			runs = append(runs, s.Run(cell, seed))
		}
	}
	return runs
}

// Run is the run of a cell with a seed, which goes to every stage.
func (s *Spec) Run(cell Cell, seed int) Run {
	r := Run{Cell: cell, Seed: seed}
	for _, key := range s.Fixed {
		r.set(key, key.Values[0])
	}
	for i, key := range s.Varied {
		r.set(key, cell[i])
	}
	for stage := range stages {
		if r.Has(stage) {
			r.Set(stage, "seed", strconv.Itoa(seed))
		}
	}
	if s.Amend != nil {
		s.Amend(&r)
	}
	return r
}

func (r *Run) set(key Key, value string) {
	switch key.Flag {
	case generatorKey:
		r.Generator = value
	case fileKey:
		r.File = value
	case programKey:
		r.Program = value
	default:
		for _, stage := range key.Stages {
			r.Set(stage, key.Flag, value)
		}
	}
}

// Has reports whether a stage is part of the run.
func (r *Run) Has(stage Stage) bool {
	return stage == Solve || stage == Generate && r.File == "" || len(r.Flags[stage]) > 0
}

// Set gives a flag of a stage its value, or with an empty one leaves the flag out. The flags stay sorted,
// so that their order in a study makes no other run of it.
func (r *Run) Set(stage Stage, flag, value string) {
	prefix := "--" + flag + "="
	r.Flags[stage] = slices.DeleteFunc(r.Flags[stage], func(given string) bool { return strings.HasPrefix(given, prefix) })
	if value != "" && (flag != processesFlag || value != "0") {
		r.Flags[stage] = append(r.Flags[stage], prefix+value)
		slices.Sort(r.Flags[stage])
	}
}

// processesFlag makes a run one over gRPC, unless it is 0.
const processesFlag = "processes"

// Commands are the arguments of each command of the run, with the files that they pass on in that folder.
func (r *Run) Commands(inFolder func(name string) string) (commands [][]string) {
	scenario := r.File
	if strings.HasPrefix(scenario, "-") {
		scenario = "./" + scenario
	}
	for stage, flags := range r.Flags {
		var verb []string
		out := inFolder([]string{"network.json", "faulty.json", "run"}[stage])
		switch stage := Stage(stage); {
		case !r.Has(stage):
			continue
		case stage == Generate:
			verb = []string{"generate", r.Generator}
		case stage == Faults:
			verb = []string{"generate", "faults", scenario}
		case slices.ContainsFunc(flags, func(flag string) bool { return strings.HasPrefix(flag, "--"+processesFlag+"=") }):
			verb = []string{"run", scenario}
		default:
			verb = []string{"solve", scenario}
		}
		commands, scenario = append(commands, slices.Concat(verb, flags, []string{"-o", out})), out
	}
	return commands
}

// Label names a cell by its keys and values.
func (s *Spec) Label(cell Cell) string {
	parts := make([]string, len(cell))
	for i, value := range cell {
		parts[i] = s.Varied[i].Name + " " + value
	}
	return strings.Join(parts, ", ")
}

// FolderName tells a run from the study's others, in characters that any file system takes.
func (s *Spec) FolderName(run *Run) (name string) {
	for i, value := range run.Cell {
		name += s.Varied[i].Name + "=" + url.QueryEscape(value) + ","
	}
	return name + "seed=" + strconv.Itoa(run.Seed)
}
