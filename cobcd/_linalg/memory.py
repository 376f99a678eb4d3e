"""Refuse what cannot fit, before it is allocated."""

from collections.abc import Iterator
from pathlib import Path

#: Less than this is granted without a look.
_NEGLIGIBLE = 2**28
#: For each version of control groups: the folder, and the names of the limit, of the usage, and of
#: the cached files in that usage, which the kernel gives back.
_V2 = "sys/fs/cgroup", "memory.max", "memory.current", "inactive_file"
_V1 = (
    "sys/fs/cgroup/memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"
)  # fmt: skip


class TooLargeError(ValueError, MemoryError):
    """A problem that cannot fit in memory."""


def check_memory(d: int, n_arrays: int) -> None:
    """Refuse a dense problem whose working arrays exceed the memory that is free."""
    needed = 8 * n_arrays * int(d) ** 2
    if not fits_in_memory(needed):
        raise TooLargeError(
            f"{d} variables in {n_arrays} arrays of {d} × {d} {describe_need(needed)}. From "
            "samples, sparse_output=True or cobcd.Samples(X) needs no such array. Or keep fewer "
            "variables."
        )


def fits_in_memory(n_bytes: float) -> bool:
    return n_bytes <= _NEGLIGIBLE or n_bytes <= free_memory()


def describe_need(n_bytes: float) -> str:
    return (
        f"need about {n_bytes / 1e9:,.1f} GB of memory, but {free_memory() / 1e9:,.1f} GB are free"
    )


def free_memory(root: Path = Path("/")) -> int:
    """Return the bytes that the machine, the control groups and `ulimit -v` leave this process."""
    import psutil

    rooms = [int(psutil.virtual_memory().available), *_rooms_in_groups(root)]
    if hasattr(psutil, "RLIMIT_AS"):
        process = psutil.Process()
        if (limit := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
            rooms.append(limit - process.memory_info().vms)
    return max(min(rooms), 0)


def _rooms_in_groups(root: Path) -> Iterator[int]:
    for line in _read(root / "proc/self/cgroup").splitlines():
        _, controllers, name = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        mount, limit_file, usage_file, cache_key = _V1 if controllers else _V2
        # SLURM limits a job above its steps, and a container sees its own group as the root.
        own = Path(name.lstrip("/"))
        for folder in (root / mount / group for group in (own, *own.parents)):
            if (limit := _read(folder / limit_file).strip()).isdigit():
                words = _read(folder / "memory.stat").split()
                cached = dict(zip(words[::2], words[1::2], strict=False)).get(cache_key, 0)
                yield int(limit) - max(int(_read(folder / usage_file) or 0) - int(cached), 0)


def _read(file: Path) -> str:
    try:
        return file.read_text()
    except OSError:
        return ""
