from typing import Any

from benchopt import BaseDataset

from benchmark_utils.samples import hold_out
from benchmark_utils.stocks import log_returns
from cobcd.benchmark import OptionalDependency


class Dataset(OptionalDependency, BaseDataset):
    """Daily log returns of 452 S&P 500 stocks, standardised.

    Zhao, Liu, Roeder, Lafferty and Wasserman, The huge package, JMLR 2012.
    """

    name = "stocks"
    requirements = ["pip::pyhuge"]
    parameters = {"test_fraction": [0.2]}

    @classmethod
    def load(cls) -> Any:
        return log_returns()

    def get_data(self) -> dict[str, Any]:
        return hold_out(self.load(), self.test_fraction, self.get_seed(use_repetition=True))
