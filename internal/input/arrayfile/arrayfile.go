// Package arrayfile reads one array of numbers from NumPy's .npy and .npz files and MATLAB's version 5 files.
// It runs no code from a file, and checks an array's size before it reads the values.
package arrayfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/ranflow/ranflow/internal/input/textfile"
)

// MaxValues is the size of the largest array that is read. A scenario file could hold no more.
const MaxValues = 8_000_000

const (
	maxAxes      = 32
	maxVariables = 10_000
)

var errTruncated = errors.New("the file ends early; is it truncated?")

// Array is an array of real or complex numbers.
type Array struct {
	// Format is what messages call the file, and Name the array in a file of several.
	Format, Name string
	Shape        []int
	// Strides says for each axis how far apart, for At, its neighbours are.
	Strides []int
	Complex bool
	// At is the value at the sum of each index times its stride.
	At func(offset int) complex128
}

// variable is an array that has not been read yet.
type variable struct {
	name string
	read func() (*Array, error)
}

// Is says that the data is for Read: an array file, or one of those that are often taken for one.
func Is(name string, data []byte) bool {
	_, extension := textfile.SplitName(name)
	return bytes.HasPrefix(data, []byte(npyMagic)) || isMAT(data) || isNPZ(data) || refusal(data) != nil ||
		slices.Contains([]string{".npy", ".npz", ".mat"}, extension) && bytes.IndexByte(data, 0) >= 0
}

// refusal names the remedy for a format that is not read.
func refusal(data []byte) error {
	const saveAgain = "in MATLAB or Octave, save it again with save('-v7', 'FILE.mat', 'NAME')"
	switch {
	case bytes.HasPrefix(data, []byte("MATLAB 7.3")):
		return errors.New("a MATLAB v7.3 file is HDF5, which is not read; " + saveAgain)
	case bytes.HasPrefix(data, []byte("# Created by Octave")):
		return errors.New("this is Octave's text format; " + saveAgain)
	case bytes.HasPrefix(data, []byte("\x89HDF\r\n")):
		return errors.New("HDF5 is not read; load the array with h5py, and write it with numpy.save")
	case len(data) > 2 && data[0] == 0x80 && 2 <= data[1] && data[1] <= 5 && data[len(data)-1] == '.':
		return errors.New("a pickle is not read, since it can run code; load it in Python, and write the array with numpy.save")
	}
	return nil
}

// Read reads the array with the given name, which may be "" if the file has only one. Errors name that as a flag.
func Read(data []byte, name string) (*Array, error) {
	var variables []variable
	err := refusal(data)
	switch {
	case err != nil:
	case bytes.HasPrefix(data, []byte(npyMagic)) && name != "":
		err = errors.New("a .npy file has one array without a name; leave out --variable")
	case bytes.HasPrefix(data, []byte(npyMagic)):
		variables = []variable{{"", func() (*Array, error) { return readNPY(bytes.NewReader(data)) }}}
	case isMAT(data):
		variables, err = listMAT(data)
	case bytes.HasPrefix(data, []byte(zipMagic)):
		variables, err = listNPZ(data)
	default:
		err = errors.New("not a file of NumPy, or of MATLAB from version 5 to 7; write it with numpy.save, or with save('-v7', ...)")
	}
	if err == nil {
		var a *Array
		if a, err = readChosen(variables, name); err == nil {
			return a, nil
		}
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, errTruncated
	}
	return nil, err
}

func readChosen(variables []variable, name string) (*Array, error) {
	const mostNames = 20
	var names []string
	for _, v := range variables {
		if v.name == name || name == "" && len(variables) == 1 {
			a, err := v.read()
			if err == nil {
				a.Name = v.name
			}
			return a, err
		}
		if len(names) < mostNames {
			names = append(names, textfile.Quote(v.name))
		}
	}
	switch {
	case len(variables) == 0:
		return nil, errors.New("the file holds no array")
	case name == "":
		return nil, fmt.Errorf("the file holds %d arrays; say with --variable whether to read %s", len(variables), textfile.Alternatives(names))
	}
	return nil, fmt.Errorf("the file has no array %s; use %s", textfile.Quote(name), textfile.Alternatives(names))
}

// newArray lays out an array whose first axis, or else its last, runs fastest. It also returns the number of values.
func newArray(format string, shape []int, firstFastest bool) (*Array, int, error) {
	a, count := &Array{Format: format, Shape: shape, Strides: make([]int, len(shape))}, 1
	for i := range shape {
		if !firstFastest {
			i = len(shape) - 1 - i
		}
		switch {
		case shape[i] < 1:
			return nil, 0, fmt.Errorf("the array of %s is empty", a.Size())
		case shape[i] > MaxValues/count:
			return nil, 0, fmt.Errorf("the array of %s has more than the limit of %d values", a.Size(), MaxValues)
		}
		a.Strides[i], count = count, count*shape[i]
	}
	return a, count, nil
}

// Size words the shape: "3×40×2".
func (a *Array) Size() string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(a.Shape), "[]"), " ", "×")
}

// number is how a real number is stored. Its kind is NumPy's letter: f, i or u.
type number struct {
	kind  byte
	bytes int
	order binary.ByteOrder
}

// read reads so many numbers, and returns how to get at each.
func (n number) read(r io.Reader, count int) (func(int) float64, error) {
	data := make([]byte, count*n.bytes)
	_, err := io.ReadFull(r, data)
	return func(i int) float64 { return n.decode(data[i*n.bytes:]) }, err
}

func (n number) decode(data []byte) float64 {
	bits := uint64(data[0])
	switch n.bytes {
	case 2:
		bits = uint64(n.order.Uint16(data))
	case 4:
		bits = uint64(n.order.Uint32(data))
	case 8:
		bits = n.order.Uint64(data)
	}
	switch unused := 64 - 8*n.bytes; {
	case n.kind == 'u':
		return float64(bits)
	case n.kind == 'i':
		return float64(int64(bits<<unused) >> unused)
	case n.bytes == 8:
		return math.Float64frombits(bits)
	case n.bytes == 4:
		return float64(math.Float32frombits(uint32(bits)))
	}
	return halfFloat(bits)
}

// halfFloat decodes IEEE 754's binary16: a sign, 5 bits of exponent and 10 of fraction.
func halfFloat(bits uint64) float64 {
	sign, exponent, fraction := 1-2*float64(bits>>15), int(bits>>10&31), float64(bits&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}

// finish reads a compressed stream to its end, where its checksum is tested.
func finish(r io.Reader) error {
	const mostPadding = 1 << 10
	_, err := io.CopyN(io.Discard, r, mostPadding)
	if err != nil && !errors.Is(err, io.EOF) {
		return fmt.Errorf("the file is damaged: %w", err)
	}
	return nil
}
