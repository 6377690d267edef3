package deploy

import (
	"bytes"
	"embed"
	"encoding/base64"
	"fmt"
	"io/fs"
	"strconv"
	"strings"
	"text/template"

	"github.com/ranflow/ranflow/internal/output/display"
)

//go:embed templates
var templates embed.FS

// plainName matches names that no version of YAML takes for a number, a date, a truth value or null.
var plainName = pattern(`^[a-z]([0-9][a-z0-9.-]*|[a-z0-9.-]{5,})$`)

// render adds the file that a template makes of the layout.
func (d *Deployment) render(name, source string, mode fs.FileMode, l *layout) error {
	data, err := fill(source, l)
	if err == nil {
		d.add(name, data, mode)
	}
	return err
}

func fill(source string, l *layout) ([]byte, error) {
	t, err := template.New(source).Funcs(template.FuncMap{
		"quote": strconv.Quote, "text": text, "list": list, "name": yamlName, "labels": labels,
		"builder": builderImage, "plural": display.Plural, "base64": base64.StdEncoding.EncodeToString,
	}).ParseFS(templates, "templates/"+source)
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	err = t.Execute(&out, l)
	return out.Bytes(), err
}

// text quotes for a place where the engine expands variables. Go's escapes are all YAML's too,
// and all three engines read $$ as a dollar sign.
func text(s string) string { return strconv.Quote(strings.ReplaceAll(s, "$", "$$")) }

func list(words []string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = text(word)
	}
	return "[" + strings.Join(quoted, ", ") + "]"
}

func yamlName(name string) string {
	if plainName().MatchString(name) {
		return name
	}
	return strconv.Quote(name)
}

func labels(instance, component string) string {
	return fmt.Sprintf("{app.kubernetes.io/name: ranflow, app.kubernetes.io/instance: %s, app.kubernetes.io/component: %s}",
		yamlName(instance), yamlName(component))
}
