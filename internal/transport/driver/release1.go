package driver

import pb "github.com/ranflow/ranflow/proto/ranflow/v1"

// A router written against the first release sends neither surveys nor bills. These two stand in for them.

// BillOf is a status's bill, or nil if the last one still holds.
func BillOf(status *pb.Status) *pb.Bill {
	if c := status.GetCollection(); status.GetBill() == nil && len(c.GetSentArcs()) > 0 {
		return &pb.Bill{Arcs: c.SentArcs, Messages: c.SentMessages, Bytes: c.SentBytes}
	}
	return status.GetBill()
}

// SurveyOf is a status's survey, or what the node's slice says of it.
func SurveyOf(status *pb.Status, slice *pb.Slice) *pb.Survey {
	if status == nil || status.Survey != nil {
		return status.GetSurvey()
	}
	survey := &pb.Survey{}
	for _, arc := range slice.Incoming {
		survey.Supply, survey.Widest = survey.Supply+arc.Capacity, max(survey.Widest, arc.Capacity)
	}
	return survey
}
