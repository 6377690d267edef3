package peerstream

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
	"google.golang.org/protobuf/proto"
)

// generated is a bundle's messages in the generated types.
func generated(b *message.Bundle) *pb.Parcel {
	p, width := &pb.Parcel{}, len(b.Values)/len(b.Keys)
	for i, key := range b.Keys {
		key, values := uint32(key), b.Values[i*width:(i+1)*width]
		switch b.Kind {
		case message.RateReport:
			p.RateReports = append(p.RateReports, &pb.RateReport{End: key, Values: values})
		case message.RateUpdate:
			p.RateUpdates = append(p.RateUpdates, &pb.RateUpdate{End: key, Values: values})
		case message.FlowReport:
			p.FlowReports = append(p.FlowReports, &pb.FlowReport{Arc: key, Values: values})
		case message.FlowUpdate:
			p.FlowUpdates = append(p.FlowUpdates, &pb.FlowUpdate{Arc: key, Values: values})
		case message.PrecoderReport:
			p.PrecoderReports = append(p.PrecoderReports, &pb.PrecoderReport{Values: values})
		default:
			p.PrecoderUpdates = append(p.PrecoderUpdates, &pb.PrecoderUpdate{Values: values})
		}
	}
	return p
}

func randomBundle(random *rand.Rand) (*message.Bundle, *message.Inlet) {
	kind := message.Kind(random.IntN(int(message.Control)))
	number := func() int32 { return random.Int32N(1 << random.IntN(22)) }
	width := []int{0, 1, 15, 16, 3000}[random.IntN(5)]
	shape := message.Single(number(), width)
	switch kind {
	case message.RateReport, message.RateUpdate:
		for range random.IntN(4) {
			shape.Keys, shape.Usual = append(shape.Keys, number()), shape.Usual+width
		}
	case message.PrecoderReport, message.PrecoderUpdate:
		shape.Keys[0], shape.Extra = 0, width
	}
	sender, receiver := message.Mailbox{Self: number() - 1}, message.Mailbox{Self: number() - 1}
	bundle, inlet := sender.Send(kind, receiver.Self, shape), receiver.Await(kind, sender.Self, shape)
	inlet.Own()
	bundle.Extend(random.IntN(2) == 0)
	for i := range bundle.Values {
		bundle.Values[i] = math.Ldexp(random.NormFloat64(), random.IntN(2000)-1000)
	}
	return bundle, inlet
}

func TestFramesAndSizesAreProtobufsOwn(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for range 2000 {
		bundle, inlet := randomBundle(random)
		parcel := generated(bundle)
		if size := proto.Size(parcel); bundle.Bytes() != size {
			t.Fatalf("a %v of %d values counts %d bytes, and takes %d", bundle.Kind, len(bundle.Values), bundle.Bytes(), size)
		}
		bundle.Due = new(time.Duration(random.Int64N(3) << 30))
		parcel.From, parcel.To, parcel.DueNanos = bundle.From, bundle.To, int64(*bundle.Due)
		h := header{random.Uint64(), random.Uint32N(3), random.Int64()}
		want, err := proto.Marshal(&pb.Frame{Batch: h.batch, Epoch: h.epoch, Iteration: h.iteration, Parcels: []*pb.Parcel{parcel, parcel}})
		if got, finite := encode(h, []*message.Bundle{bundle, bundle}, true); err != nil || !finite || !bytes.Equal(got, want) {
			t.Fatalf("a %v is encoded as %x, and by protobuf as %x (%v)", bundle.Kind, got, want, err)
		}

		frame := fields(want)
		gotHeader := frame.header()
		body, _ := frame.nested(frameParcel)
		address, _ := body.address()
		if refusal := body.fill(inlet); gotHeader != h || address != bundle.Address() || refusal != accepted || !slices.Equal(inlet.Values, bundle.Values) {
			t.Fatalf("%+v of %+v is read as %+v of %+v, refusal %d", bundle.Address(), h, address, gotHeader, refusal)
		}
	}
}

// FuzzParcel holds that whatever is accepted means the same to protobuf's own reader.
func FuzzParcel(f *testing.F) {
	shape := message.Shape{Keys: []int32{0, 300}, Usual: 2, Extra: 2}
	seed := generated(new(message.Mailbox).Send(message.RateReport, 1, shape))
	seed.From, seed.To = 4, message.Master
	data, _ := proto.Marshal(seed)
	for cut := range data {
		f.Add(data[:cut+1])
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		inlet := new(message.Mailbox).Await(message.RateReport, 4, shape)
		inlet.Own()
		body := fields(data)
		address, ok := body.address()
		if !ok || body.fill(inlet) != accepted {
			return
		}
		got, want := generated(inlet.Bundle), &pb.Parcel{}
		got.From, got.To = address.From, address.To
		if err := proto.Unmarshal(data, want); err != nil || !proto.Equal(got, want) {
			t.Fatalf("read as %v, and by protobuf as %v (%v)", got, want, err)
		}
	})
}
