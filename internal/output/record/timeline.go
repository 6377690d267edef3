package record

import (
	"encoding/json"
	"errors"
	"io/fs"
	"math"
	"time"

	"github.com/ranflow/ranflow/internal/output/sheet"
)

// Seconds is a duration that JSON gives as a number of seconds.
type Seconds time.Duration

// MarshalJSON implements json.Marshaler.
func (s Seconds) MarshalJSON() ([]byte, error) { return json.Marshal(time.Duration(s).Seconds()) }

// UnmarshalJSON implements json.Unmarshaler.
func (s *Seconds) UnmarshalJSON(data []byte) error {
	var seconds float64
	err := json.Unmarshal(data, &seconds)
	*s = Seconds(math.Round(seconds * float64(time.Second)))
	return err
}

// Moment is a row of timeline.csv: what the network carries from a simulated time until the next row's.
type Moment struct {
	SimulatedSeconds float64 `json:"simulated_seconds"`
	Epoch            int     `json:"epoch"`
	MinRate          float64 `json:"min_rate"`
	TotalRate        float64 `json:"total_rate"`
	// Unserved counts the commodities that get nothing, with or without a path.
	Unserved int `json:"unserved"`
}

var timelineColumns = []string{"simulated_seconds", "epoch", "min_rate", "total_rate", "unserved"}

func timelineTable(moments []Moment) []byte {
	b := sheet.New(timelineColumns...)
	for _, m := range moments {
		b.Float(m.SimulatedSeconds).Int(m.Epoch).Float(m.MinRate).Float(m.TotalRate).Int(m.Unserved).End()
	}
	return b.Bytes()
}

// readTimeline finds no moments in a run that was stored before they existed.
func readTimeline(path string) (moments []Moment, err error) {
	err = sheet.Read(path, timelineColumns, func(r *sheet.Row) error {
		m := Moment{SimulatedSeconds: r.Float(), Epoch: r.Int(), MinRate: r.Float(), TotalRate: r.Float(), Unserved: r.Int()}
		if sum := m.SimulatedSeconds + m.MinRate + m.TotalRate; math.IsNaN(sum) || math.IsInf(sum, 0) {
			return errors.New("a time or a rate is missing or not finite")
		}
		moments = append(moments, m)
		return nil
	})
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return moments, err
}
