package importer

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

// CapacityRules are the ways to pick an SNDlib link's capacity from what is installed and the modules on offer.
// The first is the default.
func CapacityRules() []string {
	return []string{"installed-or-smallest", "installed", "smallest", "largest", "installed-plus-largest"}
}

// sndlib holds what the native and the XML form share.
type sndlib struct {
	*part
	fromModules, hopLimits int
	paths                  bool
}

func (s *sndlib) setUnit(unit string) {
	bits, known := textfile.RateUnitBits(strings.ToLower(strings.ReplaceAll(unit, "_", "")))
	if s.unitBits, s.unit = bits, scenario.UnitOfSize(bits); !known && unit != "" {
		s.notef("skipped the unit %s, which is no bit rate that ranflow knows", textfile.Quote(unit))
	}
}

func (s *sndlib) rule() string { return cmp.Or(s.options.CapacityRule, CapacityRules()[0]) }

func (s *sndlib) addLinkOf(l link, installedText string, moduleTexts []string) {
	installed := s.rate(l.line, "the installed capacity", cmp.Or(installedText, "0"))
	var modules []float64
	for _, text := range moduleTexts {
		modules = append(modules, s.rate(l.line, "a module's capacity", text).value)
	}
	modules = slices.DeleteFunc(modules, func(size float64) bool { return size == 0 })
	capacity := installed
	switch rule := s.rule(); {
	case len(modules) == 0, rule == "installed", rule == "installed-or-smallest" && installed.value > 0:
	case rule == "largest":
		capacity.value = slices.Max(modules)
	case rule == "installed-plus-largest":
		capacity.value += slices.Max(modules)
	default:
		capacity.value = slices.Min(modules)
	}
	if capacity != installed {
		s.fromModules++
	}
	if capacity.value > 0 {
		l.capacity = &capacity
	}
	l.directed = s.options.Directed
	s.addLink(l)
}

func (s *sndlib) addDemandOf(line int, from, to, value, hopLimit string) {
	if hopLimit != "" && !strings.EqualFold(hopLimit, "UNLIMITED") {
		s.hopLimits++
	}
	s.addDemand(demand{from, to, s.rate(line, "the demand", value), line})
}

func (s *sndlib) addNotes() {
	if len(s.links) > 0 {
		s.notef("assumed the capacity rule %s, which takes a module for %d of %s; skipped the costs", s.rule(), s.fromModules, plural(len(s.links), "link"))
		s.noteDirections()
	}
	if s.paths || s.hopLimits > 0 {
		s.notef("skipped the admissible paths and hop limits: any path may be used")
	}
}

func (p *part) noteDirections() {
	if !p.options.Directed {
		p.notef("assumed that each link has its whole capacity in each direction; --directed makes links one-way")
	}
}

func isSNDlib(words []string) bool {
	line := strings.ToUpper(strings.Join(words, ""))
	return strings.HasPrefix(line, "?SNDLIB") || line == "META(" || line == "NODES("
}

// readSNDlib reads the native form: sections in parentheses, with an entry on each line.
func (p *part) readSNDlib() error {
	p.format = "SNDlib native"
	s := &sndlib{part: p}
	const mostUnknownSections = 100
	var section string
	var words []string
	line, opened, depth := 0, 0, 0
	for text := range strings.Lines(p.file.Text) {
		if line++; p.stopped() || !p.within(line, len(text), maxLineBytes, "bytes in a line") {
			return p.err()
		}
		text, _, _ = strings.Cut(text, "#")
		words = splitParentheses(words[:0], text)
		switch {
		case len(words) == 0:
		case depth == 0 && words[0][0] == '?':
			if kind := strings.ToLower(text); strings.Contains(kind, "type:") && !strings.Contains(kind, "network") {
				return p.file.Errorf(line, "this is an SNDlib model or solution; import the network file")
			}
		case depth == 0:
			if len(words) < 2 || words[1] != "(" || len(words) > 2 && !slices.Equal(words[2:], []string{")"}) {
				return p.file.Errorf(line, "expected a section such as \"LINKS (\", not %s", textfile.Quote(strings.TrimSpace(text)))
			}
			section, opened, depth = strings.ToUpper(words[0]), line, 3-len(words)
			if !slices.Contains([]string{"META", "NODES", "LINKS", "DEMANDS", "ADMISSIBLE_PATHS"}, section) {
				p.notef("skipped the section %s", textfile.Quote(section))
				p.within(line, len(p.notes), mostUnknownSections, "unknown sections")
			}
		case depth == 1 && len(words) == 1 && words[0] == ")":
			depth = 0
		case !s.readEntry(section, line, words):
			s.paths = s.paths || section == "ADMISSIBLE_PATHS"
			depth = max(0, depth+strings.Count(text, "(")-strings.Count(text, ")"))
		}
	}
	if depth > 0 {
		return p.file.Errorf(opened, "the section %s is not closed; is the file truncated?", textfile.Quote(section))
	}
	s.addNotes()
	return nil
}

// splitParentheses splits at white space, and makes each parenthesis a word.
func splitParentheses(words []string, text string) []string {
	for field := range strings.FieldsSeq(text) {
		for field != "" {
			n := strings.IndexAny(field, "()")
			if n < 0 {
				n = len(field)
			}
			n = max(n, 1)
			words, field = append(words, field[:n]), field[n:]
		}
	}
	return words
}

// readEntry returns false in a section that it has no use for.
func (s *sndlib) readEntry(section string, line int, w []string) bool {
	hasPair := len(w) >= 5 && w[1] == "(" && w[4] == ")"
	switch section {
	case "META":
		if key, value, _ := strings.Cut(strings.Join(w, ""), "="); strings.EqualFold(key, "unit") {
			s.setUnit(value)
		}
	case "NODES":
		switch {
		case len(w) == 1, len(w) == 3 && w[1] == "(" && w[2] == ")":
			s.addNode(node{key: w[0], line: line})
		case len(w) == 5 && hasPair:
			s.addNode(node{key: w[0], position: s.position(line, strings.TrimSuffix(w[2], ","), w[3]), line: line})
		default:
			s.failf(line, "a node must read: ID ( LONGITUDE LATITUDE )")
		}
	case "LINKS":
		if !hasPair || len(w) < 11 || w[9] != "(" || w[len(w)-1] != ")" || len(w)%2 == 0 {
			s.failf(line, "a link must read: ID ( SOURCE TARGET ) CAPACITY COST ROUTING_COST SETUP_COST ( MODULE_CAPACITY MODULE_COST ... )")
			break
		}
		var modules []string
		for i := 10; i < len(w)-1; i += 2 {
			modules = append(modules, w[i])
		}
		s.addLinkOf(link{id: w[0], from: w[2], to: w[3], line: line}, w[5], modules)
	case "DEMANDS":
		if !hasPair || len(w) != 8 {
			s.failf(line, "a demand must read: ID ( SOURCE TARGET ) ROUTING_UNIT VALUE MAX_PATH_LENGTH")
			break
		}
		s.addDemandOf(line, w[2], w[3], w[6], w[7])
	default:
		return false
	}
	return true
}
