"""The lowest known Θ of a problem, as a small JSON file, and the lower ones that runs claim.

`entries` is base64 of the zlib of the lower triangle's non-zeros: the steps between their places
i·d + j as int64, and then their values as float32, both little-endian.
"""

import base64
import json
import re
import zlib
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..._core.files import replacing
from .table import Results

FOLDER = "best_known"
_FORMAT = 1
_KEY = re.compile(r"\w+-\d+-[0-9a-f]{12}")

Point = dict[str, Any]


def pack_point(key: str, Theta: Any, value: float) -> Point:
    """`value` only decides whether a point replaces another. No gap is computed from it."""
    lower = sparse.tril(sparse.csr_array(0.5 * (Theta + Theta.T)), format="csr").tocoo()
    d = lower.shape[0]
    steps = np.diff(lower.row.astype(np.int64) * d + lower.col, prepend=0)
    packed = zlib.compress(steps.astype("<i8").tobytes() + lower.data.astype("<f4").tobytes(), 9)
    entries = base64.b64encode(packed).decode()
    return {"format": _FORMAT, "key": key, "value": value, "d": d, "entries": entries}


def read_theta(file: Path) -> Any:
    """Return the file's Θ as a SciPy sparse array."""
    try:
        return unpack_theta(json.loads(file.read_text(encoding="utf-8")))
    except ValueError as error:
        raise ValueError(f"{file} holds no best known point ({error}): restore it.") from None


def unpack_theta(point: Point) -> Any:
    try:
        if point["format"] != _FORMAT:
            raise ValueError(f"its format is {point['format']}")
        d = point["d"]
        data = zlib.decompressobj().decompress(base64.b64decode(point["entries"]), 12 * d * d)
        places = np.frombuffer(data, "<i8", len(data) // 12).cumsum()
        values = np.frombuffer(data, "<f4", offset=8 * len(places)).astype(float)
        lower = sparse.csr_array((values, divmod(places, d)), shape=(d, d))
    except (TypeError, KeyError, zlib.error) as error:
        raise ValueError(error) from None
    return lower + sparse.tril(lower, -1).T


def keep_point(point: Point, folder: Path) -> bool:
    """Write the point, unless the folder has one as low; tell whether it was written."""
    file = folder / f"{point['key']}.json"
    if file.exists() and json.loads(file.read_text(encoding="utf-8"))["value"] <= point["value"]:
        return False
    write_point(point, folder)
    return True


def write_point(point: Point, folder: Path) -> None:
    entries_last = dict(sorted(point.items(), key=lambda field: field[0] == "entries"))
    text = json.dumps(entries_last, indent=1) + "\n"
    with replacing(folder / f"{point['key']}.json") as draft:
        draft.write_text(text, encoding="utf-8")


def claims(results: Results) -> list[tuple[Point, pd.Series]]:
    """Return each point by which a run says it beat the best known, with its row. Lowest first."""
    found, finals = [], results.repeats
    beating = finals[(finals["value"] < finals["best_known_value"]) & ~finals["is_scaled"]]
    for run in beating.sort_values("value").itertuples():
        try:
            point = json.loads(run.support)["point"]
            if _KEY.fullmatch(point["key"]):  # it becomes a file's name
                problem = f"{run.dataset}, {run.family}, reg={run.reg:g}"
                point |= {"problem": problem, "found_by": run.solver}
                found.append((point, results.table.loc[run.Index]))
        except (TypeError, ValueError, KeyError):
            continue
    return found
