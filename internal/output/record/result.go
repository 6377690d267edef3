package record

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"strconv"
	"strings"
	"sync"

	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/model/scenario"
	"github.com/ranflow/ranflow/internal/output/sheet"
	"github.com/ranflow/ranflow/internal/parallel"
)

// WriteJSON writes result.json, with one line for each key and for each item of a list.
func (r *Result) WriteJSON(w io.Writer) error {
	// The commodities are nearly all of a large result, so they bypass reflection and are streamed.
	rest := *r
	rest.Commodities = nil
	data, err := json.Marshal(&rest)
	if err != nil {
		return err
	}
	in := json.NewDecoder(bytes.NewReader(data))
	if _, err := in.Token(); err != nil {
		return err
	}
	out := &listWriter{to: w}
	for separator := "{"; in.More(); separator = "," {
		key, err := in.Token()
		var value json.RawMessage
		if err := errors.Join(err, in.Decode(&value)); err != nil {
			return err
		}
		out.data = fmt.Appendf(out.data, "%s\n %q: ", separator, key)
		var items []json.RawMessage
		switch {
		case key == "commodities":
			out.list(len(r.Commodities), func(data []byte, i int) []byte { return r.Commodities[i].appendJSON(data) })
		case value[0] == '[' && json.Unmarshal(value, &items) == nil:
			out.list(len(items), func(data []byte, i int) []byte { return append(data, items[i]...) })
		default:
			out.data = append(out.data, value...)
		}
	}
	out.data = append(out.data, "\n}\n"...)
	out.flush()
	return out.err
}

// listWriter writes lists in chunks, and remembers its first error.
type listWriter struct {
	to   io.Writer
	data []byte
	err  error
}

// list encodes the chunks side by side, and writes them in turn.
func (w *listWriter) list(count int, appendItem func([]byte, int) []byte) {
	const chunkItems = 512
	w.data = append(w.data, '[')
	w.flush()
	chunks, threads := (count+chunkItems-1)/chunkItems, runtime.GOMAXPROCS(0)
	buffers, written := make(chan []byte, threads), make([]sync.WaitGroup, chunks)
	for range threads {
		buffers <- nil
	}
	for chunk := range written {
		written[chunk].Add(1)
	}
	parallel.Ranges(threads, chunks, count, func(chunk, first, end int) {
		data := <-buffers
		for i := first; i < end; i++ {
			data = appendItem(append(comma(data, i), "\n  "...), i)
		}
		if chunk > 0 {
			written[chunk-1].Wait()
		}
		w.write(data)
		written[chunk].Done()
		buffers <- data[:0]
	})
	if count > 0 {
		w.data = append(w.data, "\n "...)
	}
	w.data = append(w.data, ']')
}

func (w *listWriter) write(data []byte) {
	if w.err == nil {
		_, w.err = w.to.Write(data)
	}
}

func (w *listWriter) flush() {
	w.write(w.data)
	w.data = w.data[:0]
}

func (c *Commodity) appendJSON(out []byte) []byte {
	out = appendString(append(out, `{"id":`...), c.ID)
	out = appendString(append(out, `,"status":`...), string(c.Status))
	out = sheet.AppendFloat(append(out, `,"rate":`...), c.Rate)
	if c.Shortfall != 0 {
		out = sheet.AppendFloat(append(out, `,"shortfall":`...), c.Shortfall)
	}
	if c.Level != 0 {
		out = strconv.AppendInt(append(out, `,"level":`...), int64(c.Level), 10)
	}
	if len(c.HeldBy.Links)+len(c.HeldBy.Stations) > 0 {
		limits, _ := json.Marshal(c.HeldBy) // Strings always marshal.
		out = append(append(out, `,"held_by":`...), limits...)
	}
	if c.OutageSeconds != 0 {
		out = sheet.AppendFloat(append(out, `,"outage_seconds":`...), c.OutageSeconds)
	}
	out = append(out, `,"paths":[`...)
	for i, path := range c.Paths {
		out = sheet.AppendFloat(append(comma(out, i), `{"rate":`...), path.Rate)
		out = append(out, `,"links":[`...)
		for j, link := range path.Links {
			out = appendString(comma(out, j), link)
		}
		out = append(out, "]}"...)
	}
	return append(out, "]}"...)
}

