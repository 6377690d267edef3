package textfile

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"
)

func TestDecode(t *testing.T) {
	for data, want := range map[string]string{
		"é\r\nb\rc\x1a":                     "é\nb\nc",
		"\xef\xbb\xbfé":                     "é",
		"\xff\xfe\xe9\x00\r\x00\n\x00":      "é\n",
		"\xfe\xff\x00\xe9":                  "é",
		"a\x00\xe9\x00":                     "aé",
		"\x00a\x00\xe9":                     "aé",
		"\xff\xfe\x00\x00\xe9\x00\x00\x00":  "é",
		"\xe9 \x80":                         "é €",
		"<?xml encoding='ISO-8859-2'?>\xa3": "<?xml encoding='ISO-8859-2'?>Ł",
		"<?xml encoding='EUC-KR'?>\xa3":     `f:1: the encoding "EUC-KR" is not supported; save the file as UTF-8`,
		"é\n\xe9":                           "f:2: the text is damaged, or neither UTF-8 nor Windows-1252; save the file as UTF-8",
		"\xcc\xee\xf1\xea\xe2\xe0":          "f:1: the text is damaged, or neither UTF-8 nor Windows-1252; save the file as UTF-8",
		"\xff\xfea\x00b":                    "f: the file ends inside a UTF-16 character; is it truncated?",
		"ab\n\x00":                          "f:2: a NUL byte: this is not a text file",
		"\x1f\x8b\x08":                      "f: cannot unpack the file (unexpected EOF); is it truncated?",
		" \n":                               "f: the file is empty",
	} {
		file, err := Decode("f", []byte(data))
		got := fmt.Sprint(err)
		if err == nil {
			got = file.Text
		}
		if got != want {
			t.Errorf("Decode(%q) gives %q, want %q", data, got, want)
		}
	}
}

func TestOversizedFileIsRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), "huge")
	if err := Write(path, nil); err != nil {
		t.Fatal(err)
	}
	if err := os.Truncate(path, MaxBytes+1); err != nil {
		t.Fatal(err)
	}
	if _, err := Read(path); err == nil || !strings.Contains(err.Error(), "limit of 256 MiB") {
		t.Errorf("got %v", err)
	}
}

func TestWriteReplacesAndLeavesNothingBehind(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new")
	for _, text := range []string{"a long first text", "second"} {
		if err := Write(filepath.Join(dir, "f"), []byte(text)); err != nil {
			t.Fatal(err)
		}
	}
	file, err := Read(filepath.Join(dir, "f"))
	if entries, _ := os.ReadDir(dir); err != nil || file.Text != "second" || len(entries) != 1 {
		t.Errorf("read %v, %v among %v", file, err, entries)
	}
	if Write(dir, nil) == nil {
		t.Error("a folder was replaced")
	}
}

// sizes reads a table of names and sizes, and prints each row as "line name size unit".
func sizes(text string, decimal Decimal) string {
	columns := []Column{{Names: []string{"name"}}, {Names: []string{"size"}, Numeric: true}}
	table, err := ReadTable(&File{Name: "f", Text: text}, columns, func(t *Table) bool { return t.Has(0) && t.Has(1) }, decimal)
	if table == nil || err != nil {
		return fmt.Sprint(err)
	}
	var rows []string
	for row, line := range table.Lines {
		x, unit, err := table.Quantity(row, 1)
		if err != nil {
			return err.Error()
		}
		rows = append(rows, strings.TrimSpace(fmt.Sprint(line, " ", table.Cell(row, 0), " ", x, " ", unit)))
	}
	return strings.Join(rows, "|")
}

var tables = map[string]string{
	"name,size\na,1.5":                                    "2 a 1.5",
	" SIZE ; Name ;\n1,5; a ;\n;;\n\n1.250;b;":            "2 a 1.5|5 b 1250",
	"The name and size of it\n\nname\tnote\tsize\na\t\t2": "4 a 2",
	"sep=;\nname;size\n\"a;\nb\";1 000,5\nc;2":            "3 a;\nb 1000.5|5 c 2",
	"name   size\n a     2  \n":                           "2 a 2",
	",name,Size (Gbit/s)\n0,a,2\n# note\n1,b,3 Mbps":      "2 a 2 Gbit/s|4 b 3 Mbps",
	"name,size\ne\u0301,\"1,250.5\"\nname,size\nb,1e3":    "2 é 1250.5|4 b 1000",
	"name;size\na;0,125\nb;1,250":                         "2 a 0.125|3 b 1.25",
	"name,size\na,1.250":                                  "2 a 1.25",
	"name;size\na;1.250":                                  `size "1.250" may be 1.25 or 1250; say which with --decimal point or --decimal comma`,
	"name,size\na,\"1,250\"":                              `size "1,250" may be 1250 or 1.25; say which with --decimal point or --decimal comma`,
	"name;size\na;1,5\nb;2.5":                             `size "2.5" does not use the table's decimal mark, ','`,
	"name,size\na,NaN":                                    `size must be a number, not "NaN"`,
	"name,size\na,1,5":                                    `f:2: 3 cells under a header of 2; put quotes around a cell that holds ','`,
	"name,size,\na,1,5":                                   `f:2: 3 cells under a header of 2; put quotes around a cell that holds ','`,
	"name,size,Size\na,1,5":                               `f:1: two columns are called "Size"`,
	"name,size\n\"a,1\nb,2":                               `f:2: extraneous or missing " in quoted-field; is the file truncated, or a quote unmatched?`,
	"name,size\n":                                         "f:1: the table has a header but no rows",
}

func TestTables(t *testing.T) {
	for text, want := range tables {
		if got := sizes(text, 0); got != want {
			t.Errorf("%q\n got %s\nwant %s", text, got, want)
		}
	}
	if got := sizes("name;size\na;1.250", Comma); got != "2 a 1250" {
		t.Errorf("with a decimal comma: got %s", got)
	}
}

func FuzzTable(f *testing.F) {
	for text := range tables {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if file, err := Decode("f", data); err == nil {
			if got := sizes(file.Text, 0); !utf8.ValidString(got) {
				t.Errorf("not UTF-8: %q", got)
			}
		}
	})
}

func TestSuggestion(t *testing.T) {
	names := slices.Values([]string{"capacity", "b1", "b2", "b12"})
	for word, want := range map[string]string{
		"Capcity": `; did you mean "capacity"?`, "b3": `; did you mean "b1" or "b2"?`, "B1": `; did you mean "b1"?`, "bandwidth": "",
	} {
		if got := (Suggestion{Word: word, Names: names}).String(); got != want {
			t.Errorf("%s: got %q, want %q", word, got, want)
		}
	}
}
