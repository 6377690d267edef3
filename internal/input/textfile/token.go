package textfile

// MaxDepth is how deep JSON and YAML may nest.
const MaxDepth = 32

// TokenKind says what a token is.
type TokenKind uint8

// The kinds of token. A mapping is its opening token, then keys and values in turn, then End.
const (
	End TokenKind = iota
	Mapping
	List
	Scalar
	Null
)

// Token keeps a scalar as it was written: its reader decides whether 007 is a name or a number.
type Token struct {
	Text string
	Line int32
	Kind TokenKind
	// Quoted marks a string of JSON.
	Quoted bool
}

// Opens says that the token begins a mapping or a list.
func (t Token) Opens() bool { return t.Kind == Mapping || t.Kind == List }

// String describes the token in a message.
func (t Token) String() string {
	switch t.Kind {
	case Mapping:
		return "a mapping"
	case List:
		return "a list"
	case Scalar:
		return Quote(t.Text)
	default:
		return "nothing"
	}
}
