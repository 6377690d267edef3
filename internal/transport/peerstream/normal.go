package peerstream

import (
	"math"

	"github.com/ranflow/ranflow/internal/algorithm/message"
	"google.golang.org/protobuf/encoding/protowire"
)

// The reader in frame.go takes only the usual encoding, which most protobuf libraries write. Any other valid one is
// first rewritten to that. The generated types are not used for it, since they can take a hundred times a frame's size.

// usual returns a frame in the usual encoding, and reports whether it is valid protobuf.
func usual(frame fields) (fields, bool) {
	if isUsual(frame) {
		return frame, true
	}
	r := rewriter{valid: true}
	return r.frame(frame), r.valid
}

// isUsual reports whether a frame has only known fields, in the order of their numbers, and its values packed.
func isUsual(frame fields) bool {
	for frame.header(); len(frame) > 0; {
		parcel, present := frame.nested(frameParcel)
		address, _ := parcel.address()
		for present && len(parcel) > 0 && !parcel.next(parcelDue, protowire.VarintType) {
			var body fields
			if body, present = parcel.nested(parcelMessages + protowire.Number(address.Kind)); hasKey(address.Kind) {
				body.number(messageKey, math.MaxUint32)
			}
			body.nested(messageValues)
			present = present && len(body) == 0
		}
		if parcel.number(parcelDue, math.MaxUint64); !present || len(parcel) > 0 {
			return false
		}
	}
	return true
}

func hasKey(kind message.Kind) bool {
	return kind != message.PrecoderReport && kind != message.PrecoderUpdate
}

// rewriter follows protobuf's rules: the last of a number counts, cut to its type's size, repeated fields
// are joined, and a field whose number or type is unknown is passed over.
type rewriter struct {
	valid bool
	// These are scratch space for one parcel, one message and its values.
	parcelBytes, messageBytes, values []byte
}

// each visits a message's fields. A field of bytes comes without its length.
func (r *rewriter) each(body []byte, visit func(protowire.Number, protowire.Type, []byte)) {
	for r.valid && len(body) > 0 {
		field, kind, size := protowire.ConsumeField(body)
		if size < 0 || field > protowire.MaxValidNumber {
			r.valid = false
			return
		}
		_, _, tagSize := protowire.ConsumeTag(body)
		value := body[tagSize:size]
		if kind == protowire.BytesType {
			value, _ = protowire.ConsumeBytes(value)
		}
		visit(field, kind, value)
		body = body[size:]
	}
}

// numbers reads the first fields of a message, where they are numbers.
func (r *rewriter) numbers(body []byte) (byField [parcelDue + 1]uint64) {
	r.each(body, func(field protowire.Number, kind protowire.Type, value []byte) {
		if kind == protowire.VarintType && int(field) < len(byField) {
			byField[field], _ = protowire.ConsumeVarint(value)
		}
	})
	return byField
}

func (r *rewriter) frame(body []byte) []byte {
	numbers := r.numbers(body)
	out := appendNumber(make([]byte, 0, len(body)), frameBatch, numbers[frameBatch])
	out = appendNumber(out, frameEpoch, numbers[frameEpoch]&math.MaxUint32)
	out = appendNumber(out, frameIteration, numbers[frameIteration])
	r.each(body, func(field protowire.Number, kind protowire.Type, parcel []byte) {
		if field == frameParcel && kind == protowire.BytesType {
			out = appendNested(out, field, r.parcel(parcel))
		}
	})
	return out
}

func (r *rewriter) parcel(body []byte) []byte {
	numbers := r.numbers(body)
	out := appendNumber(r.parcelBytes[:0], parcelFrom, numbers[parcelFrom]&math.MaxUint32)
	out = appendNumber(out, parcelTo, numbers[parcelTo]&math.MaxUint32)
	r.each(body, func(field protowire.Number, kind protowire.Type, value []byte) {
		if field >= parcelMessages && field < parcelMessages+protowire.Number(message.Control) && kind == protowire.BytesType {
			out = appendNested(out, field, r.message(message.Kind(field-parcelMessages), value))
		}
	})
	r.parcelBytes = appendNumber(out, parcelDue, numbers[parcelDue])
	return r.parcelBytes
}

func (r *rewriter) message(of message.Kind, body []byte) []byte {
	out := r.messageBytes[:0]
	if hasKey(of) {
		out = appendNumber(out, messageKey, r.numbers(body)[messageKey]&math.MaxUint32)
	}
	r.values = r.values[:0]
	r.each(body, func(field protowire.Number, kind protowire.Type, value []byte) {
		if field == messageValues && (kind == protowire.BytesType || kind == protowire.Fixed64Type) {
			r.values, r.valid = append(r.values, value...), len(value)%8 == 0
		}
	})
	if len(r.values) > 0 {
		out = appendNested(out, messageValues, r.values)
	}
	r.messageBytes = out
	return out
}

func appendNested(b []byte, field protowire.Number, body []byte) []byte {
	return append(appendLength(b, field, len(body)), body...)
}
