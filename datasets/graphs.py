from typing import Any

from benchopt import BaseDataset

from benchmark_utils.graphs import graph_precision
from benchmark_utils.samples import check_sizes, simulate
from benchmark_utils.wide_samples import simulate_wide

#: Beyond this many variables S is not formed.
MAX_DENSE = 10_000


class Dataset(BaseDataset):
    """Gaussian samples on a chain, grid, tree, erdos-renyi, scale-free, hubs or blocks graph.

    `density` is the exact share of edges of erdos-renyi.
    """

    name = "graphs"
    parameters = {
        "graph": ["erdos-renyi"],
        "n_features": [30],
        "n_samples": [1000],
        "density": [0.05],
    }
    test_parameters = {"graph": ["grid"], "n_features": [16]}

    def get_data(self) -> dict[str, Any]:
        check_sizes(n_features=self.n_features, n_samples=self.n_samples)
        seed = self.get_seed(use_repetition=True)
        if self.n_features > MAX_DENSE:
            return simulate_wide(self.graph, self.n_features, self.n_samples, seed)
        Theta_true = graph_precision(self.graph, self.n_features, self.density, seed)
        return simulate(Theta_true, self.n_samples, seed)
