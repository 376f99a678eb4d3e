"""Stand in for another processor's rounding: `COBCD_NOISE=3 make test`, for any seed.

Every matrix that the tests' helpers draw then moves by about 1e-15 of itself. A test that fails
owes its pass to rounding.
"""

import functools
import os
import zlib

import numpy as np

SEED = os.environ.get("COBCD_NOISE")


def shaken(M):
    """The noise depends on the seed and on M alone, so equal matrices stay equal."""
    if not (isinstance(M, np.ndarray) and M.ndim == 2 and M.dtype == float):
        return M
    rng = np.random.default_rng([int(SEED), zlib.crc32(M.tobytes())])
    noise = rng.standard_normal(M.shape)
    if len(M) == M.shape[1] and np.allclose(M, M.T):
        noise = np.triu(noise, 1) + np.triu(noise, 1).T
    return M * (1 + 1e-15 * noise)


def noisy(draw):
    """Shake what `draw` returns, or the first of a tuple: the others are its truth."""

    @functools.wraps(draw)
    def shaking(*arguments, **options):
        drawn = draw(*arguments, **options)
        return (shaken(drawn[0]), *drawn[1:]) if isinstance(drawn, tuple) else shaken(drawn)

    return shaking if SEED else draw
