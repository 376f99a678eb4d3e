from typing import Any

from benchopt import BaseDataset

from benchmark_utils.real_data import most_variable, pbmc
from benchmark_utils.samples import hold_out
from cobcd.benchmark import OptionalDependency


class Dataset(OptionalDependency, BaseDataset):
    """The most variable of 765 genes in 700 blood cells, standardised.

    The PBMC 68k data of 10x Genomics, as subsampled and processed by scanpy.
    """

    name = "pbmc"
    requirements = ["h5py"]
    parameters = {"n_features": [120], "test_fraction": [0.2]}

    @classmethod
    def load(cls) -> Any:
        return pbmc()

    def get_data(self) -> dict[str, Any]:
        samples = most_variable(self.load(), self.n_features)
        return hold_out(samples, self.test_fraction, self.get_seed(use_repetition=True))
