package importer

import (
	"strings"

	"github.com/ranflow/ranflow/internal/input/textfile"
)

// jsonReader walks JSON of an expected form. Null stands for an empty list or mapping.
type jsonReader struct {
	*textfile.JSON
	form string
}

func (j jsonReader) expect(t textfile.Token, kind textfile.TokenKind) bool {
	if t.Kind != kind && t.Kind != textfile.Null {
		j.Failf(t.Line, "not %s: expected %v, not %v", j.form, textfile.Token{Kind: kind}, t)
	}
	return t.Kind == kind
}

func (j jsonReader) items(open textfile.Token, read func(textfile.Token)) {
	if j.expect(open, textfile.List) {
		for item := range j.Items {
			read(item)
		}
	}
}

func (j jsonReader) members(open textfile.Token, read func(key string, value textfile.Token)) {
	if j.expect(open, textfile.Mapping) {
		for key, value := range j.Members {
			read(key, value)
		}
	}
}

func (j jsonReader) boolean(t textfile.Token) bool {
	text := strings.ToLower(t.Text)
	if t.Kind != textfile.Null && text != "true" && text != "false" && text != "1" && text != "0" {
		j.Failf(t.Line, "not %s: expected true or false, not %v", j.form, t)
	}
	return text == "true" || text == "1"
}

// text gives the number 7, the number 7.0 and the string "7" one spelling, and a tuple Python's.
func (j jsonReader) text(t textfile.Token) string {
	switch t.Kind {
	case textfile.Scalar:
		if t.Quoted {
			return t.Text
		}
		return wholeID(t.Text)
	case textfile.List:
		return "(" + strings.Join(j.texts(t), ", ") + ")"
	case textfile.Mapping:
		j.Skip(t)
		return "{…}"
	default:
		return ""
	}
}

// texts reads a list, and keeps as many of its items as an id or a position can have.
func (j jsonReader) texts(open textfile.Token) (texts []string) {
	const most = 32
	j.items(open, func(t textfile.Token) {
		if len(texts) == most {
			j.Skip(t)
		} else {
			texts = append(texts, j.text(t))
		}
	})
	return texts
}
