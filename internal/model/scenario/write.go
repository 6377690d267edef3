package scenario

import (
	"bytes"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/ranflow/ranflow/internal/input/textfile"
)

// JSON writes a valid scenario with one item a line. Parse gives back every number exactly.
func (s *Scenario) JSON() []byte { return s.write(true) }

// YAML writes a valid scenario with one item a line. Parse gives back every number exactly.
func (s *Scenario) YAML() []byte { return s.write(false) }

// Encode writes the scenario in the syntax that a file name's extension asks for.
// It refuses to write what Load would not read back.
func (s *Scenario) Encode(name string) ([]byte, error) {
	if err := CheckFileSize(name, 0); err != nil {
		return nil, err
	}
	data := s.write(strings.EqualFold(filepath.Ext(name), ".json"))
	if err := CheckFileSize(name, len(data)); err != nil {
		return nil, err
	}
	return data, nil
}

// CheckFileSize says why a scenario of so many bytes cannot be written under a name, if it cannot.
func CheckFileSize(name string, size int) error {
	switch extension := strings.ToLower(filepath.Ext(name)); {
	case extension != ".json" && extension != ".yaml" && extension != ".yml":
		return fmt.Errorf("%s: a scenario's name must end in .json, .yaml or .yml", name)
	case size > textfile.MaxBytes:
		return fmt.Errorf("%s: the scenario is larger than the limit of %d MiB", name, textfile.MaxBytes>>20)
	case size > maxYAMLBytes && extension != ".json":
		return fmt.Errorf("%s: the scenario is larger than YAML's limit of %d MiB; write it as .json", name, maxYAMLBytes>>20)
	}
	return nil
}

// writer writes both syntaxes: an item in YAML's flow style is JSON with fewer quotes.
type writer struct {
	out  []byte
	json bool
	// inItem says that an item's brace is open; between items, keys are the scenario's own.
	inItem, atTop bool
}

func (s *Scenario) write(json bool) []byte {
	size := 256 + 80*(len(s.Nodes)+len(s.Links)+len(s.Commodities)) + (64+24*s.ToneCount())*len(s.Channels)
	for i := range s.Commodities {
		size += len(s.Commodities[i].From) + len(s.Commodities[i].To)
	}
	w := &writer{out: make([]byte, 0, size), json: json, atTop: true}
	w.number("version", Version)
	w.text("name", s.Name)
	w.text("rate_unit", string(s.RateUnit))
	w.optional("tones", float64(s.Tones))
	w.optional("tone_bandwidth_hz", s.ToneBandwidthHz)
	if s.Timing != nil {
		w.timing(s.Timing)
	}
	writeSection(w, nodes, s.Nodes, w.node)
	writeSection(w, links, s.Links, w.link)
	writeSection(w, channels, s.Channels, w.channel)
	writeSection(w, commodities, s.Commodities, w.commodity)
	writeSection(w, events, s.Events, w.event)
	w.either("\n}\n", "\n")
	return w.out
}

func writeSection[T any](w *writer, in section, items []T, write func(*T)) {
	if len(items) == 0 {
		if in == nodes || in == commodities {
			w.key(sections[in].key)
			w.raw("[]")
		}
		return
	}
	w.key(sections[in].key)
	w.out = w.out[:len(w.out)-1]
	w.either(" [", "")
	w.atTop = false
	for i := range items {
		if i > 0 {
			w.either(",", "")
		}
		w.either("\n  ", "\n  - ")
		w.inItem = false
		write(&items[i])
		w.raw("}")
	}
	w.atTop = true
	w.either("\n ]", "")
}

func (w *writer) node(n *Node) {
	w.text("id", n.ID)
	w.text("kind", string(n.Kind))
	w.position(n.Position)
	w.optional("power", n.Power)
	w.optional("noise", n.Noise)
	w.optional("antennas", float64(n.Antennas))
}

func (w *writer) position(p *Position) {
	if p != nil {
		w.number("x", p.X)
		w.number("y", p.Y)
	}
}

func (w *writer) link(l *Link) {
	w.text("id", l.ID)
	w.text("from", l.From)
	w.text("to", l.To)
	w.number("capacity", l.Capacity)
	if l.Directed {
		w.key("directed")
		w.raw("true")
	}
	if l.Delay != nil {
		w.text("delay", l.Delay.String())
	}
}

func (w *writer) channel(c *Channel) {
	w.text("bs", c.Station)
	w.text("user", c.User)
	w.gains(c)
}

// gains writes all of a channel but its ends.
func (w *writer) gains(c *Channel) {
	number := func(x float64) { w.out = appendNumber(w.out, x) }
	if c.Taps == nil {
		w.key("gain")
		writeList(w, c.Gain, number)
	} else {
		w.key("taps")
		writeList(w, c.Taps, func(matrix [][]complex128) {
			writeList(w, matrix, func(row []complex128) {
				writeList(w, row, func(h complex128) { writeList(w, []float64{real(h), imag(h)}, number) })
			})
		})
	}
	if c.InterferesOnly {
		w.key("serves")
		w.raw("false")
	}
}

