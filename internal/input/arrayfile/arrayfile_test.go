package arrayfile

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// samples were written by testdata/write.py. Each is given with the array to read.
var samples = map[string]string{
	"double.npy": "", "fortran-single.npy": "", "big-endian-short.npy": "", "half.npy": "", "complex.npy": "", "version-2.npy": "",
	"one.npz": "", "several.npz": "H", "double.mat": "", "short.mat": "", "several.mat": "H",
}

func sample(t testing.TB, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func holdsTheSample(a *Array, isComplex bool) bool {
	if !slices.Equal(a.Shape, []int{2, 3, 4}) || a.Complex != isComplex {
		return false
	}
	for n := range 24 {
		i, j, k := n/12, n/4%3, n%4
		want := complex(float64(100*i+10*j+k-50), 0)
		if isComplex {
			want += complex(0, float64(k+1))
		}
		if a.At(i*a.Strides[0]+j*a.Strides[1]+k*a.Strides[2]) != want {
			return false
		}
	}
	return true
}

func TestFilesOfNumPyAndSciPy(t *testing.T) {
	for file, name := range samples {
		data, isComplex := sample(t, file), slices.Contains([]string{"complex.npy", "one.npz", "several.mat"}, file)
		if a, err := Read(data, name); err != nil || !Is("f", data) || !holdsTheSample(a, isComplex) {
			t.Errorf("%s: got %+v, %v", file, a, err)
		}
		for n := range len(data) {
			if a, err := Read(data[:n], name); err == nil && !holdsTheSample(a, isComplex) {
				t.Errorf("%s cut at %d bytes is misread", file, n)
			}
		}
	}
}

func TestRefusalsNameTheRemedy(t *testing.T) {
	damaged := sample(t, "one.npz")
	damaged[len(damaged)/2] ^= 1
	for _, c := range []struct {
		data       []byte
		name, want string
	}{
		{sample(t, "several.npz"), "", `say with --variable whether to read "f" or "H"`},
		{sample(t, "several.mat"), "h", `no array "h"; use "about", "H", "s" or "S"`},
		{sample(t, "several.mat"), "s", "take the array out of its struct"},
		{sample(t, "several.mat"), "S", "is sparse"},
		{sample(t, "version-4.mat"), "", "save('-v7'"},
		{[]byte("MATLAB 7.3 MAT-file, Platform: GLNXA64"), "", "save('-v7'"},
		{sample(t, "objects.npy"), "", "pickled objects"},
		{sample(t, "fields.npy"), "", "named fields"},
		{sample(t, "list.pkl"), "", "a pickle is not read"},
		{sample(t, "double.npy")[:200], "", "is it truncated?"},
		{damaged, "", "damaged"},
		{bytes.Replace(sample(t, "double.npy"), []byte("(2, 3, 4)"), []byte("(99999999999999999999, 3, 4)"), 1), "", "more than the limit"},
	} {
		if _, err := Read(c.data, c.name); err == nil || !Is("f.mat", c.data) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got error %v\nwant one with %q", err, c.want)
		}
	}
}

func FuzzRead(f *testing.F) {
	for file, name := range samples {
		f.Add(sample(f, file), name)
	}
	f.Fuzz(func(t *testing.T, data []byte, name string) {
		a, err := Read(data, name)
		if err != nil {
			return
		}
		last := 0
		for axis, size := range a.Shape {
			last += (size - 1) * a.Strides[axis]
		}
		if last >= MaxValues {
			t.Fatalf("an array of %s was read", a.Size())
		}
		a.At(last)
	})
}
