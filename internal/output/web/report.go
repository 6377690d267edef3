package web

import (
	"bytes"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"

	"github.com/ranflow/ranflow/internal/output/record"
)

// Report is one HTML file that shows finished runs and needs nothing else. The zero value holds no run.
type Report struct{ runs []json.RawMessage }

// Add appends a run, under a label that tells it from the others. It fails if the run's files do not fit together.
func (r *Report) Add(label string, run *record.Run) error {
	if len(run.Result.Epochs) == 0 {
		return errors.New(record.ResultFile + " lists no epoch")
	}
	var h history
	h.add(run.Iterations)
	t := newTopology(run.Scenario)
	state, err := t.state(&run.Outcome, &h)
	if err != nil {
		return err
	}
	plan, err := t.plan(run.Result)
	if err != nil {
		return err
	}
	data, err := json.Marshal(map[string]any{"label": label, "topology": t, "state": state, "plan": plan})
	if err != nil {
		return err
	}
	r.runs = append(r.runs, data)
	return nil
}

// HTML is the file. Its policy forbids every request, and every inline script but its own.
func (r *Report) HTML() ([]byte, error) {
	// Marshal escapes "<", so no name can end the element that holds it.
	runs, err := json.Marshal(r.runs)
	if err != nil {
		return nil, err
	}
	modules := map[string]string{}
	inlineModule("report.js", modules)
	importMap, err := json.Marshal(map[string]any{"imports": modules})
	if err != nil {
		return nil, err
	}
	style := append(asset("page.css"), asset("drawing.css")...)
	start := []byte(`import "ranflow/report.js";`)

	return page(fmt.Appendf(nil, `<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src %s; script-src data: %s %s">
<style>%s</style>
<script type="importmap">%s</script>
<script type="module">%s</script>
<script type="application/json" id="runs">%s</script>`,
		allow(style), allow(importMap), allow(start), style, importMap, start, runs)), nil
}

// inlineModule adds a script, and all that it imports, to an import map as data URLs. Nothing can be
// relative to such a URL, so the scripts import each other by the names in the map.
func inlineModule(name string, modules map[string]string) {
	source := asset(name)
	modules["ranflow/"+name] = "data:text/javascript;charset=utf-8;base64," +
		base64.StdEncoding.EncodeToString(bytes.ReplaceAll(source, []byte(`from "./`), []byte(`from "ranflow/`)))
	for _, match := range regexp.MustCompile(`from "\./(.+)"`).FindAllSubmatch(source, -1) {
		if imported := string(match[1]); modules["ranflow/"+imported] == "" {
			inlineModule(imported, modules)
		}
	}
}

// allow is the policy's name for an inline element. A browser reads a checkout's CRLF as LF before it hashes.
func allow(content []byte) string {
	sum := sha256.Sum256(bytes.ReplaceAll(content, []byte("\r\n"), []byte("\n")))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}