// comma separates the item at an index from the one before.
func comma(out []byte, index int) []byte {
	if index > 0 {
		return append(out, ',')
	}
	return out
}

func appendString(out []byte, text string) []byte {
	for i := range len(text) {
		if c := text[i]; c < ' ' || c == '"' || c == '\\' {
			quoted, _ := json.Marshal(text) // A string always marshals.
			return append(out, quoted...)
		}
	}
	return append(append(append(out, '"'), text...), '"')
}

// ReadResult reads a result.json. Only the version, the commodities and min_rate must be there,
// so that a plan from another program can be checked too.
func ReadResult(path string) (*Result, error) {
	file, err := readResultFile(path)
	if err != nil {
		return nil, err
	}
	if err := checkResultSize(file); err != nil {
		return nil, err
	}
	var read struct {
		Result
		MinRate *float64 `json:"min_rate"`
	}
	err = json.Unmarshal([]byte(file.Text), &read)
	if read.Version > Version {
		return nil, file.Errorf(0, "the result has version %d, and this ranflow reads up to %d; use a newer ranflow", read.Version, Version)
	}
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return nil, file.Errorf(file.LineAt(max(0, int(syntax.Offset)-1)), "not a result in JSON: %v", err)
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return nil, file.Errorf(file.LineAt(int(mismatch.Offset)), "not a result: %s cannot be a JSON %s",
			cmp.Or(strings.TrimPrefix(mismatch.Field, "Result."), "the file"), mismatch.Value)
	}
	switch {
	case err != nil:
		return nil, file.Errorf(0, "%v", err)
	case read.Version < 1 || read.MinRate == nil || read.Commodities == nil:
		return nil, file.Errorf(0, "not a result: it needs version, min_rate and commodities")
	}
	read.Result.MinRate = *read.MinRate
	return &read.Result, nil
}

// checkResultSize refuses a file that would take many times its size to hold. It leaves syntax errors to the decoder.
func checkResultSize(file *textfile.File) error {
	// No item of a real result is shorter than a path over one link.
	const shortestItem = len(`{"rate":1,"links":["a"]}`)
	mostItems, items := scenario.MaxCommodities+len(file.Text)/shortestItem, 0
	in := textfile.NewJSON(file)
	var overLimit error
	refuse := func(t textfile.Token, limit int, what string) {
		overLimit = file.Errorf(int(t.Line), "more than the limit of %d %s", limit, what)
		in.Failf(t.Line, "stopped")
	}
	var walk func(key string, t textfile.Token)
	walk = func(key string, t textfile.Token) {
		switch t.Kind {
		case textfile.Mapping:
			for key, value := range in.Members {
				walk(key, value)
			}
		case textfile.List:
			n := 0
			for item := range in.Items {
				if n++; n > scenario.MaxCommodities && (key != "powers" || item.Kind != textfile.Mapping) {
					refuse(item, scenario.MaxCommodities, "items in "+textfile.Quote(key))
				}
				if !item.Quoted && key != "precoder" && key != "gain" && key != "taps" {
					if items++; items > mostItems {
						refuse(item, mostItems, "items for a result of this size")
					}
				}
				walk(key, item)
			}
		default:
		}
	}
	walk("", in.Next())
	if overLimit == nil && in.Err() != nil && json.Valid([]byte(file.Text)) {
		return in.Err() // nested too deep
	}
	return overLimit
}

// opening is how WriteJSON begins.
const opening = "{\n \"version\""

// readResultFile lifts the limit on a file's size for ranflow's own results, which can be many times their scenario's.
func readResultFile(path string) (*textfile.File, error) {
	info, err := os.Stat(path)
	if err != nil || info.Size() <= textfile.MaxBytes {
		return textfile.Read(path)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	var text strings.Builder
	if _, err := io.CopyN(&text, file, int64(len(opening))); err != nil || text.String() != opening {
		return textfile.Read(path)
	}
	text.Grow(int(info.Size()))
	_, err = io.Copy(&text, file)
	return &textfile.File{Name: path, Text: text.String()}, err
}
