package importer

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
)

// nodeLink walks NetworkX's node-link JSON with the standard decoder, and keeps count of lines.
type nodeLink struct {
	graph
	d *json.Decoder
	// lines is the count of line ends before offset.
	offset, lines int
}

func (p *part) readNodeLink() error {
	p.format = "node-link JSON"
	r := &nodeLink{graph: graph{part: p}, d: json.NewDecoder(strings.NewReader(p.file.Text))}
	r.d.UseNumber()
	directed := false
	err := r.members(func(key string) error {
		switch key {
		case "directed":
			return r.d.Decode(&directed)
		case "graph":
			return r.readGraph()
		case "nodes":
			return r.items(func(line int, a attributes) { r.addNode(line, a["id"], a) })
		case "links", "edges":
			return r.items(func(line int, a attributes) { r.addEdge(link{from: a["source"], to: a["target"], line: line}, a) })
		case "commodities":
			return errors.New("this is a ranflow scenario already, and needs no import")
		}
		return r.skip()
	})
	if err == nil && strings.TrimSpace(p.file.Text[r.d.InputOffset():]) != "" {
		err = errors.New("more text after the end of the graph")
	}
	if err != nil {
		return r.explain(err)
	}
	for i := range p.links {
		p.links[i].directed = directed
	}
	r.addNotes()
	return nil
}

func (r *nodeLink) explain(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return r.file.Errorf(r.file.LineAt(len(r.file.Text)), "the JSON ends early; is the file truncated?")
	}
	// A streaming decoder's offsets leave out what Token has read, so ask again for the place of a syntax error.
	if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal([]byte(r.file.Text), new(json.RawMessage))); ok {
		return r.file.Errorf(r.file.LineAt(max(0, int(syntax.Offset)-1)), "not valid JSON: %v", syntax)
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		err = fmt.Errorf("not node-link JSON: unexpected %s", mismatch.Value)
	}
	return r.file.Errorf(r.file.LineAt(int(r.d.InputOffset())), "%v", err)
}

// line is that of the next value.
func (r *nodeLink) line() int {
	text := r.file.Text
	next := len(text) - len(strings.TrimLeft(text[r.d.InputOffset():], ",: \t\n"))
	r.offset, r.lines = next, r.lines+strings.Count(text[min(r.offset, next):next], "\n")
	return r.lines + 1
}

func (r *nodeLink) skip() error { return r.d.Decode(new(json.RawMessage)) }

// each reads an array or an object, or null for an empty one.
func (r *nodeLink) each(open json.Delim, read func() error) error {
	token, err := r.d.Token()
	if err != nil || token == nil {
		return err
	}
	if token != open {
		return fmt.Errorf("not node-link JSON: expected %v, not %.40v", open, fmt.Sprint(token))
	}
	for r.d.More() {
		if err := read(); err != nil {
			return err
		}
	}
	_, err = r.d.Token()
	return err
}

func (r *nodeLink) members(read func(key string) error) error {
	return r.each('{', func() error {
		key, err := r.d.Token()
		if err != nil {
			return err
		}
		return read(fmt.Sprint(key))
	})
}

func (r *nodeLink) items(add func(line int, a attributes)) error {
	return r.each('[', func() error {
		line := r.line()
		var item map[string]any
		if err := r.d.Decode(&item); err != nil {
			return err
		}
		a := attributes{}
		for _, key := range slices.Sorted(maps.Keys(item)) {
			a.set(key, jsonText(item[key]))
		}
		if position, ok := item["pos"].([]any); ok && len(position) >= 2 {
			a.set("x", jsonText(position[0]))
			a.set("y", jsonText(position[1]))
		}
		add(line, a)
		return nil
	})
}

// jsonText gives the number 7, the number 7.0 and the string "7" one spelling, and a tuple Python's.
func jsonText(value any) string {
	switch value := value.(type) {
	case nil:
		return ""
	case string:
		return value
	case json.Number:
		return wholeID(string(value))
	case []any:
		texts := make([]string, len(value))
		for i, v := range value {
			texts[i] = jsonText(v)
		}
		return "(" + strings.Join(texts, ", ") + ")"
	}
	return fmt.Sprint(value)
}

// readGraph reads the graph's attributes. Demands are {source: {target: amount}}, as TopoHub has them.
func (r *nodeLink) readGraph() error {
	if rest := strings.TrimLeft(r.file.Text[r.d.InputOffset():], ": \t\n"); strings.HasPrefix(rest, "[") {
		return r.skip() // NetworkX 1 wrote a list
	}
	return r.members(func(key string) error {
		var value any
		switch key {
		case "name":
			err := r.d.Decode(&value)
			r.name = jsonText(value)
			return err
		case "demands":
			return r.members(func(from string) error {
				return r.members(func(to string) error {
					line := r.line()
					err := r.d.Decode(&value)
					r.addDemand(demand{from, to, r.rate(line, "the demand", jsonText(value)), line})
					return err
				})
			})
		}
		return r.skip()
	})
}
