package textfile

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
)

// MaxBytes is the size of the largest file that is read, before and after unpacking.
const MaxBytes = 256 << 20

const gzipMagic = "\x1f\x8b"

// ReadBytes reads a file, and unpacks it if it is compressed with gzip.
// It refuses one above MaxBytes, unread where its size is known.
func ReadBytes(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	info, err := f.Stat()
	switch {
	case err != nil:
		return nil, err
	case info.IsDir():
		return nil, fmt.Errorf("%s: is a folder, not a file", path)
	case info.Size() > MaxBytes:
		return nil, tooLarge(path)
	}
	data, err := ReadAtMost(f, info.Size(), MaxBytes)
	switch {
	case errors.Is(err, ErrTooLarge):
		return nil, tooLarge(path)
	case err != nil:
		return nil, err
	}
	return gunzip(path, data)
}

func tooLarge(name string) error {
	return fmt.Errorf("%s: the file is larger than the limit of %d MiB", name, MaxBytes>>20)
}

// ErrTooLarge is how ReadAtMost refuses.
var ErrTooLarge = errors.New("larger than the limit")

// ReadAtMost reads a stream of about the expected size, and never holds much more than the limit.
func ReadAtMost(r io.Reader, expected, limit int64) ([]byte, error) {
	var chunks [][]byte
	total := int64(0)
	for size := min(expected, limit) + 1; total <= limit; size = min(max(total, 1<<16), limit+1-total) {
		chunk := make([]byte, 0, size)
		var err error
		for n := 0; len(chunk) < cap(chunk) && err == nil; chunk = chunk[:len(chunk)+n] {
			n, err = r.Read(chunk[len(chunk):cap(chunk)])
		}
		chunks, total = append(chunks, chunk), total+int64(len(chunk))
		switch {
		case err == nil || total > limit:
		case !errors.Is(err, io.EOF):
			return nil, err
		case len(chunks) == 1:
			return chunk, nil
		default:
			return bytes.Join(chunks, nil), nil
		}
	}
	return nil, ErrTooLarge
}

// gunzip returns data that is not compressed as it is.
func gunzip(name string, data []byte) ([]byte, error) {
	if !bytes.HasPrefix(data, []byte(gzipMagic)) {
		return data, nil
	}
	r, err := gzip.NewReader(bytes.NewReader(data))
	if err == nil {
		// The last four bytes state the size, unless the file is cut or joined from several.
		const highestRatio = 1032
		stated := int64(binary.LittleEndian.Uint32(data[len(data)-4:]))
		data, err = ReadAtMost(r, min(stated, highestRatio*int64(len(data))), MaxBytes)
	}
	switch {
	case errors.Is(err, ErrTooLarge):
		return nil, fmt.Errorf("%s: unpacked, the file is larger than the limit of %d MiB", name, MaxBytes>>20)
	case err != nil:
		return nil, fmt.Errorf("%s: cannot unpack the file (%w); is it truncated?", name, err)
	}
	return data, nil
}

// SplitName gives a path's file name without its extension, and that extension in lower case. Both pass over ".gz".
func SplitName(path string) (stem, extension string) {
	stem = filepath.Base(path)
	if extension = filepath.Ext(stem); strings.EqualFold(extension, ".gz") {
		stem = strings.TrimSuffix(stem, extension)
		extension = filepath.Ext(stem)
	}
	return strings.TrimSuffix(stem, extension), strings.ToLower(extension)
}
