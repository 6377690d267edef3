package test

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
)

// cloner is the user who has cloned the repository. It is not root, for whom every file is in reach.
func cloner() int { return cmp.Or(os.Geteuid(), 1234) }

// clone copies the checkout's files as they are now, and gives the copy's folder.
func (s shell) clone() string {
	dir := filepath.Join(s.dir, "ranflow")
	must(s.t, os.Mkdir(dir, 0o700))
	s.run("sh", "-ec", `git -C "$0" ls-files -z --cached --others --exclude-standard | tar -cC "$0" --null -T - | tar -xC "$1"`, checkout, dir)
	s.run("chown", "-R", strconv.Itoa(cloner()), dir)
	return dir
}

// followReadme types the README's Docker commands at a terminal, and looks at what they print and leave.
func (p *project) followReadme(composer []string, clone string) {
	block := regexp.MustCompile("(?s)```sh\n(docker compose up.*?)```").FindSubmatch(read(p.t, clone, "README.md"))
	if block == nil {
		p.t.Fatal("the README has no Docker commands")
	}
	terminal, printed := p.shell, ""
	terminal.dir = clone
	for line := range strings.Lines(string(block[1])) {
		line = strings.Replace(line, "docker compose", strings.Join(composer, " "), 1)
		printed += terminal.run("script", "--quiet", "--return", "--command", line, os.DevNull) + "\n"
	}

	converged, before := minRate(p.t, p.run(ranflow, "solve", p.scenario, "--json")), 0.0
	_, sentence, _ := strings.Cut(printed, "Min rate ")
	if _, err := fmt.Sscanf(sentence, "%g before", &before); err != nil || math.Abs(before-converged) > 1e-4*converged {
		p.t.Errorf("the rate before the fault is %v, and solve gives %v: %.200s", before, converged, sentence)
	}

	runs := filepath.Join(clone, "runs")
	p.run(ranflow, "check", filepath.Join(runs, "testbed"))
	var saved struct {
		status
		Epochs []struct{ Events []event }
	}
	must(p.t, json.Unmarshal(read(p.t, runs, "testbed", "result.json"), &saved))
	if saved.Status != "converged" || saved.MinRate <= 0 || saved.MinRate >= converged || len(saved.Epochs) != 2 {
		p.t.Errorf("the run that is left is %s at %v, with the epochs %v", saved.Status, saved.MinRate, saved.Epochs)
	}
	if !bytes.Contains(read(p.t, runs, "report.html"), []byte("</html>")) {
		p.t.Error("the report is not whole")
	}
	must(p.t, filepath.WalkDir(runs, func(path string, _ fs.DirEntry, err error) error {
		var info syscall.Stat_t
		if err = cmp.Or(err, syscall.Lstat(path, &info)); err == nil && int(info.Uid) != cloner() {
			p.t.Errorf("%s belongs to user %d, and the clone to %d", path, info.Uid, cloner())
		}
		return err
	}))
}
