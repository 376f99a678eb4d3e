"""Keep benchopt's cache honest: by itself it hashes only a class's own file and parameters."""

import hashlib
from functools import cache
from pathlib import Path
from typing import Any

from ._benchopt_internals import CacheKey


@cache
def _source_digest(folder: Path) -> str:
    digest = hashlib.sha256()
    for path in sorted(folder.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()


class Fingerprinted(CacheKey):
    """Put the source of the library and of `benchmark_utils` into the cache key.

    List it before the benchopt base class. An objective adds its data by setting `data_digest`.
    """

    data_digest = ""

    def cache_key(self, benchmark: Path) -> dict[str, Any]:
        folders = [Path(__file__).parents[1], benchmark / "benchmark_utils"]
        return {"source": [_source_digest(folder) for folder in folders], "data": self.data_digest}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.data_digest = state["data"]
