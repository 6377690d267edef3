package testbed

import (
	"errors"
	"math"
	"slices"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/model/network"
	"github.com/ranflow/ranflow/internal/model/slicing"
	"github.com/ranflow/ranflow/internal/transport/driver"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
)

// checkStatus refuses a status that would make the coordinator index out of range or reckon with NaN.
// Whether its figures are true cannot be told, and need not be: only verified plans are reported.
func checkStatus(status *pb.Status, order *pb.Order, slice *pb.Slice, arcs int, aborted bool) error {
	iterations := len(status.Sent) / driver.CountsPerIteration
	switch {
	case len(status.Sent)%driver.CountsPerIteration != 0 || iterations > int(order.Iterations) || iterations < int(order.Iterations) && !aborted:
		return errors.New("counts the wrong number of iterations")
	case slices.ContainsFunc(slices.Concat(status.Sent, status.Frames, status.WireBytes, []int64{status.Delivered, status.Dropped, status.DueNanos, int64(status.Staleness)}), implausible):
		return errors.New("holds an impossible count")
	case !aborted && !finite([]float64{status.PrimalResidual, status.DualResidual, status.PowerResidual, status.Step, status.PrimalDistance, status.DualDistance}):
		return errors.New("holds a residual that is not finite")
	case order.Collect != (status.Collection != nil):
		return errors.New("does not collect as ordered")
	case order.Survey && status.Survey == nil && (slice.Transmitter != nil || slice.Receiver != nil) && slice.Air != pb.Air_AIR_TIME_SHARES:
		return errors.New("has no survey; a station or user must run a build that sets its own starting powers")
	case !fitsBill(driver.BillOf(status), arcs):
		return errors.New("holds impossible counts for its links")
	case aborted:
		return nil
	case !fitsSurvey(status.Survey):
		return errors.New("holds a survey that is not finite")
	case order.Collect:
		return checkIterate(status.Collection, slice)
	}
	return nil
}

func fitsBill(b *pb.Bill, arcs int) bool {
	return b == nil || len(b.Messages) == len(b.Arcs) && len(b.Bytes) == len(b.Arcs) &&
		len(b.ResentIterations) == len(b.ResentArcs) && len(b.Resends) == len(b.ResentArcs) && !slices.ContainsFunc(b.Resends, implausible) &&
		!slices.ContainsFunc(b.Messages, implausible) && !slices.ContainsFunc(b.Bytes, implausible) &&
		!slices.ContainsFunc(b.Arcs, func(arc int32) bool { return arc < 0 || int(arc) >= arcs })
}

func fitsTrace(trace *pb.Trace, net *network.Network) bool {
	return !slices.ContainsFunc(trace.GetSent(), func(s *pb.Sending) bool {
		keys := 2 * len(net.Commodities)
		if message.Kind(s.Kind).IsFlow() {
			keys = len(net.Arcs)
		}
		return s.Kind < 0 || s.Kind >= int32(message.Control) || s.To < message.Master || int(s.To) >= len(net.In) || len(s.Keys) == 0 ||
			slices.ContainsFunc(s.Keys, func(key int32) bool { return key < 0 || int(key) >= keys })
	})
}

func fitsSurvey(s *pb.Survey) bool {
	return s == nil || finite([]float64{s.Supply, s.Widest, s.Air, s.Shift, s.AirWorth, s.Outflow, s.Shortage})
}

func checkIterate(c *pb.Collection, slice *pb.Slice) error {
	precoders := 0
	for _, beam := range slice.Transmitter.GetBeams() {
		precoders += slicing.PrecoderSize(slice.Transmitter, beam)
	}
	tones := map[int32]bool{}
	for _, station := range slice.Receiver.GetStations() {
		for _, cell := range station.Cells {
			if slice.Air == pb.Air_AIR_TIME_SHARES {
				tones[cell.Tone] = true
			}
		}
	}
	switch {
	case len(c.TimePrices) != len(tones):
		return errors.New("has prices of time that do not match its tones")
	case len(c.Capacities) > 0 && len(c.Capacities) != len(slice.Incoming):
		return errors.New("has capacities that do not match its links")
	case len(c.Prices) != len(slice.Incoming) || len(c.FlowIds) != len(c.FlowArcs) || len(c.FlowRates) != len(c.FlowArcs):
		return errors.New("has prices or flows that do not match its links")
	case slice.Air != pb.Air_AIR_TIME_SHARES && len(c.Precoders) != precoders:
		return errors.New("has precoders that do not match its beams")
	case !finite(c.FlowRates) || !finite(c.Prices) || !finite(c.Precoders) || !finite(c.TimePrices) || !finite(c.Capacities) || !finite([]float64{c.PowerPrice}):
		return errors.New("holds a value that is not finite")
	}
	incoming := make(map[int32]bool, len(slice.Incoming))
	for _, arc := range slice.Incoming {
		incoming[arc.Id] = true
	}
	for i, arc := range c.FlowArcs {
		if _, conserved := slices.BinarySearch(slice.Flows, c.FlowIds[i]); !conserved || !incoming[arc] || c.FlowRates[i] < 0 {
			return errors.New("has a flow that is not its own")
		}
	}
	return nil
}

// implausible counts are negative, or so large that sums of them could overflow.
func implausible(count int64) bool { return count < 0 || count > 1<<56 }

func finite(values []float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
}
