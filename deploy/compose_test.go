package deploy

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func TestComposeMountsACopyOfWhatItCannotMountItself(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("no name holds a colon there")
	}
	sc := mesh("a", "b")
	for name, mounted := range map[string]string{
		"my nets/net.json": "my nets/net.json", "12:30/net.json": "testbed.json", "runs/testbed/scenario.json": "testbed.json",
	} {
		dir := t.TempDir()
		path := filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, sc.JSON(), public), os.Chmod(path, public)); err != nil {
			t.Fatal(err)
		}
		d := prepare(t, sc, Options{Dir: dir, Image: "ranflow", ScenarioFile: path})
		want := `"./` + mounted + ":/scenario/" + filepath.Base(mounted) + `:ro,z"`
		if file := string(d.content("docker-compose.yml")); !strings.Contains(file, want) || len(d.Warnings) > 0 {
			t.Errorf("%s gives the warnings %q, and no %s in\n%s", name, d.Warnings, want, file)
		}
	}
	if d := prepare(t, sc, Options{Dir: "12:30", Image: "ranflow"}); len(d.Warnings) != 1 {
		t.Errorf("a folder that Docker cannot mount gives the warnings %q", d.Warnings)
	}
}
