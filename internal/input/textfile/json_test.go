package textfile

import (
	"encoding/json"
	"strings"
	"testing"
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
		file, err := Decode("s", data)
		if err != nil || file.Text[0] != '{' || strings.Contains(file.Text, "NaN") || strings.Contains(file.Text, "Infinity") ||
			strings.Count(file.Text, "[")+strings.Count(file.Text, "{") > MaxDepth {
			return
		}
		in := NewJSON(file)
		in.Skip(in.Next())
		if valid := json.Valid([]byte(file.Text)); valid != (in.err == nil) {
			t.Errorf("valid is %v, but the error is %v", valid, in.err)
		}
	})
}
