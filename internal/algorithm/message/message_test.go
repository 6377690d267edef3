package message_test

import (
	"testing"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
	"google.golang.org/protobuf/proto"
)

func TestBytesAreThoseOfProtobuf(t *testing.T) {
	var box message.Mailbox
	for _, key := range []int32{0, 1, 127, 128, 1 << 14, 1 << 30} {
		for _, width := range []int{0, 1, 15, 16, 2047, 2048} {
			flow := box.Send(message.FlowReport, 1, message.Single(key, width))
			if want := proto.Size(&pb.Parcel{FlowReports: []*pb.FlowReport{{Arc: uint32(key), Values: flow.Values}}}); flow.Bytes() != want {
				t.Errorf("%d values for arc %d take %d bytes, want %d", width, key, flow.Bytes(), want)
			}
		}
		rates := box.Send(message.RateUpdate, 1, message.Shape{Keys: []int32{key, 300}, Usual: 2})
		parcel := &pb.Parcel{RateUpdates: []*pb.RateUpdate{{End: uint32(key), Values: rates.Values[:1]}, {End: 300, Values: rates.Values[1:]}}}
		if want := proto.Size(parcel); rates.Bytes() != want {
			t.Errorf("the rates of ends %v take %d bytes, want %d", rates.Keys, rates.Bytes(), want)
		}
	}
}

func TestExtraValuesComeAndGo(t *testing.T) {
	shape := message.Shape{Keys: []int32{0}, Usual: 3, Extra: 20}
	user, station := message.Mailbox{Self: 4}, message.Mailbox{Self: 2}
	report, inlet := user.Send(message.PrecoderReport, 2, shape), station.Await(message.PrecoderReport, 4, shape)
	if report.Address() != inlet.Address() || len(user.Out[message.Update]) != 1 || len(station.In[message.Update]) != 1 {
		t.Fatalf("%+v does not meet %+v in the second exchange", report, inlet.Bundle)
	}
	report.Usual()[2] = 7
	for _, extra := range []int{20, 0, 0, 20} {
		report.Extend(extra > 0)
		want := proto.Size(&pb.Parcel{PrecoderReports: []*pb.PrecoderReport{{Values: make([]float64, 3+extra)}}})
		if len(report.Extra()) != extra || report.Usual()[2] != 7 || report.Bytes() != want {
			t.Errorf("with %d extra values the report is %v in %d bytes, want %d bytes", extra, report.Values, report.Bytes(), want)
		}
		if !inlet.Accepts(3+extra) || inlet.Accepts(4+extra) {
			t.Errorf("the inlet must accept %d values and not one more", 3+extra)
		}
	}
}
