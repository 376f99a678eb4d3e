from typing import Any

from benchopt import BaseDataset

from benchmark_utils.real_data import khan, most_variable
from benchmark_utils.samples import hold_out
from cobcd.benchmark import OptionalDependency


class Dataset(OptionalDependency, BaseDataset):
    """The most variable of 2,308 genes in 63 small round blue cell tumours, standardised.

    Khan, Wei, Ringner et al., Classification and diagnostic prediction of cancers using gene
    expression profiling and artificial neural networks, Nature Medicine 2001. From ISLP.
    """

    name = "khan"
    parameters = {"n_features": [100], "test_fraction": [0.2]}

    @classmethod
    def load(cls) -> Any:
        return khan()

    def get_data(self) -> dict[str, Any]:
        samples = most_variable(self.load(), self.n_features)
        return hold_out(samples, self.test_fraction, self.get_seed(use_repetition=True))
