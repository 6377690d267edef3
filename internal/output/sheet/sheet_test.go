package sheet

import (
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func store(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "table.csv")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestCellsAreInertAndReadBack(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		name := rapid.StringOf(rapid.RuneFrom([]rune("=+-@'\",; \t\naé1"))).Draw(rt, "name")
		number := rapid.Float64().Draw(rt, "number")
		b := New("name", "number")
		b.Text(name).Float(number).End()

		rows, err := csv.NewReader(strings.NewReader(string(b.Bytes()))).ReadAll()
		if err != nil {
			rt.Fatal(err)
		}
		if cell := strings.TrimSpace(rows[1][0]); strings.IndexAny(cell, "=+-@") == 0 {
			rt.Fatalf("a spreadsheet would run %q", cell)
		}
		seen := 0
		err = Read(store(t, string(b.Bytes())), []string{"number", "name"}, func(r *Row) error {
			if x, text := r.Float(), r.Text(); x != number || text != name {
				rt.Fatalf("read %v and %q", x, text)
			}
			seen++
			return nil
		})
		if err != nil || seen != 1 {
			rt.Fatalf("%d rows, error %v", seen, err)
		}
	})
}

func TestReadTakesAResavedFile(t *testing.T) {
	var got []float64
	err := Read(store(t, "\ufeffExtra,Rate\r\nx, 1.5\r\ny,\r\n"), []string{"rate"}, func(r *Row) error {
		got = append(got, r.Float())
		return nil
	})
	if err != nil || len(got) != 2 || got[0] != 1.5 || !math.IsNaN(got[1]) {
		t.Errorf("read %v, error %v", got, err)
	}
}

func TestReadNamesTheMistake(t *testing.T) {
	for content, want := range map[string]string{
		"":                 "is empty",
		"a;b\n1;2\n":       ":1: the column a is missing",
		"a,b\n1,2\nx,2\n":  `:3: a must be a whole number, not "x"`,
		"a,b\n1,\xe9\n":    ":2: b is not UTF-8",
		"a,b\n1,2\n3\n":    "line 3: wrong number of fields",
		"a,b\n1,\"2\n3,\n": "line 2",
	} {
		err := Read(store(t, content), []string{"a", "b"}, func(r *Row) error { r.Int(); r.Text(); return nil })
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", content, err, want)
		}
	}
}
