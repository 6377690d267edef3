package textfile

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"

	"github.com/agnivade/levenshtein"
)

const (
	// maxProblems is how many mistakes one error spells out. The rest are counted.
	maxProblems = 100
	// maxCounted is how many mistakes are worth looking for.
	maxCounted = 10_000
)

// Problem is one mistake in the input. File and Line are zero where they are not known.
type Problem struct {
	File  string
	Line  int
	Cause string
}

// String is "file:line: cause".
func (p Problem) String() string {
	switch {
	case p.File == "":
		return p.Cause
	case p.Line == 0:
		return p.File + ": " + p.Cause
	}
	return fmt.Sprintf("%s:%d: %s", p.File, p.Line, p.Cause)
}

// Problems collects mistakes, so that one error can report them all. The zero value is empty.
type Problems struct {
	list    []Problem
	omitted int
}

// Addf records a mistake. Its arguments are formatted only if it will be shown.
func (p *Problems) Addf(file string, line int, format string, args ...any) {
	if p.Full() {
		p.omitted++
		return
	}
	p.list = append(p.list, Problem{file, line, fmt.Sprintf(format, args...)})
}

// Full says that further mistakes are only counted.
func (p *Problems) Full() bool { return len(p.list) == maxProblems }

// Hopeless says that there are so many mistakes that the reader should stop.
func (p *Problems) Hopeless() bool { return len(p.list)+p.omitted > maxCounted }

// Err is nil if there were no mistakes, and otherwise lists them by file and line.
func (p *Problems) Err() error {
	if len(p.list) == 0 {
		return nil
	}
	slices.SortStableFunc(p.list, func(a, b Problem) int {
		return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Line, b.Line))
	})
	return p
}

// Error gives each mistake a line of its own.
func (p *Problems) Error() string {
	if len(p.list) == 1 {
		return p.list[0].String()
	}
	var b strings.Builder
	if p.Hopeless() {
		fmt.Fprintf(&b, "over %d mistakes; the first %d:", maxCounted, len(p.list))
	} else {
		fmt.Fprintf(&b, "%d mistakes:", len(p.list)+p.omitted)
	}
	for _, problem := range p.list {
		b.WriteString("\n" + problem.String())
	}
	if p.omitted > 0 && !p.Hopeless() {
		fmt.Fprintf(&b, "\nand %d more", p.omitted)
	}
	return b.String()
}

// Quote quotes a piece of input for a message, and shortens a long one.
func Quote(text string) string {
	const most = 60
	if len(text) > most {
		text = strings.ToValidUTF8(text[:most], "") + "…"
	}
	return strconv.Quote(text)
}

// Suggestion formats as `; did you mean "x"?`, or as nothing if no name is close to Word.
// The search is put off until then, so a mistake that is only counted costs nothing.
type Suggestion struct {
	Word  string
	Names iter.Seq[string]
	// Always suggests the nearest names however far they are.
	Always bool
}

// String names up to three of the nearest names, in the order given.
func (s Suggestion) String() string {
	const mostNames, longestWord = 3, 500
	if len(s.Word) > longestWord {
		return ""
	}
	word := strings.ToLower(s.Word)
	limit := max(1, min(len(word)/2, 2), len(word)/3)
	if s.Always {
		limit = longestWord
	}
	var nearest []string
	// A hint is not worth seconds: among very many names, only the first are searched.
	work := 0
	for name := range s.Names {
		const mostWork, workPerName = 4 << 20, 64
		if work += workPerName + len(name)*len(word); work > mostWork {
			break
		}
		if max(len(name)-len(word), len(word)-len(name)) > limit {
			continue
		}
		distance := levenshtein.ComputeDistance(word, strings.ToLower(name))
		if distance < limit {
			limit, nearest = distance, nearest[:0]
		}
		if distance == limit && len(nearest) < mostNames {
			nearest = append(nearest, Quote(name))
		}
	}
	if len(nearest) == 0 {
		return ""
	}
	return "; did you mean " + Alternatives(nearest) + "?"
}

// Alternatives joins words as "a, b or c".
func Alternatives(words []string) string {
	if len(words) < 2 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:len(words)-1], ", ") + " or " + words[len(words)-1]
}
