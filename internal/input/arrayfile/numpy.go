package arrayfile

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/ranflow/ranflow/internal/input/textfile"
)

const (
	npyMagic = "\x93NUMPY"
	zipMagic = "PK\x03\x04"
)

// isNPZ looks at the name of an archive's first member. PyTorch's archives are for Read to refuse.
func isNPZ(data []byte) bool {
	head := data[:min(len(data), 300)]
	return bytes.HasPrefix(data, []byte(zipMagic)) && (bytes.Contains(head, []byte(".npy")) || bytes.Contains(head, []byte(".pkl")))
}

func listNPZ(data []byte) (variables []variable, err error) {
	const memberMagic = "PK\x01\x02"
	if bytes.Count(data, []byte(memberMagic)) > maxVariables {
		return nil, fmt.Errorf("more than the limit of %d arrays", maxVariables)
	}
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, fmt.Errorf("cannot open the archive (%w); is it truncated?", err)
	}
	for _, member := range archive.File {
		if strings.HasSuffix(member.Name, ".pkl") {
			return nil, errors.New("the archive holds a pickle, which is not read, since it can run code; write the tensor with numpy.save")
		}
		if name, ok := strings.CutSuffix(member.Name, ".npy"); ok {
			variables = append(variables, variable{name, func() (*Array, error) {
				r, err := member.Open()
				if err != nil {
					return nil, err
				}
				defer func() { _ = r.Close() }()
				return readNPY(r)
			}})
		}
	}
	return variables, nil
}

// readNPY reads the format of numpy.lib.format: a magic word, a version, a Python dictionary, and the values.
func readNPY(r io.Reader) (*Array, error) {
	header, err := readNPYHeader(r)
	if err != nil {
		return nil, err
	}
	entry := func(key, pattern string) []string {
		return regexp.MustCompile(`['"]` + key + `['"]\s*:\s*` + pattern).FindStringSubmatch(header)
	}
	dtype, order, sizes := entry("descr", `['"]([<>|=]?)(\w)(\d*)`), entry("fortran_order", `(True|False)`), entry("shape", `\(([\d\sL,]*)\)`)
	switch {
	case order == nil || sizes == nil:
		return nil, fmt.Errorf("the array's header is damaged: %s", textfile.Quote(header))
	case dtype == nil:
		return nil, errors.New("the array has named fields; write one of them with numpy.save")
	case dtype[2] == "O":
		return nil, errors.New("the array holds pickled objects, which are not read, since they can run code; write numbers with numpy.save(FILE, array.astype(float))")
	case !slices.Contains(strings.Fields("f2 f4 f8 c8 c16 i1 i2 i4 i8 u1 u2 u4 u8"), dtype[2]+dtype[3]):
		return nil, fmt.Errorf("the array's type, %s, is not read; convert it with astype(float) or astype(complex)", textfile.Quote(dtype[2]+dtype[3]))
	}
	var shape []int
	for _, digits := range strings.FieldsFunc(sizes[1], func(r rune) bool { return r < '0' || r > '9' }) {
		size, _ := strconv.Atoi(digits) // out of range gives the largest number, which is refused below
		shape = append(shape, size)
	}
	if len(shape) > maxAxes {
		return nil, fmt.Errorf("more than the limit of %d axes", maxAxes)
	}
	a, count, err := newArray("a NumPy array", shape, order[1] == "True")
	if err != nil {
		return nil, err
	}
	n := number{kind: dtype[2][0], order: binary.LittleEndian}
	if n.bytes, _ = strconv.Atoi(dtype[3]); dtype[1] == ">" {
		n.order = binary.BigEndian
	}
	if a.Complex = n.kind == 'c'; a.Complex {
		n.kind, n.bytes, count = 'f', n.bytes/2, 2*count
	}
	value, err := n.read(r, count)
	if err != nil {
		return nil, err
	}
	a.At = func(i int) complex128 { return complex(value(i), 0) }
	if a.Complex {
		a.At = func(i int) complex128 { return complex(value(2*i), value(2*i+1)) }
	}
	return a, finish(r)
}

func readNPYHeader(r io.Reader) (string, error) {
	start := make([]byte, len(npyMagic)+2)
	if _, err := io.ReadFull(r, start); err != nil {
		return "", err
	}
	version := start[len(npyMagic)]
	if !bytes.HasPrefix(start, []byte(npyMagic)) || version < 1 || version > 3 {
		return "", errors.New("not an array in versions 1 to 3 of NumPy's format")
	}
	var length [4]byte
	if _, err := io.ReadFull(r, length[:min(2*version, 4)]); err != nil {
		return "", err
	}
	const longestHeader = 1 << 16
	header := make([]byte, min(binary.LittleEndian.Uint32(length[:]), longestHeader))
	if len(header) == longestHeader {
		return "", errors.New("the array's header is damaged: it is too long")
	}
	_, err := io.ReadFull(r, header)
	return string(header), err
}
