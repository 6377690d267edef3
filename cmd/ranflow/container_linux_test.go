package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
)

func TestRootBecomesTheOwnerOfTheRuns(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("only root can become another user")
	}
	campus, err := os.ReadFile(campusFile)
	if err != nil {
		t.Fatal(err)
	}
	for name, c := range map[string]struct {
		runs, scenario, want int
		// hostRoot is who the container's root is on the host.
		hostRoot int
	}{
		"the user's folder":             {runs: 1234, scenario: 4321, want: 1234},
		"a folder that the engine made": {scenario: 4321, want: 4321},
		"all root's":                    {want: 65532},
		"a rootless engine":             {runs: 1234, scenario: 1234, want: 1234, hostRoot: 1234},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			runs, scenario, program := filepath.Join(dir, "runs"), filepath.Join(dir, "campus.yaml"), "/proc/self/exe"
			err := errors.Join(os.Chmod(filepath.Dir(dir), 0o755), os.Chmod(dir, 0o755),
				os.Mkdir(runs, 0o700), os.Chown(runs, c.runs, c.runs),
				os.WriteFile(scenario, campus, 0o600), os.Chmod(scenario, 0o644), os.Chown(scenario, c.scenario, c.scenario))
			if err != nil {
				t.Fatal(err)
			}
			// The test's own program is ranflow under that name, and this path to it is open to every user.
			solve := exec.CommandContext(t.Context(), program, "solve", scenario, "--method=greedy", "--out", filepath.Join(runs, "run"))
			solve.Args[0], solve.Dir, solve.Env = "ranflow", dir, append(os.Environ(), ownerVariable+"="+runs+":"+scenario)
			if c.hostRoot != 0 {
				mapping := []syscall.SysProcIDMap{{HostID: c.hostRoot, Size: 1}}
				solve.SysProcAttr = &syscall.SysProcAttr{
					Cloneflags: syscall.CLONE_NEWUSER, UidMappings: mapping, GidMappings: mapping, Credential: &syscall.Credential{NoSetGroups: true},
				}
			}
			if out, err := solve.CombinedOutput(); err != nil && solve.Process == nil && c.hostRoot != 0 {
				t.Skipf("no user namespace: %v", err)
			} else if err != nil {
				t.Fatalf("%v: %s", err, out)
			}
			for _, path := range []string{runs, filepath.Join(runs, "run", "result.json")} {
				var info syscall.Stat_t
				if err := syscall.Stat(path, &info); err != nil || int(info.Uid) != c.want || int(info.Gid) != c.want {
					t.Errorf("%s belongs to %d:%d, want %d (%v)", path, info.Uid, info.Gid, c.want, err)
				}
			}
		})
	}
}
