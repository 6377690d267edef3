package importer

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/ranflow/ranflow/internal/input/units"
	"github.com/ranflow/ranflow/internal/model/scenario"
)

// oneWatt is 30 dBm over a noise of -90 dBm.
func oneWatt(edit func(*RadioOptions)) Options {
	o := Options{Seed: 1, Radio: RadioOptions{Power: units.Power{Value: 1, InWatts: true}, Noise: units.Power{Value: 1e-12, InWatts: true}, BandwidthHz: 1e7}}
	if edit != nil {
		edit(&o.Radio)
	}
	return o
}

func matrixOf(axes, values string) Options {
	return oneWatt(func(o *RadioOptions) { o.Axes, o.Values = axes, values })
}

// snrs lists each channel's SNR in dB with the budget spread over the tones. One that only interferes has a ~.
func snrs(s *scenario.Scenario) string {
	nodes := map[string]scenario.Node{}
	for _, n := range s.Nodes {
		nodes[n.ID] = n
	}
	var all []string
	for _, c := range s.Channels {
		text := c.Station + map[bool]string{false: ">", true: "~"}[c.InterferesOnly] + c.User
		for _, gain := range c.Gain {
			text += fmt.Sprintf(" %.1f", 10*math.Log10(gain*nodes[c.Station].Power/float64(s.ToneCount())/nodes[c.User].Noise))
		}
		all = append(all, text)
	}
	return strings.Join(all, ", ")
}

const (
	gainList  = "bs,user,gain_db\nb1,u1,-100\nb1,u2,-130\nb2,u1,-125\nb2,u2,-105\n"
	crossed   = "b1>u1 20.0, b2>u1 -5.0, b1>u2 -10.0, b2>u2 15.0"
	driveTest = "PCI,latitude,longitude,device,rsrp\nA,48.1,11.5,x,-100\nA,48.10001,11.5,y,-90\nA,48.1,11.5,y,-70\nB,48.1,11.5,x,-110\nB,48.1,11.5,x,-100\n" +
		"B,48.102,11.503,x,-80\nB,,,x,-80\n"
)

var radioCases = []struct {
	name       string
	o          Options
	files      []string
	want, note string
}{
	{"gains in dB", oneWatt(nil), []string{gainList}, crossed, "assumed an ideal backhaul"},
	{"linear", oneWatt(nil), []string{"UE;Cell;Gain\nu1;b1;1e-10\nu1;b2;3,162e-13\nu2;b1;1e-13\nu2;b2;3,162e-11\nu3;b1;0\n"}, crossed, "skipped 1 user with no signal at all: u3"},
	{"path loss", oneWatt(nil), []string{"Planning export\n\nBS\tUser\tPath loss (dB)\nb1\tu1\t100\n\t\t\nb1\tu2\t130\nb2\tu1\t125 dB\nb2\tu2\t105\n"}, crossed, "as --values path-loss"},
	{"tones", oneWatt(nil), []string{"bs,user,tone,gain_db\n1,1,2,-110\n1,1,1,-100\n2,1,2,-100\n"}, "1>u1 17.0 7.0, 2>u1 -Inf 17.0", "numbered the 2 tones, 1 to 2"},
	{"chosen column", oneWatt(func(o *RadioOptions) { o.Column, o.Values = "Sim B", "db" }), []string{"bs,user,gain_db,sim_b\nb,u,-1,-100\n"}, "b>u 20.0", `skipped 1 column of f1: "gain_db"`},
	{"candidates", oneWatt(func(o *RadioOptions) { o.Candidates = 1 }), []string{gainList}, "b1>u1 20.0, b2~u1 -5.0, b1~u2 -10.0, b2>u2 15.0", "1 strongest station"},
	{"fewer users", oneWatt(func(o *RadioOptions) { o.Users = 1 }), []string{"bs,user,gain_db\nb,u1,-100\nb,u2,-100\n"}, " 20.0", "kept 1 of the 2 users"},
	{"stations' powers", oneWatt(nil), []string{gainList, "cell_id,cell_lat,cell_lon,cell_txpwr_dbm\nb2,48,11,40\nb9,48,11,1\n"}, "b1>u1 20.0, b2>u1 5.0, b1>u2 -10.0, b2>u2 25.0", "skipped 1 station"},
	// The noise of 15 kHz is -174 + 41.76 + 9 = -123.24 dBm.
	{"drive test", Options{Radio: RadioOptions{BandwidthHz: 1e7}}, []string{driveTest}, "A>u1 33.2, B>u1 18.2, B>u2 43.2", "skipped 1 row with no value, station or position: line 8"},
	{"drive test in watts", oneWatt(func(o *RadioOptions) { o.Noise = units.Power{} }), []string{driveTest}, "A>u1 33.2, B>u1 18.2, B>u2 43.2", "-95.0 dBm on a tone"},
	{"reference power", oneWatt(func(o *RadioOptions) { o.ReferencePower = units.Power{Value: 0.01, InWatts: true} }), []string{"bs,user,rsrp_dbm\nb,u,-90\n"}, "b>u 20.0", ""},
	{"Maveric's columns", Options{Radio: RadioOptions{BandwidthHz: 1e7}},
		[]string{"loc_x,loc_y,cell_rxpwr_dbm_1,rsrp_dbm,cell_id,cell_rxpwr_dbm\n-121.7,47.4,-1,-2,1,-100\n-121.7,47.41,-1,-2,1,-110\n"}, "1>u1 23.2, 1>u2 13.2", "are longitude and latitude"},
	{"bare matrix", matrixOf("bs,user", "db"), []string{"-100 -130\n-125 -105\n"}, crossed, "a matrix of 2×2: 2 stations, 2 users, 1 tone"},
	{"named matrix", matrixOf("user,bs", "path-loss"), []string{"Losses\n;north;south\nann;100,0;\nbob;130;105\n"}, "north>ann 20.0, north>bob -10.0, south>bob 15.0", ""},
	{"matrix with a corner", matrixOf("bs,user", "db"), []string{"bs,u1,u2\nb1,-100,-130\nb2,-125,-105\n"}, crossed, ""},
	{"matrix with gaps", matrixOf("bs,user", "db"), []string{",-130,\n-125,-105,-100\n"}, "b2>u1 -5.0, b1>u2 -10.0, b2>u2 15.0, b2>u3 20.0", ""},
	{"data frame's header", matrixOf("bs,user", "path-loss"), []string{"0,1\n100,130\n125,105\n"}, crossed, "line 1 of f1 numbers the columns"},
	{"user who moves", oneWatt(nil), []string{"bs,ue,x,y,gain_db\nb,u,0,0,-100\nb,u,50,0,-100\n"}, "b>u 20.0", `"u" moves on line 3`},
	{"bare bandwidth", oneWatt(func(o *RadioOptions) { o.BandwidthHz = 10 }), []string{gainList}, crossed, "write 10MHz"},
	{"complex matrix", matrixOf("bs,user", ""), []string{" (6e-06+8e-06j), (0+1e-06j)\n"}, "b1>u1 20.0, b1>u2 0.0", ""},
}

