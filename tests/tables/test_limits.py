"""Small files that claim a huge table are refused before it is built."""

import gzip
import tracemalloc

import h5py
import numpy as np
import pytest

from cobcd import read_table
from cobcd._linalg import memory
from cobcd._tables import grid, text


def peak_of_refusal(file, cause):
    tracemalloc.start()
    with pytest.raises(ValueError, match=cause):
        read_table(file)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


@pytest.mark.parametrize("line", [b"0,0,0\n", b"0 0 0\r\n", b"\n\n\n", b"0;0;0;"])
def test_too_many_cells_or_lines_are_counted_in_the_bytes(tmp_path, line, monkeypatch):
    for module in (grid, text):
        monkeypatch.setattr(module, "MAX_CELLS", 2_000_000)
    (file := tmp_path / "data.gz").write_bytes(gzip.compress(line * 1_000_000))
    assert peak_of_refusal(file, "over 2,000,000 cells") < 40e6


def test_lines_that_do_not_fit_in_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(memory, "free_memory", lambda: 10**9)
    (file := tmp_path / "data.gz").write_bytes(gzip.compress(b"\n" * 5_000_000 + b"1\n2\n"))
    assert peak_of_refusal(file, "5,000,002 lines need about") < 40e6


@pytest.mark.parametrize("count, width", [(99_000_000, 8), (4, 10**9)])
@pytest.mark.parametrize("as_records", [False, True])
def test_an_h5ad_that_claims_huge_names(tmp_path, count, width, as_records):
    with h5py.File(tmp_path / "cells.h5ad", "w") as file:
        file.create_dataset("X", (count, 1), "f4", chunks=(1, 1))
        for name, size in {"obs": count, "var": 1}.items():
            if as_records:
                file.create_dataset(name, (size,), np.dtype([("index", f"S{width}")]), chunks=(1,))
            else:
                file.create_group(name).attrs["_index"] = "index"
                file[name].create_dataset("index", (size,), f"S{width}", chunks=(1,))
    assert peak_of_refusal(tmp_path / "cells.h5ad", "claims .* names") < 5e6
