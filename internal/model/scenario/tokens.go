package scenario

import "github.com/ranflow/ranflow/internal/input/textfile"

// tokens is a document in either syntax. A mapping is its opening token, then keys and values in turn, then end.
type tokens interface {
	// next returns end for ever once the document is over or broken.
	next() token
}

type tokenKind uint8

const (
	end tokenKind = iota
	mapping
	list
	scalar
	null
)

// token keeps a scalar as it was written: the key decides whether 007 is a name or a number.
type token struct {
	text string
	line int32
	kind tokenKind
}

// String describes the token in a message.
func (t token) String() string {
	switch t.kind {
	case mapping:
		return "a mapping"
	case list:
		return "a list"
	case scalar:
		return textfile.Quote(t.text)
	default:
		return "nothing"
	}
}
