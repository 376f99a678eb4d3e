"""Refuse what cannot fit, before it is allocated."""

from pathlib import Path


class TooLargeError(ValueError, MemoryError):
    """A problem that cannot fit in memory."""


def check_memory(d: int, n_arrays: int) -> None:
    """Refuse a problem whose working arrays exceed the memory that is free."""
    needed = 8 * n_arrays * int(d) ** 2
    if needed > 2**28 and needed > (free := _free_memory()):
        raise TooLargeError(
            f"{d} variables need about {needed / 1e9:,.1f} GB of memory ({n_arrays} arrays of "
            f"{d} × {d}), but {free / 1e9:,.1f} GB are free. Keep fewer variables."
        )


def _free_memory() -> int:
    import psutil

    free = int(psutil.virtual_memory().available)
    try:  # a container's limit, which psutil does not see
        return min(free, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    except (OSError, ValueError):
        return free
