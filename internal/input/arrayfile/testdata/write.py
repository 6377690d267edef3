"""Writes the test files with NumPy and SciPy. Entry (i, j, k) is 100i + 10j + k - 50, and its imaginary part k + 1."""
import pickle

import numpy as np
from scipy import io, sparse

real = np.fromfunction(lambda i, j, k: 100 * i + 10 * j + k - 50, (2, 3, 4))
both = real + 1j * np.arange(1, 5)

np.save("double.npy", real)
np.save("fortran-single.npy", np.asfortranarray(real, dtype="f4"))
np.save("big-endian-short.npy", real.astype(">i2"))
np.save("half.npy", real.astype("f2"))
np.save("complex.npy", both.astype("c8"))
with open("version-2.npy", "wb") as file:
    np.lib.format.write_array(file, real, version=(2, 0))
np.savez("one.npz", both)
np.savez_compressed("several.npz", f=3.5e9, H=real)
io.savemat("double.mat", {"H": real})
io.savemat("short.mat", {"channels": real.astype("i2")})
io.savemat("several.mat", {"about": "text", "H": both, "s": {"a": 1}, "S": sparse.eye(2).tocsc()}, do_compression=True)

io.savemat("version-4.mat", {"H": real[0]}, format="4")
np.save("objects.npy", np.array([{}], dtype=object))
np.save("fields.npy", np.zeros(2, dtype=[("gain", "f8")]))
with open("list.pkl", "wb") as file:
    pickle.dump([1.0], file)
