package testbed

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/ranflow/ranflow/internal/output/record"
)

func TestOnlyAnotherHostRetiresARun(t *testing.T) {
	dir := t.TempDir()
	holds := func(folder string, want bool) {
		t.Helper()
		for _, name := range []string{FaultsFile, record.ResultFile} {
			if _, err := os.Stat(filepath.Join(dir, folder, name)); (err == nil) != want {
				t.Errorf("%s/%s: %v", folder, name, err)
			}
		}
	}
	must(RetireOtherHosts(dir, "first"))
	running := must(Keep(dir, triangle(), record.Settings{}, false))
	for _, name := range []string{FaultsFile, record.ResultFile} {
		if err := os.WriteFile(filepath.Join(dir, name), nil, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	must(RetireOtherHosts(dir, "second"))
	holds(".", true)

	running.Close()
	must(RetireOtherHosts(dir, "first"))
	holds(".", true)

	if shelf := must(RetireOtherHosts(dir, "second")); shelf != filepath.Join(dir, "earlier", "1") {
		t.Errorf("the run went to %q", shelf)
	}
	holds(".", false)
	holds("earlier/1", true)
}
