from typing import Any

from benchopt import BaseDataset

from benchmark_utils.graphs import graph_precision
from benchmark_utils.samples import check_sizes, simulate


class Dataset(BaseDataset):
    """Gaussian samples on a chain, grid, erdos-renyi, scale-free, hubs or blocks graph.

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
        Theta_true = graph_precision(self.graph, self.n_features, self.density, seed)
        return simulate(Theta_true, self.n_samples, seed)
