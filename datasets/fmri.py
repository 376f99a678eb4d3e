from typing import Any

from benchopt import BaseDataset

from benchmark_utils.real_data import fmri
from benchmark_utils.samples import hold_out
from cobcd.benchmark import OptionalDependency


class Dataset(OptionalDependency, BaseDataset):
    """250 time points of 31 regions of one brain at rest, standardised.

    Contributed to nitime by Beth Mormino.
    """

    name = "fmri"
    parameters = {"test_fraction": [0.2]}

    @classmethod
    def load(cls) -> Any:
        return fmri()

    def get_data(self) -> dict[str, Any]:
        seed = self.get_seed(use_repetition=True)
        return hold_out(self.load(), self.test_fraction, seed, is_series=True)
