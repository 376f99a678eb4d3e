"""The vector operations, against NumPy, at lengths that end within a group of lanes."""

import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba import njit

from cobcd._kernels.lanes import at
from cobcd._kernels.vectors import add_rows, dot
from cobcd._kernels.working_set import admit, make_buffers, working_set

seeds = st.integers(0, 10_000)


@njit
def combine(out, M, rows, scales):
    length = M.shape[1]
    add_rows(at(out, 0), length, at(M, 0), length, at(rows, 0), at(scales, 0), len(rows))
    return dot(at(out, 0), at(out, 0), length)


@njit(error_model="numpy")
def admit_to(buffers, members, j, w, s, weights):
    work = working_set(buffers)
    for a in range(len(members)):
        work.members[a] = members[a]
    return admit(work, len(members), j, at(w, 0), at(s, 0), at(weights, 0), 0.0)


def admitted(buffers, members, *column):
    size = admit_to(buffers, members, *column)
    return buffers.indices[1, len(members) : size].tolist()


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@given(seeds, st.integers(1, 50), st.integers(0, 10))
def test_rows_are_added_and_nothing_beyond_them_is_written(dtype, seed, length, count):
    rng = np.random.default_rng(seed)
    M, scales = rng.standard_normal((6, length)).astype(dtype), rng.standard_normal(count)
    rows, out = rng.integers(6, size=count, dtype=np.int32), np.ones(length + 8)
    square = combine(out, M, rows, scales)
    expected = 1 + scales @ M[rows].astype(float)
    # Four rows are summed in their own type: five roundings of half an eps, the scales' included.
    rounding = 2.5 * np.finfo(dtype).eps * (np.abs(scales) @ np.abs(M[rows]))
    assert (np.abs(out[:length] - expected) <= rounding + 1e-13).all()
    assert square == pytest.approx(out[:length] @ out[:length]) and (out[length:] == 1).all()


@given(seeds, st.integers(2, 200), st.sampled_from([0.1, 2.0, np.inf]))
def test_the_worst_violators_join_a_working_set(seed, d, weight):
    rng = np.random.default_rng(seed)
    unit, w, s = rng.uniform(0.5, 2, d), rng.standard_normal(d), rng.standard_normal(d)
    j, *members = rng.permutation(d)[: 1 + d // 10]
    excess = (np.abs(w - s) - weight) * unit
    excess[[j, *members]] = -np.inf
    buffers, arguments = make_buffers(unit), (np.array(members, int), j, w, s, np.full(d, weight))
    joined = admitted(buffers, *arguments)
    assert sorted(joined) == sorted(np.argsort(-excess)[: len(joined)])
    n_violators = (excess > 0).sum()
    assert len(joined) == n_violators if n_violators <= 32 else 16 <= len(joined) <= n_violators
    assert admitted(buffers, *arguments) == joined


def test_a_cached_kernel_follows_edits_to_one_that_it_imports(tmp_path):
    header = "from cobcd._kernels.jit import kernel\n"
    (tmp_path / "outer.py").write_text(f"{header}from part import f\n@kernel\ndef g(): return f()")
    command = [sys.executable, "-B", "-c", "import outer; print(outer.g())"]
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    for value in (1, 22):
        (tmp_path / "part.py").write_text(f"{header}@kernel\ndef f(): return {value}")
        assert int(subprocess.check_output(command, cwd=tmp_path, env=env)) == value
