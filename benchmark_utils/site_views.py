"""Keep in a results file only the views that benchopt's site can draw.

benchopt copies config.yml's plots into the file, and its site draws those. But `benchopt publish`
uploads no `plots/`, so the site has none of ours.
"""

import sys
from pathlib import Path
from typing import Any

from benchopt.results import parquet

_KINDS = ["objective_curve", "table"]
_CURVES = {
    "Stationarity": ("stationarity", "loglog"),
    "Objective": ("value", "semilog-x"),
    "Edges": ("n_edges", "semilog-x"),
}
_update_metadata = getattr(parquet.update_metadata, "original", parquet.update_metadata)


def _for_the_site(file: Path, config: dict[str, Any]) -> None:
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
    _update_metadata(file, config | {"plots": _KINDS, "plot_configs": views})


def store_views_for_the_site() -> None:
    _for_the_site.original = _update_metadata  # type: ignore[attr-defined]
    parquet.update_metadata = _for_the_site
    if plotting := sys.modules.get("benchopt.plotting"):  # which has taken the name by now
        plotting.update_metadata = _for_the_site  # type: ignore[attr-defined]
