package peerstream

import (
	"encoding/binary"
	"math"
	"time"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	"github.com/ranflow/ranflow/internal/transport/grpcconn"
	"google.golang.org/protobuf/encoding/protowire"
)

// Frames are written from bundles and read into inlets without the generated types in between. Nothing is
// allocated for a frame in the usual encoding; normal.go deals with the others.

// The field numbers of peer.proto and messages.proto.
const (
	frameBatch, frameEpoch, frameIteration, frameParcel = 1, 2, 3, 4
	// A parcel's messages of each kind have the number parcelMessages plus the kind.
	parcelFrom, parcelTo, parcelMessages = 1, 2, 3
	parcelDue                            = 9
	messageKey, messageValues            = 1, 2
)

// latestDue bounds a time that a neighbour names, so that adding delays to it cannot overflow.
const latestDue = 1 << 58

// header says to which iteration a frame belongs.
type header struct {
	batch     uint64
	epoch     uint32
	iteration int64
}

// encode writes a ranflow.v1.Frame, with the bundles' times if timed, and reports whether all its values are finite.
func encode(h header, bundles []*message.Bundle, timed bool) (frame grpcconn.Raw, finite bool) {
	const headerBytes, parcelBytes = 28, 28
	size := headerBytes
	for _, bundle := range bundles {
		size += parcelBytes + bundle.Bytes()
	}
	b := appendNumber(make([]byte, 0, size), frameBatch, h.batch)
	b = appendNumber(b, frameEpoch, uint64(h.epoch))
	b = appendNumber(b, frameIteration, uint64(h.iteration))

	finite = true
	for _, bundle := range bundles {
		from, to := protowire.EncodeZigZag(int64(bundle.From)), protowire.EncodeZigZag(int64(bundle.To))
		due, width, messages := uint64(0), len(bundle.Values)/len(bundle.Keys), bundle.Bytes()
		if timed {
			due = protowire.EncodeZigZag(int64(*bundle.Due))
		}
		if *bundle.Due < 0 {
			width, messages = 0, bundle.BytesAt(0)
		}
		b = appendLength(b, frameParcel, sizeNumber(from)+sizeNumber(to)+messages+sizeNumber(due))
		b = appendNumber(appendNumber(b, parcelFrom, from), parcelTo, to)
		for i, key := range bundle.Keys {
			body := sizeNumber(uint64(key))
			if width > 0 {
				body += 1 + protowire.SizeBytes(8*width)
			}
			b = appendLength(b, parcelMessages+protowire.Number(bundle.Kind), body)
			b = appendNumber(b, messageKey, uint64(key))
			if width > 0 {
				b = appendLength(b, messageValues, 8*width)
			}
			for _, value := range bundle.Values[i*width : (i+1)*width] {
				b = binary.LittleEndian.AppendUint64(b, math.Float64bits(value))
				finite = finite && isFinite(value)
			}
		}
		b = appendNumber(b, parcelDue, due)
	}
	return b, finite
}

func isFinite(value float64) bool { return math.Abs(value) <= math.MaxFloat64 }

func sizeNumber(value uint64) int {
	if value == 0 {
		return 0
	}
	return 1 + protowire.SizeVarint(value)
}

func appendNumber(b []byte, field protowire.Number, value uint64) []byte {
	if value == 0 {
		return b
	}
	return protowire.AppendVarint(protowire.AppendTag(b, field, protowire.VarintType), value)
}

func appendLength(b []byte, field protowire.Number, length int) []byte {
	return protowire.AppendVarint(protowire.AppendTag(b, field, protowire.BytesType), uint64(length))
}

// fields is the unread part of a protobuf message. A field that is absent, out of order or cut off reads as
// its default and stays unread, so a message is well formed if nothing is left in the end.
type fields []byte

func (f *fields) next(field protowire.Number, kind protowire.Type) bool {
	return len(*f) > 0 && uint64((*f)[0]) == protowire.EncodeTag(field, kind)
}

// number reads a field of at most 32 or 64 bits.
func (f *fields) number(field protowire.Number, limit uint64) uint64 {
	if f.next(field, protowire.VarintType) {
		if value, n := protowire.ConsumeVarint((*f)[1:]); n > 0 && value <= limit {
			*f = (*f)[1+n:]
			return value
		}
	}
	return 0
}

func (f *fields) nested(field protowire.Number) (body fields, present bool) {
	if f.next(field, protowire.BytesType) {
		if body, n := protowire.ConsumeBytes((*f)[1:]); n > 0 {
			*f = (*f)[1+n:]
			return body, true
		}
	}
	return nil, false
}

func (f *fields) header() header {
	return header{
		batch:     f.number(frameBatch, math.MaxUint64),
		epoch:     uint32(f.number(frameEpoch, math.MaxUint32)),
		iteration: int64(f.number(frameIteration, math.MaxInt64)),
	}
}

// address reads a parcel up to its messages.
func (f *fields) address() (address message.Address, ok bool) {
	address.From = int32(protowire.DecodeZigZag(f.number(parcelFrom, math.MaxUint32)))
	address.To = int32(protowire.DecodeZigZag(f.number(parcelTo, math.MaxUint32)))
	for kind := range message.Control {
		ahead := *f
		if first, present := ahead.nested(parcelMessages + protowire.Number(kind)); present {
			address.Kind, address.Key = kind, int32(first.number(messageKey, math.MaxInt32))
			return address, true
		}
	}
	return address, false
}

// fill reads a parcel's messages, which must be just those that the inlet awaits.
func (f *fields) fill(inlet *message.Inlet) Refusal {
	hollow := false
	for i, key := range inlet.Keys {
		body, present := f.nested(parcelMessages + protowire.Number(inlet.Kind))
		sentKey := body.number(messageKey, math.MaxInt32)
		packed, _ := body.nested(messageValues)
		width := len(packed) / 8
		total := width * len(inlet.Keys)
		if !present || sentKey != uint64(key) || len(body) > 0 || len(packed)%8 != 0 {
			return Malformed
		}
		if total == 0 && !inlet.Accepts(0) {
			hollow = true
			continue
		}
		if !inlet.Accepts(total) {
			return Malformed
		}
		if i == 0 {
			inlet.Extend(total > len(inlet.Usual()))
		}
		if total != len(inlet.Values) {
			return Malformed
		}
		values := inlet.Values[i*width : (i+1)*width]
		for j := range values {
			value := math.Float64frombits(binary.LittleEndian.Uint64(packed[8*j:]))
			if !isFinite(value) {
				return NonFinite
			}
			values[j] = value
		}
	}
	due := time.Duration(protowire.DecodeZigZag(f.number(parcelDue, math.MaxUint64)))
	if len(*f) > 0 || due < message.Unsent || due > latestDue || hollow && due >= 0 {
		return Malformed
	}
	*inlet.Due = due
	return accepted
}
