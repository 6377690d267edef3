package record_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"os"
	"reflect"
	"testing"

	"github.com/ranflow/ranflow/internal/model/audit"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/record"
)

// covers reports whether decoded JSON holds all that a stored value does. It may have more keys.
func covers(got, stored any) bool {
	switch stored := stored.(type) {
	case map[string]any:
		object, ok := got.(map[string]any)
		for key, value := range stored {
			ok = ok && covers(object[key], value)
		}
		return ok
	case []any:
		list, ok := got.([]any)
		ok = ok && len(list) == len(stored)
		for i, value := range stored {
			ok = ok && covers(list[i], value)
		}
		return ok
	default:
		return got == stored
	}
}

// The files in testdata/v1 stand for users' old runs. Never regenerate them.
func TestAStoredVersion1RunOpensWhole(t *testing.T) {
	run, err := record.Open("testdata/v1/run")
	if err != nil {
		t.Fatal(err)
	}
	for name, write := range map[string]func(*bytes.Buffer) error{
		record.ResultFile:   func(b *bytes.Buffer) error { return run.Result.WriteJSON(b) },
		record.ScenarioFile: func(b *bytes.Buffer) error { b.Write(run.Scenario.JSON()); return nil },
	} {
		var again bytes.Buffer
		var got, stored any
		data, err := os.ReadFile("testdata/v1/run/" + name)
		if err := errors.Join(err, write(&again), json.Unmarshal(again.Bytes(), &got), json.Unmarshal(data, &stored)); err != nil {
			t.Fatal(err)
		}
		if !covers(got, stored) {
			t.Errorf("some of %s is lost:\n%s", name, &again)
		}
	}

	var sent record.Counts
	for i := range run.Iterations {
		sent.Add(&run.Iterations[i].Sent)
	}
	if last := run.Iterations[11]; sent != run.Result.Messages.Sent || last.Epoch != 2 || last.Verified != 2 {
		t.Errorf("the rows add up to %v and end in %+v", sent, last)
	}
	if spare := run.Links[2]; spare.ID != "spare" || spare.Capacity != 4 || run.Links[0].Up || run.Nodes[1].ID != "=edge" || run.Nodes[2].Budget != 10 {
		t.Errorf("links %+v, nodes %+v", run.Links, run.Nodes)
	}

	original, err := scenario.Load("testdata/v1/scenario.yaml")
	if err != nil {
		t.Fatal(err)
	}
	if broken := audit.Check(original, run.Result); broken != nil {
		t.Errorf("the stored plan now breaks %q", broken)
	}
	if run.Scenario.Events = append(run.Scenario.Events, run.Result.PendingEvents...); !reflect.DeepEqual(original, run.Scenario) {
		t.Errorf("the scenario now reads as %+v, and the run's as %+v", original, run.Scenario)
	}
}
