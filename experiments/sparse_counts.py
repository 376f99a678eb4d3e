"""Fit sparse counts of 20,000 cells × 20,000 genes, and print what that cost. For a new process."""

import time

import numpy as np
from scipy import sparse

import cobcd

from .peak import peak_bytes

_SIZE, _CELLS_A_GENE, _CHAIN = 20_000, 1000, 10


def _counts() -> sparse.csr_array:
    """Within a chain, a gene is seen in half of the cells of the one before it."""
    rng, cells = np.random.default_rng(0), [np.empty(0, np.int32)]
    for gene in range(_SIZE):
        shared = cells[-1][rng.random(len(cells[-1])) < 0.5 * bool(gene % _CHAIN)]
        own = rng.choice(_SIZE, _CELLS_A_GENE + 15 - len(shared), replace=False)
        cells.append(np.union1d(shared, own).astype(np.int32))
    starts = np.cumsum([len(some) for some in cells], dtype=np.int32)
    counts = 1.0 + rng.poisson(0.3, starts[-1])
    return sparse.csc_array((counts, np.concatenate(cells), starts), (_SIZE, _SIZE)).tocsr()


def main() -> None:
    X = _counts()
    model = cobcd.GraphicalLasso(0.2, penalty="mcp", standardize=True, sparse_output=True)
    model.fit(X[:, :700])  # compiles
    began = time.perf_counter()
    edges, seconds = model.fit(X).edges(), time.perf_counter() - began
    n_true = ((edges["target"] - edges["source"] == 1) & (edges["target"] % _CHAIN > 0)).sum()
    print(
        f"Simulated counts of {_SIZE:,} × {_SIZE:,}, with {100 * X.nnz / _SIZE**2:.1f} % "
        f"non-zeros, take {seconds:.0f} s with `mcp` and `sparse_output=True`. The peak is "
        f"{peak_bytes() / 1e9:.2f} GB, X included; as an array, X alone would be 3.2 GB. The fit "
        f"has {len(edges):,} edges, and {n_true:,} of the {_SIZE - _SIZE // _CHAIN:,} true ones."
    )


if __name__ == "__main__":
    main()
