"""MATLAB's files, versions 5 to 7.3."""

import gzip
import subprocess

import h5py
import numpy as np
import pytest
from running import programs_needed
from scipy import sparse
from scipy.io import savemat

from cobcd import read_table

pytestmark = pytest.mark.filterwarnings("ignore:.*set aside")
X = np.random.default_rng(0).normal(size=(7, 4)).clip(0)


def save_7_3(file, arrays):
    """HDF5 after a header of 512 bytes, with each matrix by columns."""
    with h5py.File(file, "w", userblock_size=512) as hdf:
        hdf.create_group("#refs#")
        for name, array in arrays.items():
            if sparse.issparse(array):
                stored = hdf.create_group(name)
                stored.attrs["MATLAB_sparse"] = np.uint64(array.shape[0])
                stored["data"] = array.data
                stored["ir"], stored["jc"] = np.uint64(array.indices), np.uint64(array.indptr)
            elif isinstance(array, dict):
                stored = hdf.create_group(name)
            else:
                if np.iscomplexobj(array):
                    array = np.rec.fromarrays([array.real, array.imag], names="real,imag")
                stored = hdf.create_dataset(name, data=array.T, compression="gzip")
            kind = "struct" if isinstance(array, dict) else "double"
            stored.attrs["MATLAB_class"] = np.bytes_(kind)
    with file.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file, HDF5 schema 1.00 .".ljust(124) + b"\0\2IM")


VERSIONS = {
    "5": savemat,
    "7": lambda file, arrays: savemat(file, arrays, do_compression=True),
    "7.3": save_7_3,
}


@pytest.fixture(params=VERSIONS)
def saved(request, tmp_path):
    def save(**arrays):
        VERSIONS[request.param](tmp_path / "data.mat", arrays)
        return tmp_path / "data.mat"

    return save


@pytest.mark.parametrize("form", [np.array, sparse.csc_array])
def test_a_matrix_comes_back_exactly(saved, form):
    np.testing.assert_array_equal(read_table(file := saved(anything=form(X))), X)
    file.write_bytes(gzip.compress(file.read_bytes()))
    np.testing.assert_array_equal(read_table(file), X)


def test_arrays_are_chosen_as_in_npz(saved):
    file = saved(A=2 * X, S=X.T @ X, X=X)
    with pytest.warns(UserWarning, match="every array but 'X'"):
        np.testing.assert_array_equal(read_table(file), X)
    np.testing.assert_array_equal(read_table(file, sheet="A"), 2 * X)
    with pytest.raises(ValueError, match=r"choose one of its arrays \['A', 'B'\]"):
        read_table(saved(A=X, B=X))


@pytest.mark.parametrize(
    "array, message",
    [({"a": 1.0}, "is a MATLAB struct"), (1j * X, "real numbers"), (np.ones((2, 2, 2)), "shape")],
)
def test_what_is_no_real_matrix_is_refused(saved, array, message):
    with pytest.raises(ValueError, match=message):
        read_table(saved(X=array))


def test_a_huge_sparse_matrix_is_not_expanded(saved):
    with pytest.raises(ValueError, match="limit"):
        read_table(saved(S=sparse.eye_array(100_000, format="csc")))


def test_a_file_that_is_cut_short_is_named(saved):
    whole = (file := saved(X=X)).read_bytes()
    for length in range(30, len(whole) - 8, len(whole) // 25):
        file.write_bytes(whole[:length])
        with pytest.raises(ValueError, match="^data.mat: "):
            read_table(file)


@pytest.mark.peers
def test_what_octave_saves(tmp_path):
    programs_needed("octave-cli")
    script = "X = [1 0 3; 4 5.5 0]; save -v6 a.mat X; X = sparse(X); save -v7 b.mat X"
    subprocess.run(["octave-cli", "--eval", script], cwd=tmp_path, check=True)
    for name in ("a.mat", "b.mat"):
        assert read_table(tmp_path / name).to_numpy().tolist() == [[1, 0, 3], [4, 5.5, 0]]
