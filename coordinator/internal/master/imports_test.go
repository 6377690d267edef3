package master

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

func TestTheMasterCannotSeeTheNetwork(t *testing.T) {
	const module = "github.com/ranflow/ranflow/"
	out, err := exec.CommandContext(t.Context(), "go", "list", "-deps", ".").Output()
	if err != nil {
		t.Fatal(err)
	}
	var own []string
	for path := range strings.FieldsSeq(string(out)) {
		if name, ok := strings.CutPrefix(path, module); ok {
			own = append(own, name)
		}
	}
	allowed := []string{
		"coordinator/internal/master", "internal/algorithm/message", "internal/algorithm/realform", "internal/algorithm/step",
		"internal/algorithm/vec", "proto/ranflow/v1",
	}
	if slices.Sort(own); !slices.Equal(own, allowed) {
		t.Errorf("the master is built from %v, want only %v", own, allowed)
	}
}
