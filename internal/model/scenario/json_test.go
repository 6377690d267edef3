package scenario

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/ranflow/ranflow/internal/input/textfile"
)

// FuzzJSONTokens holds our tokenizer to the standard library's verdict.
func FuzzJSONTokens(f *testing.F) {
	for _, seed := range []string{
		`{"a": [1, -0.5e+3, true, null, {"\u00e9\n": ""}]}`, `{"a": 01}`, `{"a": 1.}`, `{"a": -}`, `{"a" 1}`, `{"a": }`, `{"a": [1,]}`,
		`{"a": "\x"}`, `{"a": "\`, `{"a": [}`, `{a: 1}`, `{"a": 1e}`, `{,}`, `{}x`,
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		file, err := textfile.Decode("s", data)
		if err != nil || file.Text[0] != '{' || strings.Contains(file.Text, "NaN") || strings.Contains(file.Text, "Infinity") ||
			strings.Count(file.Text, "[")+strings.Count(file.Text, "{") > maxDepth {
			return
		}
		in := newJSONTokens(file)
		(&decoder{in: in}).skip(in.next())
		if valid := json.Valid([]byte(file.Text)); valid != (in.err == nil) {
			t.Errorf("valid is %v, but the error is %v", valid, in.err)
		}
	})
}
