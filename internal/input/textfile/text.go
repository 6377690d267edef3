// Package textfile reads text and tables as people and spreadsheets save them, and words what is wrong with them.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"
	"unsafe"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// File is a decoded text file.
type File struct {
	// Name is how messages refer to the file.
	Name string
	// Text is UTF-8, without a byte-order mark, and its lines end in "\n".
	Text string
	// Guessed says that the file was no form of Unicode and was taken to be Windows-1252.
	Guessed bool
}

// Read reads and decodes a file, which may be compressed with gzip.
func Read(path string) (*File, error) {
	data, err := ReadBytes(path)
	if err != nil {
		return nil, err
	}
	return Adopt(path, data)
}

// Decode takes UTF-8, UTF-16, UTF-32 or Windows-1252 with any line ending, perhaps compressed with gzip.
// It refuses empty and binary data.
func Decode(name string, data []byte) (*File, error) {
	if len(data) > MaxBytes {
		return nil, tooLarge(name)
	}
	data, err := gunzip(name, bytes.Clone(data))
	if err != nil {
		return nil, err
	}
	return Adopt(name, data)
}

// Adopt decodes what ReadBytes returned. The file keeps the data, which must not change afterwards.
func Adopt(name string, data []byte) (*File, error) {
	if err := refuseArchive(data); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	file := &File{Name: name}
	from, unitBytes := wideEncoding(data)
	if len(data)%unitBytes != 0 {
		return nil, fmt.Errorf("%s: the file ends inside a UTF-%d character; is it truncated?", name, 8*unitBytes)
	}
	if from == nil && !utf8.Valid(data) {
		var err error
		if from, err = file.codePage(data); err != nil {
			return nil, err
		}
	}
	if from != nil {
		var err error
		if data, err = from.NewDecoder().Bytes(data); err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
	}
	// Old DOS tools end a file with Ctrl-Z.
	text := strings.TrimSuffix(strings.TrimLeft(unsafe.String(unsafe.SliceData(data), len(data)), "\ufeff"), "\x1a")
	if strings.Contains(text, "\r") {
		text = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(text)
	}
	file.Text = text
	if at := strings.IndexByte(text, 0); at >= 0 {
		return nil, file.Errorf(file.LineAt(at), "a NUL byte: this is not a text file")
	}
	if strings.TrimSpace(text) == "" {
		return nil, file.Errorf(0, "the file is empty")
	}
	return file, nil
}

func refuseArchive(data []byte) error {
	switch {
	case bytes.HasPrefix(data, []byte(gzipMagic)), bytes.HasPrefix(data, []byte("\xfd7zXZ")), bytes.HasPrefix(data, []byte("\x28\xb5\x2f\xfd")),
		len(data) > 10 && string(data[:3]) == "BZh" && string(data[4:10]) == "1AY&SY":
		return errors.New("the file is compressed, and not just once with gzip; unpack it first")
	case len(data) > 262 && string(data[257:262]) == "ustar" && data[99] == 0:
		return errors.New("the file is a tar archive; unpack it first")
	case bytes.HasPrefix(data, []byte("PK\x03\x04")), bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")):
		return errors.New("the file is an archive or a workbook; unpack it, or save the sheet as CSV")
	}
	return nil
}

// wideEncoding recognises UTF-16 and UTF-32 by a byte-order mark, or by the zero bytes of a first character in Latin-1.
func wideEncoding(data []byte) (from encoding.Encoding, unitBytes int) {
	if len(data) < 2 {
		return nil, 1
	}
	switch head := string(data[:min(4, len(data))]); {
	case head == "\xff\xfe\x00\x00":
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), 4
	case head == "\x00\x00\xfe\xff":
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), 4
	case head[:2] == "\xff\xfe", head[0] != 0 && head[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), 2
	case head[:2] == "\xfe\xff", head[0] == 0 && head[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), 2
	}
	return nil, 1
}

// codePage is the encoding of data that is no Unicode: the one in its XML declaration, else Windows-1252.
func (f *File) codePage(data []byte) (encoding.Encoding, error) {
	if declared := xmlEncoding(data); declared != "" && Fold(declared) != "utf8" {
		if Fold(declared) == "iso88591" {
			return charmap.Windows1252, nil // its superset, which is what Windows writes under that name
		}
		for _, page := range charmap.All {
			if Fold(fmt.Sprint(page)) == Fold(declared) {
				return page, nil
			}
		}
		return nil, f.Errorf(1, "the encoding %s is not supported; save the file as UTF-8", Quote(declared))
	}
	if line, garbled := notWestern(data); garbled {
		return nil, f.Errorf(line, "the text is damaged, or neither UTF-8 nor Windows-1252; save the file as UTF-8")
	}
	f.Guessed = true
	return charmap.Windows1252, nil
}

func xmlEncoding(data []byte) string {
	declaration, _, _ := strings.Cut(string(data[:min(len(data), 200)]), "?>")
	_, rest, _ := strings.Cut(declaration, "encoding")
	if words := strings.FieldsFunc(rest, func(r rune) bool { return strings.ContainsRune(`="' `, r) }); len(words) > 0 && strings.HasPrefix(declaration, "<?xml") {
		return words[0]
	}
	return ""
}

// notWestern finds the first byte that is no UTF-8, and says whether Windows-1252 would garble the data: because
// much of it is valid UTF-8 after all, or because whole words are outside ASCII, as in Cyrillic or Chinese.
func notWestern(data []byte) (line int, garbled bool) {
	const longestWesternRun = 3
	valid, invalid, run := 0, 0, 0
	for at := 0; at < len(data); {
		r, size := utf8.DecodeRune(data[at:])
		switch {
		case r < utf8.RuneSelf:
			run = 0
		case size > 1:
			valid++
		default:
			if invalid++; invalid == 1 {
				line = 1 + bytes.Count(data[:at], []byte("\n"))
			}
			if data[at] != 0xa0 { // no-break spaces may indent
				run++
			}
			// Windows-1252 leaves these bytes unused, or for ƒ; Shift JIS starts its kana with them.
			garbled = garbled || run > longestWesternRun || strings.IndexByte("\x81\x83\x8d\x8f\x90\x9d", data[at]) >= 0
		}
		at += size
	}
	return line, garbled || 4*valid >= invalid || bytes.HasPrefix(data, []byte("\ufeff"))
}

// LineAt is the line, from 1, that holds a byte offset of Text.
func (f *File) LineAt(offset int) int {
	return 1 + strings.Count(f.Text[:min(offset, len(f.Text))], "\n")
}

// Errorf is an error of the form "name:line: cause". Line 0 stands for the whole file.
func (f *File) Errorf(line int, format string, args ...any) error {
	return errors.New(Problem{File: f.Name, Line: line, Cause: fmt.Sprintf(format, args...)}.String())
}
