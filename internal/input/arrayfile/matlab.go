package arrayfile

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/ranflow/ranflow/internal/input/textfile"
)

// A MAT file of versions 5 to 7 is a header and then elements, each a type, a length and data padded to 8 bytes.
const (
	matHeaderBytes = 128
	miMatrix       = 14
	miCompressed   = 15

	sparseClass, firstNumberClass, lastNumberClass = 5, 6, 15
	complexFlag                                    = 0x800
)

var errDamagedMAT = errors.New("the MATLAB file is damaged")

func isMAT(data []byte) bool { return bytes.HasPrefix(data, []byte("MATLAB 5.0")) }

// matReader reads the elements of one variable.
type matReader struct {
	io.Reader
	order binary.ByteOrder
}

// matHead is what precedes a variable's values.
type matHead struct {
	name  string
	flags uint32
	shape []int
}

func listMAT(data []byte) (variables []variable, err error) {
	if len(data) < matHeaderBytes {
		return nil, errTruncated
	}
	var order binary.ByteOrder = binary.LittleEndian
	if string(data[matHeaderBytes-2:matHeaderBytes]) == "MI" {
		order = binary.BigEndian
	}
	for rest, count := data[matHeaderBytes:], 0; len(rest) > 0; count++ {
		if len(rest) < 8 || int64(order.Uint32(rest[4:])) > int64(len(rest)-8) {
			return nil, errTruncated
		}
		if count == maxVariables {
			return nil, fmt.Errorf("more than the limit of %d arrays", maxVariables)
		}
		element := rest[:8+order.Uint32(rest[4:])]
		rest = rest[len(element):]
		_, head, err := openMAT(element, order)
		if err != nil {
			return nil, err
		}
		// MATLAB keeps the data of its objects in a variable without a name.
		if head.name != "" {
			variables = append(variables, variable{head.name, func() (*Array, error) { return readMAT(element, order) }})
		}
	}
	return variables, nil
}

// openMAT reads a variable up to its values.
func openMAT(element []byte, order binary.ByteOrder) (r matReader, head matHead, err error) {
	r = matReader{bytes.NewReader(element), order}
	if order.Uint32(element) == miCompressed {
		if r.Reader, err = zlib.NewReader(bytes.NewReader(element[8:])); err != nil {
			return r, head, errDamagedMAT
		}
	}
	if kind, _, _, err := r.tag(); err != nil || kind != miMatrix {
		return r, head, errDamagedMAT
	}
	var parts [3][]byte
	for i := range parts {
		if parts[i], err = r.shortElement(); err != nil {
			return r, head, err
		}
	}
	flags, sizes, name := parts[0], parts[1], parts[2]
	if len(flags) < 4 {
		return r, head, errDamagedMAT
	}
	head = matHead{name: string(name), flags: order.Uint32(flags)}
	// An object, such as a table or a string, has its name where others have their sizes.
	const objectClass = 17
	if head.flags&0xff == objectClass {
		head.name, sizes = string(sizes), nil
	}
	for ; len(sizes) >= 4; sizes = sizes[4:] {
		head.shape = append(head.shape, int(int32(order.Uint32(sizes))))
	}
	return r, head, nil
}

func readMAT(element []byte, order binary.ByteOrder) (*Array, error) {
	r, head, err := openMAT(element, order)
	switch class := head.flags & 0xff; {
	case err != nil:
		return nil, err
	case class == sparseClass:
		return nil, fmt.Errorf("%s is sparse; convert it with full, and save that", textfile.Quote(head.name))
	case class < firstNumberClass || class > lastNumberClass:
		return nil, fmt.Errorf("%s is no array of numbers; take the array out of its struct, cell or table, and save that", textfile.Quote(head.name))
	}
	a, count, err := newArray("a MATLAB array", head.shape, true)
	if err != nil {
		return nil, err
	}
	re, err := r.values(count)
	im := func(int) float64 { return 0 }
	if a.Complex = head.flags&complexFlag != 0; a.Complex && err == nil {
		im, err = r.values(count)
	}
	if err != nil {
		return nil, err
	}
	a.At = func(i int) complex128 { return complex(re(i), im(i)) }
	return a, finish(r)
}

// tag reads an element's type and length, and says how much padding follows its data.
func (r matReader) tag() (kind uint32, length, padding int64, err error) {
	var words [2]uint32
	if err := binary.Read(r, r.order, &words[0]); err != nil {
		return 0, 0, 0, err
	}
	// Up to 4 bytes of data share 8 with a short tag.
	if length = int64(words[0] >> 16); length > 0 {
		return words[0] & 0xffff, length, -length & 3, nil
	}
	err = binary.Read(r, r.order, &words[1])
	return words[0], int64(words[1]), -int64(words[1]) & 7, err
}

func (r matReader) shortElement() ([]byte, error) {
	const longest = 4 * maxAxes
	_, length, padding, err := r.tag()
	if err != nil || length > longest {
		return nil, errDamagedMAT
	}
	data := make([]byte, length+padding)
	_, err = io.ReadFull(r, data)
	return data[:length], err
}

// values reads the real or the imaginary parts. MATLAB stores them in the smallest type that holds them.
func (r matReader) values(count int) (func(int) float64, error) {
	kind, length, padding, err := r.tag()
	if err != nil {
		return nil, err
	}
	types := [...]number{
		1: {kind: 'i', bytes: 1}, 2: {kind: 'u', bytes: 1}, 3: {kind: 'i', bytes: 2}, 4: {kind: 'u', bytes: 2}, 5: {kind: 'i', bytes: 4},
		6: {kind: 'u', bytes: 4}, 7: {kind: 'f', bytes: 4}, 9: {kind: 'f', bytes: 8}, 12: {kind: 'i', bytes: 8}, 13: {kind: 'u', bytes: 8},
	}
	if int(kind) >= len(types) || length == 0 || length != int64(count*types[kind].bytes) {
		return nil, errDamagedMAT
	}
	n := types[kind]
	n.order = r.order
	value, err := n.read(r, count)
	if err == nil {
		// Some writers leave out the last padding.
		_, _ = io.CopyN(io.Discard, r, padding)
	}
	return value, err
}