func TestRadioData(t *testing.T) {
	for _, c := range radioCases {
		t.Run(c.name, func(t *testing.T) {
			result, err := importTexts(c.o, c.files...)
			if err != nil {
				t.Fatal(err)
			}
			got, notes := snrs(result.Scenario), strings.Join(result.Notes, "\n")
			if !strings.HasSuffix(got, c.want) || strings.Count(got, ",") != strings.Count(c.want, ",") || !strings.Contains(notes, c.note) {
				t.Errorf("got %s\n%s\nwant %q with the note %q", got, notes, c.want, c.note)
			}
		})
	}
}

func TestALongDriveGetsLargerSquares(t *testing.T) {
	text := "cell,x,y,rsrp\n"
	for step := range 3000 {
		text += fmt.Sprintf("A,%d,0,-90\n", 10*step)
	}
	for bin, users := range map[float64]int{0: 600, 25: 1200} {
		result, err := importTexts(Options{Radio: RadioOptions{BandwidthHz: 1e7, BinMetres: bin}}, text)
		if err != nil {
			t.Fatal(err)
		}
		if got := len(result.Scenario.Commodities); got != users {
			t.Errorf("--bin %g gives %d users, want %d", bin, got, users)
		}
	}
}

func TestBackhaulAndTrafficOfRadioData(t *testing.T) {
	const links = "from,to,capacity\ngw,b1,50\nb1,b2,20\n"
	for _, c := range []struct {
		o     Options
		files []string
		want  string
	}{
		// No station can send more than 10 log2(101.1) = 67 Mbit/s.
		{oneWatt(nil), []string{gainList}, "core-b1 100, core-b2 100; core>u1 1, core>u2 1"},
		{oneWatt(nil), []string{links, gainList}, "gw-b1 50, b1-b2 20; gw>u1 1, gw>u2 1"},
		{oneWatt(func(o *RadioOptions) { o.Source = "r" }), []string{gainList, links + "r,gw,9\n"}, "gw-b1 50, b1-b2 20, r-gw 9; r>u1 1, r>u2 1"},
		{oneWatt(nil), []string{gainList, "from,to,demand\ncore,u2,3\n"}, "core-b1 100, core-b2 100; core>u2 3"},
	} {
		if result, err := importTexts(c.o, c.files...); err != nil {
			t.Error(err)
		} else if got := outline(result.Scenario); got != c.want {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
}

// The sample's entry (i, j, k) is 100i + 10j + k - 50, with the imaginary part k + 1.
func TestAxesOfAnArray(t *testing.T) {
	read := func(file, axes, values string) *scenario.Scenario {
		o := Options{Radio: RadioOptions{Power: units.Power{Value: 1}, Noise: units.Power{Value: 1}, BandwidthHz: 1e6, Axes: axes, Values: values}}
		result, err := Import([]string{"../arrayfile/testdata/" + file}, o)
		if err != nil {
			t.Fatal(err)
		}
		return result.Scenario
	}
	// Channels are listed by user, and then by station.
	if c := read("double.mat", "tone,user,bs,bs-antenna", "amplitude").Channels[6]; fmt.Sprintf("%s %v", c.PairID(), c.Gain) != "b3-u2 [1444 3844]" {
		t.Errorf("got %+v", c)
	}
	if c := read("complex.npy", "bs,user,user", "linear").Channels[11]; fmt.Sprintf("%s %v", c.PairID(), c.Gain) != "b2-u6 [3725]" {
		t.Errorf("got %+v", c)
	}
	s := read("one.npz", "user_antenna,user,bs_antenna", "")
	if got := fmt.Sprint(s.Channels[1].Taps); got != "[[[(-40+1i) (-39+2i) (-38+3i) (-37+4i)] [(60+1i) (61+2i) (62+3i) (63+4i)]]]" {
		t.Errorf("got %s", got)
	}
}

func TestRadioRefusals(t *testing.T) {
	const matrix = "-100,-130\n-125,-105\n"
	for _, c := range []struct {
		o     Options
		files []string
		want  string
	}{
		{Options{}, []string{gainList}, "give --power (a station's budget, such as 46dBm), --noise"},
		{Options{}, []string{driveTest}, "so give --bandwidth"},
		{oneWatt(func(o *RadioOptions) { o.Noise.InWatts = false }), []string{gainList}, "both with a unit"},
		{oneWatt(nil), []string{"bs,user,gain\nb,u,-100"}, "f1:2: the gain -100 is negative; if it is in dB, use --values db"},
		{matrixOf("user,bs", "path-loss"), []string{",b1,b2\nann,100,120\nTotal,100,120\n"}, "remove the totals"},
		{matrixOf("bs,user", "path-loss"), []string{"100,0\n125,105\n"}, "where 0 stands for no signal"},
		{oneWatt(func(o *RadioOptions) { o.Power.InWatts, o.Noise.InWatts = false, false }), []string{gainList, "bs,power_dbm\nb1,40\n"}, "so --power needs one too"},
		{oneWatt(nil), []string{"bs,user,gain_db\nb,u,100"}, "use --values path-loss"},
		{oneWatt(nil), []string{"bs,user,path_loss_db\nb,u,-100"}, "f1:2: the path loss -100 is negative"},
		{oneWatt(nil), []string{"bs,user,rsrp\nb,u,41"}, "it may be a reporting index"},
		{oneWatt(nil), []string{"bs,user,gain\nb,u,-90 dBm"}, `gain is in "dBm"`},
		{oneWatt(nil), []string{"bs,user,gain\nb,u,0"}, "no user hears any station"},
		{oneWatt(nil), []string{gainList, "bs,power\nb1,20"}, "f2:2: power must be a power above 0 with a unit"},
		{oneWatt(nil), []string{gainList, gainList}, "f1 and f2 both hold radio data"},
		{oneWatt(nil), []string{gainList, "from,to,capacity\ngw,b1,1\ngw,B2,1"}, `f2: the topology has no node "b2"; did you mean "B2"?`},
		{oneWatt(nil), []string{gainList, "from,to,capacity\nr,b1,1\ns,b2,1"}, "say with --source"},
		{oneWatt(nil), []string{twoLinks, aToB}, "no file holds radio data"},
		{oneWatt(nil), []string{matrix}, "a matrix of 2×2 cannot tell its axes or its unit"},
		{matrixOf("bs,user", ""), []string{matrix}, "cannot tell its axes or its unit"},
		{matrixOf("bs,user,tone", "db"), []string{matrix}, "the array is 2×2, but --axes names 3 axes"},
		{matrixOf("bs,rx", "db"), []string{matrix}, "each of --axes must be"},
		{matrixOf("user,bs-antenna", "db"), []string{matrix}, "use --values amplitude"},
		{matrixOf("bs,user", "db"), []string{"about -100,-130\n-125,-105\n"}, `f1:1: column 1 must be a number, not "about -100"`},
		{matrixOf("bs,user", "dbm"), []string{matrix}, "--values must be"},
	} {
		if _, err := importTexts(c.o, c.files...); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got error %v\nwant one with %q", err, c.want)
		}
	}
}

func FuzzImportRadio(f *testing.F) {
	for _, c := range radioCases {
		f.Add(c.files[0], c.o.Radio.Axes, c.o.Radio.Values)
	}
	f.Fuzz(func(t *testing.T, text, axes, values string) {
		if result, err := importTexts(matrixOf(axes, values), text); err == nil {
			if _, err := scenario.Parse("s.json", result.Scenario.JSON()); err != nil {
				t.Errorf("the import does not load: %v", err)
			}
		}
	})
}
