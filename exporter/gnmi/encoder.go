package gnmi

import (
	"encoding/binary"
	"slices"

	gpb "github.com/openconfig/gnmi/proto/gnmi"
	"google.golang.org/grpc"
	"google.golang.org/grpc/encoding"
	protocodec "google.golang.org/grpc/encoding/proto"
	"google.golang.org/grpc/mem"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
)

// Field numbers of gnmi.proto, each named for its message and field.
const (
	responseUpdate = 1

	notificationTimestamp = 1
	notificationPrefix    = 2
	notificationUpdate    = 4
	notificationDelete    = 5

	updatePath       = 1
	updateVal        = 3
	updateDuplicates = 4

	pathOrigin = 2
	pathElem   = 3
	pathTarget = 4

	elemName   = 1
	elemKey    = 2
	entryKey   = 1
	entryValue = 2

	valueString   = 1
	valueInt      = 2
	valueUint     = 3
	valueBool     = 4
	valueLeaflist = 8
	valueJSON     = 10
	valueJSONIETF = 11
	valueDouble   = 14
	arrayElement  = 1
)

// encoder writes notifications in protobuf's wire format. Building the generated
// structs and marshalling them costs many times as much, mostly for the maps of keys.
type encoder struct{ buf []byte }

func (e *encoder) raw(fields []byte) { e.buf = append(e.buf, fields...) }

// tag is one byte, since every field number above is below 16.
func tag(field protowire.Number, kind protowire.Type) byte {
	return byte(protowire.EncodeTag(field, kind))
}

func (e *encoder) number(field protowire.Number, v uint64) {
	e.buf = protowire.AppendVarint(append(e.buf, tag(field, protowire.VarintType)), v)
}

func (e *encoder) text(field protowire.Number, s string) {
	e.buf = protowire.AppendString(append(e.buf, tag(field, protowire.BytesType)), s)
}

// nested writes a field whose content is whatever fill writes.
func (e *encoder) nested(field protowire.Number, fill func()) {
	start := e.open(field)
	fill()
	e.close(start)
}

// open begins a field of unknown length, and returns where its content starts.
func (e *encoder) open(field protowire.Number) int {
	e.buf = append(e.buf, tag(field, protowire.BytesType), 0)
	return len(e.buf)
}

func (e *encoder) close(start int) {
	// open left one byte for the length, which is enough for most fields.
	if size := len(e.buf) - start; size < 0x80 {
		e.buf[start-1] = byte(size)
	} else {
		e.widen(start)
	}
}

func (e *encoder) widen(start int) {
	content := e.buf[start:]
	var space [binary.MaxVarintLen64]byte
	length := protowire.AppendVarint(space[:0], uint64(len(content)))
	e.buf = append(e.buf, length[1:]...)
	copy(e.buf[start-1+len(length):], content)
	copy(e.buf[start-1:], length)
}

// moveTo empties the encoder into a message. The fields are held as unknown ones,
// which marshalling copies as they are: only the receiver can read them.
func (e *encoder) moveTo(m proto.Message) {
	m.ProtoReflect().SetUnknown(slices.Clip(e.buf))
	// gRPC may hold on to a message, so the next one goes behind it, or in a new block.
	const usualMessage, block = 1 << 10, 32 << 10
	if e.buf = e.buf[len(e.buf):]; cap(e.buf) < usualMessage {
		e.buf = make([]byte, 0, block)
	}
}

// Codec returns an option that spares a gRPC server the copying of replies that
// are already encoded. The service works without it too.
func Codec() grpc.ServerOption {
	return grpc.ForceServerCodecV2(codec{encoding.GetCodecV2(protocodec.Name)})
}

type codec struct{ encoding.CodecV2 }

func (c codec) Marshal(message any) (mem.BufferSlice, error) {
	if reply, ok := message.(*gpb.SubscribeResponse); ok && reply.GetResponse() == nil {
		return mem.BufferSlice{mem.SliceBuffer(reply.ProtoReflect().GetUnknown())}, nil
	}
	return c.CodecV2.Marshal(message)
}
