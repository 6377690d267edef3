package ranflow_test

import (
	"bytes"
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/ranflow/ranflow"
)

func TestATraceHoldsTheMessagesThatPassItsFilter(t *testing.T) {
	var lines bytes.Buffer
	options := ranflow.Options{MaxIterations: 10, Trace: &lines}
	options.TraceFilter = ranflow.TraceFilter{Nodes: []string{"u1"}, Kinds: []string{"precoder_update"}, First: 4, Last: 5}
	if _, err := ranflow.Solve(t.Context(), campus(t), options); err != nil {
		t.Fatal(err)
	}
	// u1 hears three stations.
	if text := lines.String(); strings.Count(text, "\n") != 2*3 || strings.Count(text, `"to":"u1"`) != 2*3 {
		t.Errorf("the trace is\n%s", text)
	}
	options.TraceFilter.Nodes = []string{"u9"}
	if _, err := ranflow.Solve(t.Context(), campus(t), options); err == nil || !strings.Contains(err.Error(), `no node "u9"`) {
		t.Errorf("a node that does not exist gives %v", err)
	}
}

func TestATraceThatFailsStillGivesTheResult(t *testing.T) {
	reader, writer := io.Pipe()
	full := errors.New("the disk is full")
	_ = reader.CloseWithError(full)
	result, err := ranflow.Solve(t.Context(), campus(t), ranflow.Options{MaxIterations: 30, Trace: writer})
	if !errors.Is(err, full) || result == nil || result.Iterations.Inner != 30 {
		t.Errorf("the result is %+v, with %v", result, err)
	}
}
