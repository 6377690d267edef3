package reproduce

import (
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ranflow/ranflow/internal/output/record"
)

func study(ctx context.Context, o Options) error {
	s, err := Open(o)
	if err != nil {
		return err
	}
	return errors.Join(s.Run(ctx, func(string) error { return nil }), s.Close())
}

func read(t *testing.T, path ...string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestAnInterruptedStudyResumesToTheSameFigures(t *testing.T) {
	whole := Options{Experiments: []string{"rates"}, Dir: t.TempDir(), Draws: 2, Commodities: []int{2}, Threads: 2}
	if err := study(t.Context(), whole); err != nil {
		t.Fatal(err)
	}

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	resumed := whole
	resumed.Dir, resumed.Threads, resumed.Progress = t.TempDir(), 1, func(_ string, done, _ int) {
		if done == 4 {
			cancel()
		}
	}
	if err := study(ctx, resumed); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v, want an interruption", err)
	}
	torn := append(read(t, resumed.Dir, journalFile), `{"trial":{"commo`...)
	if err := os.WriteFile(filepath.Join(resumed.Dir, journalFile), torn, 0o600); err != nil {
		t.Fatal(err)
	}
	resumed.Progress = nil
	if err := study(t.Context(), resumed); err != nil {
		t.Fatal(err)
	}
	if got, want := read(t, resumed.Dir, "rates.csv"), read(t, whole.Dir, "rates.csv"); !bytes.Equal(got, want) {
		t.Errorf("resumed:\n%s\nin one go:\n%s", got, want)
	}
	if lines := bytes.Count(read(t, resumed.Dir, journalFile), []byte("\n")); lines != 1+6 {
		t.Errorf("the journal has %d lines for 6 trials", lines)
	}

	resumed.Seed++
	if err := study(t.Context(), resumed); err == nil || !strings.Contains(err.Error(), "--force") {
		t.Errorf("trials of two seeds were mixed: %v", err)
	}
}

func TestEstimateUsesStudentsT(t *testing.T) {
	// The standard error is 1/√3, and the tables give t = 4.303 for two degrees of freedom.
	if e := estimateOf([]float64{1, 2, 3}); e.mean != 2 || math.Abs(e.margin-4.303/math.Sqrt(3)) > 1e-3 {
		t.Errorf("got %v", e)
	}
	if got := estimateOf([]float64{5}).String(); got != "5.00" {
		t.Errorf("one draw gives %q", got)
	}
}

func TestTheRateClaimNamesWhereItFails(t *testing.T) {
	o, ms := &Options{Draws: 1, Commodities: []int{5, 10}}, measurements{}
	for _, trial := range rateTrials(o) {
		rates := map[record.Method]float64{record.NMaxMin: 30 / float64(trial.Commodities), record.Greedy: 1, record.Orthogonal: 2}
		ms[trial] = &measurement{MinRate: rates[trial.Method]}
	}
	if got := analyseRates(o, ms).claims[0]; got.measured != "1.50× to 3.00×" || got.verdict != "does not hold at 10" {
		t.Errorf("got %+v", got)
	}
}

func TestConvergenceClaimsFollowTheRounds(t *testing.T) {
	o, ms := &Options{Draws: 2, Commodities: []int{5}, Profile: record.Paper}, measurements{}
	for _, trial := range convergenceTrials(o) {
		// The rate climbs for 8 rounds at 10 dB and for 12 at 20 dB. The second draw runs longer.
		m := &measurement{MinRate: 1}
		for round := 1; round <= 12+trial.Draw; round++ {
			m.RoundRates = append(m.RoundRates, min(1, float64(round)/(4+0.4*float64(trial.PowerDB))))
			m.RoundIterations = append(m.RoundIterations, 300)
		}
		ms[trial] = m
	}
	found := analyseConvergence(o, ms)
	var verdicts []string
	for _, c := range found.claims {
		verdicts = append(verdicts, c.verdict)
	}
	if !slices.Equal(verdicts, []string{"holds", "holds", "does not hold", "holds"}) || found.claims[3].measured != "12.0 rounds to 95%, against 8.0" {
		t.Errorf("got %+v", found.claims)
	}
	if last := "\n10,5,14,1,1,1,1,300\n"; !bytes.Contains(found.files["convergence.csv"], []byte(last)) {
		t.Errorf("want %q in:\n%s", last, found.files["convergence.csv"])
	}
}

func TestAChartPutsPointsWhereTheyBelong(t *testing.T) {
	c := chart{title: "a < b", curves: []curve{{name: "one", x: []int{0, 30}, y: []estimate{{0, 1}, {5, 1}}}}}
	var svg struct {
		Title string `xml:"title"`
		Line  struct {
			Points string `xml:"points,attr"`
		} `xml:"polyline"`
	}
	// The axes end at 30 and, for the band, at 6.
	if err := xml.Unmarshal(c.svg(), &svg); err != nil || svg.Title != c.title || svg.Line.Points != "64.0,348.0 530.0,94.7 " {
		t.Errorf("got %+v, error %v", svg, err)
	}
}
