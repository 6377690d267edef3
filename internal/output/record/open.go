package record

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/ranflow/ranflow/internal/model/scenario"
)

// The files of a run folder.
const (
	ScenarioFile   = "scenario.json"
	ResultFile     = "result.json"
	MessagesFile   = "messages.csv"
	IterationsFile = "iterations.csv"
	LinksFile      = "links.csv"
	NodesFile      = "nodes.csv"
	TimelineFile   = "timeline.csv"
)

// Files lists a run folder's files.
func Files() []string {
	return []string{ResultFile, ScenarioFile, MessagesFile, IterationsFile, LinksFile, NodesFile, TimelineFile}
}

// Run is a whole run folder.
type Run struct {
	Outcome
	Iterations []Iteration
}

// Open reads a run folder.
func Open(dir string) (*Run, error) {
	outcome, err := OpenOutcome(dir)
	if err != nil {
		return nil, err
	}
	rows, err := readIterations(filepath.Join(dir, IterationsFile), outcome.Result.Iterations.Inner)
	if err != nil {
		return nil, err
	}
	if err := readMessages(filepath.Join(dir, MessagesFile), rows); err != nil {
		return nil, err
	}
	return &Run{Outcome: *outcome, Iterations: rows}, nil
}

// OpenOutcome reads all of a run folder but the per-iteration rows.
func OpenOutcome(dir string) (o *Outcome, err error) {
	o = &Outcome{}
	if o.Result, err = OpenResult(dir); err != nil {
		return nil, err
	}
	if o.Scenario, err = scenario.Load(filepath.Join(dir, ScenarioFile)); err != nil {
		return nil, err
	}
	if o.Links, err = readLinks(filepath.Join(dir, LinksFile)); err != nil {
		return nil, err
	}
	if o.Nodes, err = readNodes(filepath.Join(dir, NodesFile)); err != nil {
		return nil, err
	}
	if o.Timeline, err = readTimeline(filepath.Join(dir, TimelineFile)); err != nil {
		return nil, err
	}
	if name := o.stranger(); name != "" {
		return nil, fmt.Errorf("%s: %s and %s are not of the same run", dir, name, ScenarioFile)
	}
	return o, nil
}

// stranger names a file that does not fit the scenario, if there is one.
func (o *Outcome) stranger() string {
	sc := o.Scenario
	if !slices.EqualFunc(o.Result.Commodities, sc.Commodities, func(a Commodity, b scenario.Commodity) bool { return a.ID == b.ID }) {
		return ResultFile
	}
	if !slices.EqualFunc(o.Nodes, sc.Nodes, func(a Node, b scenario.Node) bool { return a.ID == b.ID }) {
		return NodesFile
	}
	listed := make(map[[3]string]bool, len(o.Links))
	for _, l := range o.Links {
		listed[[3]string{l.ID, l.From, l.To}] = true
	}
	for i, id := range sc.LinkIDs() {
		if l := &sc.Links[i]; l.From != l.To && !listed[[3]string{id, l.From, l.To}] {
			return LinksFile
		}
	}
	return ""
}

// OpenResult reads only a run folder's result.
func OpenResult(dir string) (*Result, error) {
	switch info, err := os.Stat(dir); {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("%s: no such run folder", dir)
	case err != nil:
		return nil, err
	case !info.IsDir():
		return nil, fmt.Errorf("%s is a file; give the run folder that holds %s", dir, ResultFile)
	}
	path := filepath.Join(dir, ResultFile)
	if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) {
		return ReadResult(path)
	}
	hint := ""
	if latest := filepath.Join(dir, latestLink); exists(latest) {
		hint = "; did you mean " + latest + "?"
	} else if exists(draft(dir, MessagesFile)) {
		hint = "; its run is still going, or was killed"
	}
	return nil, fmt.Errorf("%s is not a run folder: it has no %s%s", dir, ResultFile, hint)
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}
