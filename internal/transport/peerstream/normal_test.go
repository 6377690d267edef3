package peerstream

import (
	"bytes"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/transport/grpcconn"
	pb "github.com/ranflow/ranflow/proto/ranflow/v1"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/dynamicpb"
)

// scrambled is some valid encoding of a message: its fields interleaved, numbers given twice, values unpacked
// or packed in pieces, and unknown fields among them.
func scrambled(random *rand.Rand, m protoreflect.Message) (data []byte) {
	number := func(field protowire.Number, value uint64) []byte {
		return protowire.AppendVarint(protowire.AppendTag(nil, field, protowire.VarintType), value)
	}
	// Each queue keeps its order.
	queues := [][][]byte{{number(99, 1), appendNested(nil, 15, []byte("new"))}, {protowire.AppendFixed32(protowire.AppendTag(nil, 2, protowire.Fixed32Type), 7)}}
	queues = queues[:random.IntN(3)]
	for i := range m.Descriptor().Fields().Len() {
		field := m.Descriptor().Fields().Get(i)
		var queue [][]byte
		switch value, id := m.Get(field), field.Number(); field.Kind() {
		case protoreflect.MessageKind:
			for j := range value.List().Len() {
				queue = append(queue, appendNested(nil, id, scrambled(random, value.List().Get(j).Message())))
			}
		case protoreflect.DoubleKind:
			for j := range value.List().Len() {
				bits := protowire.AppendFixed64(nil, math.Float64bits(value.List().Get(j).Float()))
				queue = append(queue, [][]byte{appendNested(nil, id, bits), append(protowire.AppendTag(nil, id, protowire.Fixed64Type), bits...)}[random.IntN(2)])
			}
		case protoreflect.Sint32Kind, protoreflect.Sint64Kind:
			queue = [][]byte{number(id, 9), number(id, protowire.EncodeZigZag(value.Int()))}[random.IntN(2):]
		case protoreflect.Int64Kind:
			queue = [][]byte{number(id, uint64(value.Int()))}
		default:
			queue = [][]byte{number(id, 9), number(id, value.Uint())}[random.IntN(2):]
		}
		queues = append(queues, queue)
	}
	for len(queues) > 0 {
		if i := random.IntN(len(queues)); len(queues[i]) == 0 {
			queues = append(queues[:i], queues[i+1:]...)
		} else {
			data, queues[i] = append(data, queues[i][0]...), queues[i][1:]
		}
	}
	return data
}

func byDynamicpb(frame *pb.Frame) []byte {
	dynamic := dynamicpb.NewMessage(frame.ProtoReflect().Descriptor())
	proto.Merge(dynamic, frame)
	return must(proto.Marshal(dynamic))
}

func TestEveryValidEncodingIsRewrittenToTheUsualOne(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	for range 1000 {
		bundle, _ := randomBundle(random)
		// Long messages would add only time.
		for len(bundle.Values) > 100 {
			bundle, _ = randomBundle(random)
		}
		bundle.Due = new(time.Duration(random.Int64N(3) << 30))
		h := header{random.Uint64(), random.Uint32N(3), random.Int64()}
		want, _ := encode(h, []*message.Bundle{bundle, bundle}, true)
		frame := &pb.Frame{}
		if err := proto.Unmarshal(want, frame); err != nil || !isUsual(fields(want)) {
			t.Fatalf("ranflow's own frame misses the fast path (%v)", err)
		}
		for _, data := range [][]byte{byDynamicpb(frame), scrambled(random, frame.ProtoReflect())} {
			got, valid := usual(data)
			if !valid || !isUsual(got) || !proto.Equal(known(t, got), frame) || !proto.Equal(known(t, data), frame) {
				t.Fatalf("%x is rewritten as %x, want %x", data, got, want)
			}
		}
	}
}

// known is what protobuf's own reader makes of a frame.
func known(t *testing.T, data []byte) *pb.Frame {
	t.Helper()
	frame := &pb.Frame{}
	if err := (proto.UnmarshalOptions{DiscardUnknown: true}).Unmarshal(data, frame); err != nil {
		t.Fatalf("protobuf refuses %x: %v", data, err)
	}
	return frame
}

func TestANeighbourMayEncodeAsItLikes(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 10))
	for range 5 {
		r := newRig(t)
		s, ended := must(r.call("tail", "s", "2")), r.run(t.Context(), 1)
		for iteration := int64(10); iteration <= 12; iteration++ {
			heartbeat, frame := new(pb.Frame).ProtoReflect(), report(iteration, 0.5).ProtoReflect()
			for _, m := range []protoreflect.Message{heartbeat, frame} {
				if err := s.SendMsg(grpcconn.Raw(scrambled(random, m))); err != nil {
					t.Fatal(err)
				}
			}
			if got, err := s.Recv(); err != nil || got.Parcels[0].FlowUpdates[0].Values[0] != 0.5 {
				t.Fatalf("got %v (%v)", got, err)
			}
		}
		if err := ended(); err != nil {
			t.Error(err)
		}
	}
}

// FuzzFrame holds that the rewriting agrees with protobuf's own reader on what is valid, and on what it means.
func FuzzFrame(f *testing.F) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 50 {
		data := scrambled(random, report(3, 1, 2).ProtoReflect())
		f.Add(data)
		f.Add(data[:random.IntN(len(data))])
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		r, want := rewriter{valid: true}, &pb.Frame{}
		got, err := r.frame(data), proto.UnmarshalOptions{DiscardUnknown: true}.Unmarshal(data, want)
		if r.valid != (err == nil) || r.valid && !bytes.Equal(must(proto.Marshal(known(t, got))), must(proto.Marshal(want))) {
			t.Fatalf("rewritten as %x (valid: %v), and read by protobuf as %v (%v)", got, r.valid, want, err)
		}
	})
}

// BenchmarkRead is the worst case for the check of the encoding: many messages of one value each.
func BenchmarkRead(b *testing.B) {
	shape := message.Shape{Keys: make([]int32, 1000), Usual: 1000}
	bundle, inlet := new(message.Mailbox).Send(message.RateReport, 1, shape), new(message.Mailbox).Await(message.RateReport, 0, shape)
	inlet.Own()
	own, _ := encode(header{batch: 1}, []*message.Bundle{bundle}, true)
	for name, data := range map[string][]byte{"usual": own, "rewritten": appendNumber(bytes.Clone(own), 99, 1)} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				frame, _ := usual(data)
				frame.header()
				parcel, _ := frame.nested(frameParcel)
				if parcel.address(); parcel.fill(inlet) != accepted {
					b.Fatal("refused")
				}
			}
		})
	}
}
