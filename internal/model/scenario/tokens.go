package scenario

import "github.com/ranflow/ranflow/internal/input/textfile"

// tokens is a document in either syntax.
type tokens interface {
	// Next returns end for ever once the document is over or broken.
	Next() token
}

type token = textfile.Token

const (
	end     = textfile.End
	mapping = textfile.Mapping
	list    = textfile.List
	scalar  = textfile.Scalar
	null    = textfile.Null
)
