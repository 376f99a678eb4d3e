"""The pieces of the route from samples, against dense linear algebra."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cobcd._core.loop import Deadline
from cobcd._linalg import (
    GramMatrix,
    LocalInverse,
    Supernodes,
    dense_entries,
    gram,
    gram_matrix,
    joined,
    memory,
    ordering,
)

seeds = st.integers(0, 10_000)


def sparse_definite(seed, d, degree, least_eigenvalue):
    rng = np.random.default_rng(seed)
    M = np.triu(rng.standard_normal((d, d)) * (rng.random((d, d)) < degree / d), 1)
    return M + M.T + (least_eigenvalue - np.linalg.eigvalsh(M + M.T)[0]) * np.eye(d)


@given(seeds, st.integers(1, 150), st.sampled_from([0.5, 2, 5]), st.sampled_from([0.15, 1.0]))
def test_the_supernodal_factor_gives_the_determinant_and_the_inverse(seed, d, degree, share):
    M = sparse_definite(seed, d, degree, 0.1)
    entries = dense_entries(M)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(ordering, "CORE_SHARE", share)
        plan = Supernodes(entries, Deadline())
    factor = plan.factor(entries.values)
    assert factor.logdet == pytest.approx(np.linalg.slogdet(M)[1], abs=1e-9)
    np.testing.assert_allclose(factor.invert(), np.linalg.inv(M)[entries[:2]], atol=1e-10)
    assert plan.factor(entries.values - 0.11 * (entries.rows == entries.cols)) is None


def test_a_grid_keeps_little_fill():
    chain = np.eye(50, k=1) + np.eye(50, k=-1)
    M = np.kron(chain, np.eye(50)) + np.kron(np.eye(50), chain) + 5 * np.eye(2500)
    plan = Supernodes(dense_entries(M), Deadline())
    assert plan.core_size < 400 and plan.n_bytes < 8 * 80 * 2500


@given(seeds, st.integers(2, 60), st.sampled_from([1e-4, 0.1, 2]), st.sampled_from([0.1, 1e-3]))
def test_the_local_inverse_keeps_its_bounds(seed, d, least_eigenvalue, accuracy):
    M = sparse_definite(seed, d, 3, least_eigenvalue)
    W, wanted = np.linalg.inv(M), np.tril(sparse_definite(seed + 1, d, 2, 1), -1) != 0
    listed = dense_entries(wanted.astype(float))
    inverse = LocalInverse(dense_entries(M), W.diagonal().copy(), listed.select(listed.values != 0))
    parts, errors = zip(*inverse.batches(np.arange(d, dtype=np.int32), accuracy), strict=True)
    (rows, cols, values), errors = joined(parts), np.concatenate(errors)
    assert (np.abs(W[rows, cols] - values) <= errors).all() and (errors <= accuracy).all()
    is_left_out = np.tri(d, k=-1, dtype=bool)
    is_left_out[rows, cols] = False
    assert (np.abs(W[is_left_out]) <= 2 * accuracy).all() and not wanted[is_left_out].any()


@given(seeds, st.integers(1, 40), st.sampled_from([3, 8, 768]))
def test_tiles_miss_no_pair(seed, d, tile):
    rng = np.random.default_rng(seed)
    Z, bars = rng.standard_normal((d, 9)) * 10.0 ** rng.integers(-40, 40, (d, 1)), rng.random(d)
    with pytest.MonkeyPatch.context() as patch:
        for name, value in (("TILE", tile), ("_TILES_PER_TASK", 2), ("_STRIP", tile)):
            patch.setattr(gram_matrix, name, value)
        parts, counts = zip(*GramMatrix(Z).correlations_above(bars, 0.05), strict=True)
        S = gram(Z)
    norms, found = np.linalg.norm(Z, axis=1), joined(parts)
    R = Z @ Z.T / norms / norms[:, None]
    np.testing.assert_allclose(S / norms / norms[:, None], R, atol=1e-14)
    assert np.array_equal(S, S.T) and sum(counts) == d * (d - 1) // 2
    np.testing.assert_allclose(found.values, R[found[:2]], atol=GramMatrix(Z).single_error)
    excess = np.tril(np.abs(R) + 0.05 - np.outer(bars, bars), -1)
    assert (excess[found[:2]] > -1e-4).all() and len(set(found.keys())) == len(found.rows)
    excess[found[:2]] = 0
    assert (excess <= 0).all()


V1 = "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"
V2 = "memory.max", "memory.current", "inactive_file"
NO_LIMIT = 9223372036854771712


@pytest.mark.parametrize(
    "membership, names, groups, room",
    [
        ("0::/", V2, {"": (900, 300, 100)}, 700),
        ("0::/job/step", V2, {"job": (900, 600, 0), "job/step": ("max", 10, 0)}, 300),
        ("0::/job/step", V2, {"job": (900, 100, 0), "job/step": (200, 50, 0)}, 150),
        ("0::/seen/from/the/host", V2, {"": (500, 100, 0)}, 400),
        ("0::/", V2, {"": (500, 600, 0)}, 0),
        (
            "5:cpu,cpuacct:/other\n4:memory:/slurm/job/step\n0::/",
            V1,
            {"memory/slurm/job": (800, 500, 200), "memory/slurm/job/step": (NO_LIMIT, 1, 0)},
            500,
        ),
    ],
)
def test_the_tightest_control_group_sets_the_free_memory(tmp_path, membership, names, groups, room):
    (tmp_path / "proc/self").mkdir(parents=True)
    (tmp_path / "proc/self/cgroup").write_text(f"{membership}\n")
    for group, (limit, usage, cached) in groups.items():
        folder = tmp_path / "sys/fs/cgroup" / group
        folder.mkdir(parents=True, exist_ok=True)
        (folder / names[0]).write_text(f"{limit}\n")
        (folder / names[1]).write_text(f"{usage}\n")
        (folder / "memory.stat").write_text(f"anon 5\n{names[2]} {cached}\n")
    assert memory.free_memory(tmp_path) == room


def test_without_control_groups_the_machine_sets_it(tmp_path):
    assert memory.free_memory(tmp_path) > 1e7
