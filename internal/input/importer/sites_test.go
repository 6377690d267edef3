package importer

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ranflow/ranflow/internal/input/textfile"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

func readSiteTexts(t *testing.T, stations, users, box string) (*Sites, error) {
	t.Helper()
	save := func(text string) string {
		if text == "" {
			return ""
		}
		path := filepath.Join(t.TempDir(), "sites.csv")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	return ReadSites(SiteOptions{StationFile: save(stations), UserFile: save(users), Box: box})
}

func TestProjectionKeepsGreatCircleDistances(t *testing.T) {
	for _, pair := range [][]scenario.Position{
		{{X: 144.95, Y: -37.81}, {X: 144.97, Y: -37.82}}, {{X: 179.99, Y: -17}, {X: -179.99, Y: -17}}, {{X: 5, Y: 70}, {X: 20, Y: 65}},
	} {
		a, b := pair[0], pair[1]
		haversine := func(degrees float64) float64 { return (1 - math.Cos(degrees*radiansPerDegree)) / 2 }
		want := 2 * earthRadiusMetres * math.Asin(math.Sqrt(haversine(a.Y-b.Y)+math.Cos(a.Y*radiansPerDegree)*math.Cos(b.Y*radiansPerDegree)*haversine(a.X-b.X)))
		p := newProjection(append(pair, scenario.Position{X: a.X, Y: a.Y + 1})).all(pair)
		if got := math.Hypot(p[0].X-p[1].X, p[0].Y-p[1].Y); math.Abs(got/want-1) > 1e-3 || p[1].X < p[0].X {
			t.Errorf("%v maps to %v, %g m apart; want %g m, the second to the east", pair, p, got, want)
		}
	}
}

func TestSites(t *testing.T) {
	sites, err := readSiteTexts(t, ",LON,Lat\n1,0,0\n2,0,0\n3,,\n4,50,50\n", "Breite\nlatitude;longitude\n0,001;0\n", "-1,-1,1,1")
	if err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(sites.Stations, make([]scenario.Position, 2)) || !slices.Equal(sites.Users, []scenario.Position{{Y: 111.2}}) {
		t.Errorf("got %+v", sites)
	}
	if notes := strings.Join(sites.Notes, "\n"); !strings.Contains(notes, "1 row with no position: line 4") || !strings.Contains(notes, "1 position outside") {
		t.Errorf("notes: %s", notes)
	}
	sites, err = readSiteTexts(t, "x (km),y\n1.5,20\n", "", "")
	if err != nil || sites.Users != nil || !slices.Equal(sites.Stations, []scenario.Position{{X: 1500, Y: 20}}) {
		t.Errorf("got %+v, %v", sites, err)
	}
}

func TestBadSites(t *testing.T) {
	for want, c := range map[string][3]string{
		":2: latitude 144.9, longitude -37.8 is not on Earth": {"lat,lon\n144.9,-37.8"},
		":2: lon must be a number":                            {"lat,lon\n1,"},
		"the table has no header":                             {"48.1,11.5"},
		"if they are degrees":                                 {"x,y\n11.5,48.1\n11.6,48.2"},
		"must both have latitude and longitude":               {"lat,lon\n1,2", "x,y\n1,2"},
		"no position lies in --bbox":                          {"lat,lon\n1,2", "", "5,5,6,6"},
		"--bbox must be four numbers":                         {"lat,lon\n1,2", "", "5,5,6"},
	} {
		if _, err := readSiteTexts(t, c[0], c[1], c[2]); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got error %v\nwant one with %q", err, want)
		}
	}
}

func FuzzSites(f *testing.F) {
	f.Add(sample(f, "sites.csv"))
	f.Add("lat;lon\n37,8° S;144,9 E")
	f.Fuzz(func(t *testing.T, text string) {
		table, err := readSiteTable(&textfile.File{Text: text}, box{-180, -90, 180, 90}, 0, false)
		if err != nil {
			return
		}
		for _, p := range newProjection(table.positions).all(table.positions) {
			if math.IsNaN(p.X + p.Y) {
				t.Errorf("%v projects to NaN", table.positions)
			}
		}
	})
}
