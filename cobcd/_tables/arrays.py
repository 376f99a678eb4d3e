"""Files of named arrays: NumPy's npy and npz, and MATLAB's from version 5 to 7.3."""

import math
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
from scipy import sparse

from .._core.checks import Array
from .binary import as_matrix
from .grid import check_cell_count
from .sources import Source, find_source

#: How to load each array of a file, by its name.
_Loaders = dict[str, Callable[[], Any]]
_NUMERIC = {"double", "single", "logical", "sparse"}
_NUMERIC |= {f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)}
_DAMAGE = (EOFError, MemoryError, OSError, KeyError, IndexError, TypeError, OverflowError)


def array_values(source: Source, notes: list[str]) -> Array:
    """Return the array that `sheet` names; or else the only one, X or S."""
    with _loaders(source) as loaders:
        if "" in loaders:  # npy
            return as_matrix(loaders[""]())
        names, usual = [*loaders], [key for key in ("X", "S") if key in loaders]
        key = source.sheet or (names[0] if len(names) == 1 else [*usual, None][0])
        if key not in names:
            raise ValueError(f"choose one of its arrays {names} with sheet=.")
        if source.sheet is None and len(names) > 1:
            notes.append(f"every array but {key!r} (choose with sheet=)")
        return as_matrix(loaders[str(key)]())


def array_names(path: str | Path) -> list[str]:
    """Return the names of the arrays in an npz or MATLAB file. Any other file has none.

    Examples
    --------
    >>> np.savez(file := getfixture("tmp_path") / "problem.npz", S=np.eye(2))
    >>> array_names(file)
    ['S']
    """
    try:
        if (source := find_source(Path(path), None)).kind != "arrays":
            return []
        with _loaders(source) as loaders:
            return [*filter(None, loaders)]
    except ValueError:  # reading the file says what is wrong with it
        return []


@contextmanager
def _loaders(source: Source) -> Iterator[_Loaders]:
    from scipy.io.matlab import MatReadError

    with source.open() as stream:
        head = stream.read(128)
        stream.seek(0)
        try:
            if head[124:] in (b"\0\2IM", b"\2\0MI"):  # 7.3, whatever the text before it says
                import h5py

                with h5py.File(stream) as file:
                    yield {name: partial(_from_hdf5, file, name) for name in file if name[0] != "#"}
            else:
                yield _of_matlab_5(stream) if head.startswith(b"MATLAB") else _of_numpy(stream)
        except (*_DAMAGE, MatReadError, struct.error, zipfile.BadZipFile, zlib.error) as error:
            raise ValueError(f"the file is cut short or damaged ({error}).") from None


def _of_numpy(stream: IO[bytes]) -> _Loaders:
    content = np.load(stream, allow_pickle=False)
    if isinstance(content, np.ndarray):
        return {"": lambda: content}
    return {name: partial(content.get, name) for name in content.files}


def _of_matlab_5(stream: IO[bytes]) -> _Loaders:
    """Versions 6 and 7 have the same layout."""
    from scipy.io import loadmat, whosmat

    def load(name: str, shape: tuple[int, ...], kind: str) -> Any:
        _check(name, shape, kind)
        array = loadmat(stream, variable_names=[name])[name]
        return _checked_sparse(array.tocsc()) if sparse.issparse(array) else array

    return {about[0]: partial(load, *about) for about in whosmat(stream) if about[0][:2] != "__"}


def _from_hdf5(file: Any, name: str) -> Any:
    """MATLAB stores by columns, so HDF5 shows each matrix transposed."""
    stored = file[name]
    kind = stored.attrs.get("MATLAB_class", "double")
    kind = kind.decode(errors="replace") if isinstance(kind, bytes) else str(kind)
    if "MATLAB_sparse" not in stored.attrs:
        _check(name, getattr(stored, "shape", ()), kind)
        return np.empty((0, 0)) if stored.attrs.get("MATLAB_empty") else _real(stored).T
    _check(name, shape := (int(stored.attrs["MATLAB_sparse"]), stored["jc"].size - 1), kind)
    if "data" not in stored:  # all zeros
        return np.zeros(shape)
    parts = [_real(stored[part]) for part in ("data", "ir", "jc")]
    return _checked_sparse(sparse.csc_array(tuple(parts), shape))


def _real(stored: Any) -> np.ndarray:
    if stored.dtype.kind not in "biuf":
        raise ValueError("its array must be an array of real numbers.")
    check_cell_count(stored.size)
    return stored[()]


def _check(name: str, shape: tuple[int, ...], kind: str) -> None:
    if kind not in _NUMERIC:
        raise ValueError(
            f"{name!r} is a MATLAB {kind}, and not a matrix of numbers. Save the matrix by itself."
        )
    check_cell_count(math.prod(map(int, shape)))


def _checked_sparse(matrix: Any) -> Any:
    matrix.check_format()  # or a bad index would be written to
    return matrix
