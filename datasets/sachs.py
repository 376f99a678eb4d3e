from typing import Any

from benchopt import BaseDataset

from benchmark_utils.real_data import sachs
from benchmark_utils.samples import hold_out
from cobcd.benchmark import OptionalDependency


class Dataset(OptionalDependency, BaseDataset):
    """Log levels of 11 proteins in 7,466 cells, standardised, with a reference graph of 18 edges.

    Sachs, Perez, Pe'er, Lauffenburger and Nolan, Causal protein-signaling networks derived from
    multiparameter single-cell data, Science 2005. From the Causal Discovery Toolbox.
    """

    name = "sachs"
    parameters = {"test_fraction": [0.2]}

    @classmethod
    def load(cls) -> Any:
        return sachs()

    def get_data(self) -> dict[str, Any]:
        samples, support = self.load()
        data = hold_out(samples, self.test_fraction, self.get_seed(use_repetition=True))
        return data | {"Theta_true": support}
