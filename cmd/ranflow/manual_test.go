//go:build unix

package main

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

// shellPrelude has the test's own build stand in for the one that a reader makes, and keeps the tests from running themselves.
const shellPrelude = `set -euo pipefail
go() {
  case "$1 $2" in
    "run ./cmd/ranflow") ranflow "${@:3}" ;;
    "install ./cmd/ranflow" | "test ./...") ;;
    "build -o") test "$4" = ./cmd/ranflow; printf '#!/bin/sh\nexec ranflow "$@"\n' > "$3"; chmod +x "$3" ;;
    *) command go -C "$CHECKOUT" "$@" ;;
  esac
}
`

var (
	fencedBlock = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```$")
	typedLine   = regexp.MustCompile(`(?m)^\$ `)
	// studyFile is a chart or report that the text tells the reader to look at.
	studyFile = regexp.MustCompile(`\b[a-z]+/[a-z_]+\.(?:svg|html)\b`)
	// figure is a number or a time. Those change with the algorithm and the machine.
	figure = regexp.MustCompile(`\d[\d,.]*(?: m?s\b)?`)
)

// studyCuts keep the shipped studies short: two seeds, which give error bars, two values of each varied key,
// and a few minutes of failures.
var studyCuts = []struct {
	from *regexp.Regexp
	to   string
}{
	{regexp.MustCompile(`(?m)^seeds: \d+`), "seeds: 2"},
	{regexp.MustCompile(`(?m)^( +[\w-]+: \[[^,\]]+,[^,\]]+),.*\]`), "$1]"},
	{regexp.MustCompile(`duration: \w+`), "duration: 5m"},
}

// TestManual follows each page from top to bottom. The README's Docker commands are left to deploy/test.
func TestManual(t *testing.T) {
	for _, page := range []string{"README.md", "docs/tutorial.md", "docs/recipes.md"} {
		t.Run(filepath.Base(page), func(t *testing.T) { newReader(t).follow(page) })
	}
}

// reader types a page's commands in a folder that has the examples.
type reader struct {
	*bench
	checkout, testbed string
	// printed is the output of the last commands.
	printed string
}

func newReader(t *testing.T) *reader {
	r := &reader{bench: newBench(t)}
	var err error
	r.checkout, err = filepath.Abs("../..")
	r.check(err)
	r.testbed = r.address()
	r.check(os.CopyFS(filepath.Join(r.dir, "examples"), os.DirFS(filepath.Join(r.checkout, "examples"))))

	studies, err := filepath.Glob(filepath.Join(r.dir, "examples/studies/*.yaml"))
	r.check(err)
	for _, path := range studies {
		study, err := os.ReadFile(path)
		r.check(err)
		for _, cut := range studyCuts {
			study = cut.from.ReplaceAll(study, []byte(cut.to))
		}
		r.check(os.WriteFile(path, study, 0o600))
	}
	return r
}

func (r *reader) follow(page string) {
	text, err := os.ReadFile(filepath.Join(r.checkout, page))
	r.check(err)
	blocks := fencedBlock.FindAllStringSubmatch(string(text), -1)
	if len(blocks) == 0 {
		r.Fatal("the page has no commands")
	}
	for _, block := range blocks {
		switch language, body := block[1], block[2]; {
		case page == "README.md" && strings.HasPrefix(body, "docker compose up"):
		case language == "sh" && strings.Contains(body, " --keep\n"):
			r.keep(body)
		case language == "sh":
			r.enter(body)
		case language == "text":
			r.expect(body)
		case language == "console":
			for _, exchange := range typedLine.Split(body, -1)[1:] {
				command, shown, _ := strings.Cut(exchange, "\n")
				r.enter(command)
				r.expect(shown)
			}
		case language == "python":
			r.Run("pandas", func(t *testing.T) { runPandas(t, r.dir, body) })
		default:
			r.Errorf("nothing checks this block:\n%s", block[0])
		}
	}
	for _, name := range studyFile.FindAllString(string(text), -1) {
		// The report under runs/ comes from the Docker commands.
		if _, err := os.Stat(filepath.Join(r.dir, name)); err != nil && !strings.HasPrefix(name, "runs/") {
			r.Errorf("the page names %s, which its commands have not written", name)
		}
	}
}

// terminal is a shell that gets Ctrl-C when the test ends.
func (r *reader) terminal(script string) *exec.Cmd {
	cmd := exec.CommandContext(r.Context(), "bash", "-c", shellPrelude+script)
	cmd.Dir, cmd.Stderr, cmd.WaitDelay = r.dir, &bytes.Buffer{}, time.Minute
	cmd.Env = append(os.Environ(), "CHECKOUT="+r.checkout, "RANFLOW_ADDR="+r.testbed, "RANFLOW_TLS=")
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGINT) }
	return cmd
}

func (r *reader) enter(script string) {
	cmd := r.terminal(script)
	out, err := cmd.Output()
	if err != nil {
		r.Fatalf("%s\n%v\n%s%s", script, err, out, cmd.Stderr)
	}
	r.printed = string(out)
}

// keep leaves a testbed running in a terminal of its own, on free ports.
func (r *reader) keep(script string) {
	cmd := r.terminal(strings.Replace(script, " --keep\n", " --keep --listen "+r.testbed+" --http "+r.address()+"\n", 1))
	r.check(cmd.Start())
	r.Cleanup(func() {
		if _ = cmd.Wait(); r.Failed() {
			r.Logf("%s\n%s", script, cmd.Stderr)
		}
	})
}

// expect finds each line that a page shows in the last output, apart from its figures and its spacing.
func (r *reader) expect(shown string) {
	printed := wording(r.printed)
	for _, line := range wording(shown) {
		if line != "" && !slices.Contains(printed, line) {
			r.Errorf("the page shows %q, but the output is\n%s", line, r.printed)
		}
	}
}

func wording(text string) (lines []string) {
	for line := range strings.Lines(text) {
		lines = append(lines, strings.Join(strings.Fields(figure.ReplaceAllString(line, "#")), " "))
	}
	return lines
}

func runPandas(t *testing.T, dir, program string) {
	const hasPandas = `import importlib.util; assert importlib.util.find_spec("pandas")`
	// Debian's pandas belongs to Debian's Python, which need not be the first on the path.
	for _, python := range []string{"python3", "/usr/bin/python3"} {
		if exec.CommandContext(t.Context(), python, "-c", hasPandas).Run() != nil {
			continue
		}
		cmd := exec.CommandContext(t.Context(), python, "-c", program)
		cmd.Dir = dir
		// Rows that do not pair up give NaN and no error.
		if out, err := cmd.CombinedOutput(); err != nil || bytes.Contains(out, []byte("NaN")) {
			t.Errorf("%s\n%v\n%s", program, err, out)
		}
		return
	}
	if os.Getenv("CI") == "true" {
		t.Fatal("no python3 has pandas")
	}
	t.Skip("no python3 has pandas")
}
