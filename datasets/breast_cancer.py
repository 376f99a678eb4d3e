from typing import Any

from benchopt import BaseDataset
from sklearn.datasets import load_breast_cancer

from benchmark_utils.samples import hold_out


class Dataset(BaseDataset):
    """569 samples of 30 highly correlated features, standardised.

    Wolberg, Mangasarian, Street and Street, Breast Cancer Wisconsin (Diagnostic), 1995.
    """

    name = "breast-cancer"
    parameters = {"test_fraction": [0.2]}

    def get_data(self) -> dict[str, Any]:
        seed = self.get_seed(use_repetition=True)
        return hold_out(load_breast_cancer().data, self.test_fraction, seed)
