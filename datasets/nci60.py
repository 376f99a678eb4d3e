from typing import Any

from benchopt import BaseDataset

from benchmark_utils.real_data import most_variable, nci60
from benchmark_utils.samples import hold_out
from cobcd.benchmark import OptionalDependency


class Dataset(OptionalDependency, BaseDataset):
    """The most variable of 6,830 genes in 64 cancer cell lines, standardised.

    Ross et al., Nature Genetics 2000. From ISLP.
    """

    name = "nci60"
    parameters = {"n_features": [100], "test_fraction": [0.2]}

    @classmethod
    def load(cls) -> Any:
        return nci60()

    def get_data(self) -> dict[str, Any]:
        samples = most_variable(self.load(), self.n_features)
        return hold_out(samples, self.test_fraction, self.get_seed(use_repetition=True))
