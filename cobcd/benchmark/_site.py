"""What benchopt's site needs in a results file.

It draws the plots that a file's metadata name, but `benchopt publish` uploads no `plots/`. So our
files ask it for its own kinds.
"""

import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from .._core.files import replacing

_KINDS = ["objective_curve", "table"]
_CURVES = {
    "Stationarity": ("stationarity", "loglog"),
    "Objective": ("value", "semilog-x"),
    "Edges": ("n_edges", "semilog-x"),
}


def for_the_site(config: dict[str, Any]) -> dict[str, Any]:
    """Return the config with our views, and those of its own that the site can draw."""
    views = {
        name: {
            "plot_kind": "objective_curve",
            "objective_curve_objective_column": f"objective_{metric}",
            "scale": scale,
        }
        for name, (metric, scale) in _CURVES.items()
    }
    views["Table"] = {"plot_kind": "table"}
    own = config.get("plot_configs") or {}
    views |= {name: view for name, view in own.items() if view.get("plot_kind") in _KINDS}
    return config | {"plots": _KINDS, "plot_configs": views}


def write_with_views(
    write: Callable[..., None], table: pd.DataFrame, file: Path, metadata: Any = None
) -> None:
    is_ours = "objective_stationarity" in table
    write(table, file, for_the_site(metadata or {}) if is_ours else metadata)


def update_with_views(update: Callable[..., None], file: Path, config: Any) -> None:
    with replacing(file) as draft:  # benchopt would rewrite the results in place
        shutil.copyfile(file, draft)
        update(draft, for_the_site(config))
