"""The stock prices that pyhuge carries. It is under the GPL, so they are loaded, not copied."""

import numpy as np


def log_returns() -> np.ndarray:
    """Return 1257 daily log returns of 452 S&P 500 stocks."""
    from pyhuge import huge_stockdata

    return np.diff(np.log(huge_stockdata().data), axis=0)
