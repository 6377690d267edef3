package deploy

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/ranflow/ranflow/internal/model/scenario"
)

const (
	// bridgePorts is how many containers Linux lets one bridge join.
	bridgePorts = 1023
	// Compose 1.29 takes two of its 64 slots for each service that it starts, and hangs once they run out.
	oldComposeServices = 31
)

func (d *Deployment) addCompose(sc *scenario.Scenario, l *layout) error {
	if d.Containers > bridgePorts {
		return fmt.Errorf("%d containers are more than the %d that one Docker network holds: group the nodes, as with --processes 16", d.Containers, bridgePorts)
	}
	if dir, err := filepath.Abs(l.Dir); err == nil && strings.Contains(dir[len(filepath.VolumeName(dir)):], ":") {
		d.Warnings = append(d.Warnings, "Docker cannot mount from a path with a colon, as "+dir+" has.\nMove the folder before you start the testbed.")
	}
	d.mountScenario(sc, l)
	l.setCommands(l.Mount.Target, l.Coordinator.Name, "--insecure")
	l.Needs = hostNeeds(sc, l.Nodes)
	d.Warnings = append(d.Warnings, unmet(l.Needs, os.DirFS("/proc/sys"))...)
	if d.Containers > oldComposeServices {
		const env = "# With its defaults, docker-compose 1.29 hangs or times out on this many services.\nCOMPOSE_PARALLEL_LIMIT=%d\nCOMPOSE_HTTP_TIMEOUT=600\n"
		d.add(".env", fmt.Appendf(nil, env, 3*d.Containers), public)
	}
	up := "docker compose up --build -d"
	if l.Context == "" {
		up = "docker compose up -d"
	}
	l.Steps = []string{
		up, "docker compose exec " + l.Coordinator.Name + " ranflow status --wait",
		"docker compose down", "docker compose run --rm " + l.Coordinator.Name + " report testbed",
	}
	d.Steps = l.Steps
	return d.render("docker-compose.yml", "compose.yml", public, l)
}

// mountScenario uses the scenario's own file if that moves with the folder and the container's user can read it, and otherwise a copy.
func (d *Deployment) mountScenario(sc *scenario.Scenario, l *layout) {
	path, err := relative(l.Dir, l.ScenarioFile)
	// Only the short form of a volume takes an SELinux label in every Compose, and it ends a path at a colon.
	// The coordinator moves the files of its own run folder.
	mountable := filepath.IsLocal(path) && !strings.Contains(path, ":") && !strings.HasPrefix(path, "runs/testbed/")
	if err == nil && mountable && composeName().MatchString(filepath.Base(path)) {
		if info, err := os.Stat(l.ScenarioFile); err == nil && info.Mode().IsRegular() && info.Mode()&0o004 != 0 {
			l.Mount.Source, l.Mount.Target = "./"+path, "/scenario/"+filepath.Base(path)
			return
		}
	}
	d.add("testbed.json", sc.JSON(), public)
	l.Mount.Source, l.Mount.Target = "./testbed.json", "/scenario/testbed.json"
}

// relative is the way from a folder to a path, with slashes.
func relative(dir, path string) (string, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return "", err
	}
	if path, err = filepath.Abs(path); err != nil {
		return "", err
	}
	way, err := filepath.Rel(dir, path)
	return filepath.ToSlash(way), err
}