func (w *writer) commodity(c *Commodity) {
	w.text("id", c.ID)
	w.text("from", c.From)
	w.text("to", c.To)
	w.optional("weight", c.Weight)
	if c.Floor != nil {
		w.number("floor", *c.Floor)
	}
}

func (w *writer) event(e *Event) {
	switch {
	case e.At == AtConvergence:
		w.text("at", converged)
	case e.Time != 0:
		w.text("at", e.Time.String())
	default:
		w.number("at", float64(e.At))
	}
	w.text("action", string(e.Action))
	w.text("link", e.Link)
	if e.Links != nil {
		w.key("links")
		writeList(w, *e.Links, w.quoted)
	}
	w.text("node", e.Node)
	w.text("commodity", e.Commodity)
	if e.ValueUnit != "" {
		w.text("value", string(appendNumber(nil, e.Value))+string(e.ValueUnit))
	} else if e.Action.setsValue() || e.Value != 0 {
		w.number("value", e.Value)
	}
	if e.Delay != 0 {
		w.text("delay", e.Delay.String())
	}
	if e.Jitter != 0 {
		w.text("jitter", e.Jitter.String())
	}
	w.optional("loss", e.Loss)
	w.text("from", e.From)
	w.position(e.Position)
	if e.Channels != nil {
		w.key("channels")
		writeList(w, *e.Channels, func(c Channel) {
			w.inItem = false
			w.key("bs")
			w.quoted(c.Station)
			w.gains(&c)
			w.raw("}")
		})
	}
}

func writeList[T any](w *writer, items []T, write func(T)) {
	w.raw("[")
	for i, item := range items {
		if i > 0 {
			w.raw(", ")
		}
		write(item)
	}
	w.raw("]")
}

func (w *writer) raw(text string) { w.out = append(w.out, text...) }

func (w *writer) either(json, yaml string) {
	if w.json {
		w.raw(json)
	} else {
		w.raw(yaml)
	}
}

// key writes a key, with the separator or the brace that comes before it.
func (w *writer) key(key string) {
	switch {
	case w.atTop && len(w.out) == 0:
		w.either("{\n ", "")
	case w.atTop:
		w.either(",\n ", "\n")
	case w.inItem:
		w.raw(", ")
	default:
		w.raw("{")
		w.inItem = true
	}
	w.either(`"`, "")
	w.raw(key)
	w.either(`": `, ": ")
}

func (w *writer) number(key string, x float64) {
	w.key(key)
	w.out = appendNumber(w.out, x)
}

func (w *writer) optional(key string, x float64) {
	if x != 0 {
		w.number(key, x)
	}
}

// text writes a key and its value, unless that is empty.
func (w *writer) text(key, text string) {
	if text != "" {
		w.key(key)
		w.quoted(text)
	}
}

// quoted writes a text, in quotes where it needs them.
func (w *writer) quoted(text string) {
	if !w.json && isPlainYAML(text) {
		w.raw(text)
		return
	}
	w.raw(`"`)
	for _, r := range text {
		switch {
		case r == '"' || r == '\\':
			w.out = append(w.out, '\\', byte(r))
		case ' ' <= r && r <= '~':
			w.out = append(w.out, byte(r))
		case r <= 0xffff && !unicode.IsPrint(r):
			w.out = fmt.Appendf(w.out, `\u%04x`, r)
		default:
			w.raw(string(r))
		}
	}
	w.raw(`"`)
}

// isPlainYAML says that every YAML reader takes the text, unquoted, for this same string.
func isPlainYAML(text string) bool {
	for i, r := range text {
		if !unicode.IsLetter(r) && (i == 0 || !unicode.IsDigit(r) && !strings.ContainsRune("-_./@#", r)) {
			return false
		}
	}
	return len(text) > 5 || !slices.Contains([]string{"y", "n", "yes", "no", "on", "off", "true", "false", "null"}, strings.ToLower(text))
}

// appendNumber writes the shortest digits that read back exactly.
func appendNumber(out []byte, x float64) []byte {
	if size := math.Abs(x); size == 0 || 1e-5 <= size && size < 1e15 {
		return strconv.AppendFloat(out, x, 'f', -1, 64)
	}
	start := len(out)
	out = strconv.AppendFloat(out, x, 'e', -1, 64)
	if e := bytes.IndexByte(out[start:], 'e'); e > 0 && !bytes.Contains(out[start:], []byte(".")) {
		// YAML 1.1 readers take 1e-09 for a string.
		out = slices.Insert(out, start+e, '.', '0')
	}
	return out
}
