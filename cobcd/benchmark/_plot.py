"""The library's views as benchopt custom plots."""

import json
import re
import zlib
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from .._views.questions import VIEWS
from .._views.questions.terms import unequal_terms
from .._views.questions.view import Figure, in_legend
from .._views.results import Results
from ._benchopt_internals import FreePlot

# benchopt writes names into its page unescaped, and some of them into its table as markup.
_LOOKALIKES = str.maketrans({"<": "‹", ">": "›", "&": "＆", '"': "”", "*": "∗"})
#: In bytes. File systems allow 255.
_LONGEST_NAME = 230
_MOST_SETTINGS = 4
_DRAWN = ("x", "y", "y_low", "y_high", "color", "marker", "text", "image")


class _FigureKey(str):
    """A figure's key, which benchopt formats into a file name and then cuts at its last dot."""

    def __format__(self, _: str) -> str:
        name = re.sub(r"[/\\:?|]", "_", self)
        if len(encoded := name.encode()) > _LONGEST_NAME:
            half = _LONGEST_NAME // 2  # the dataset comes first, and the problem last
            name = b"~".join([encoded[:half], encoded[-half:]]).decode(errors="ignore")
        return (name if name == self else f"{name}_{zlib.crc32(self.encode()):08x}") + ".pdf"


class ViewPlot(FreePlot):
    """The view that has the subclass's `name`."""

    _tidied: ClassVar[tuple[pd.DataFrame, Results] | None] = None

    def __init_subclass__(cls) -> None:
        view = VIEWS[cls.name]
        cls.type = view.type
        cls.options = {
            menu: lambda table, number=number: view.choices(_tidy(table))[number]
            for number, menu in enumerate(view.menus)
        }

    def figure_key(self, key: str) -> str:
        return _FigureKey(key)

    def get_metadata(self, table: pd.DataFrame, **choice: str) -> Figure:
        """Return the figure's title and axes, for a choice in each menu."""
        figure = VIEWS[self.name].figure(_tidy(table), *choice.values())
        if self.type == "table" and figure["data"]:
            # Its page is built from plain values.
            figure["data"] = json.loads(json.dumps(figure["data"], default=int))
            figure["data"][0] = list(map(_as_wide_as, figure["columns"], figure["data"][0]))
            figure["title"] = "\n".join([figure["title"], *self._caveats(table)])
        data = figure.pop("data")
        self._drawn = (choice, data if self.type == "table" else _for_benchopt(data, _tidy(table)))
        return figure

    @staticmethod
    def _caveats(table: pd.DataFrame) -> list[str]:
        return [sentence.translate(_LOOKALIKES) for sentence in unequal_terms(_tidy(table))]

    def plot(self, table: pd.DataFrame, **choice: str) -> Any:
        """Return the figure's data, for a choice in each menu."""
        if getattr(self, "_drawn", (None,))[0] != choice:
            self.get_metadata(table, **choice)
        return self._drawn[1]


def _for_benchopt(data: list[dict[str, Any]], results: Results) -> list[dict[str, Any]]:
    """Its page has no levels, notes or chooser. So of many settings only the extremes are drawn."""
    hidden = set()
    for _, settings in results.roster.groupby(["method", "variant"]):
        hidden |= {*settings.index[1:-1]} if len(settings) > _MOST_SETTINGS else set()
    xs = [x for item in data for x in item.get("x", ())]
    drawn = []
    for item in data:
        if "level" in item and xs:
            item = item | {"x": [min(xs), max(xs)], "y": [item["level"]] * 2}
        if item.get("y", True) and item.get("solver") not in hidden:
            kept = {key: item[key] for key in _DRAWN if len(np.atleast_1d(item.get(key, ())))}
            drawn.append(kept | {"label": in_legend({"note": ""} | item)})
    return drawn


def _as_wide_as(heading: str, cell: Any) -> Any:
    """Pad a cell: benchopt leaves no room for a heading's sort button, and cuts the heading."""
    width = len(heading) + 2
    if len(str(cell)) >= width:
        return cell
    return str(cell).replace(" ", "\N{NO-BREAK SPACE}").ljust(width, "\N{FIGURE SPACE}")


def _tidy(table: pd.DataFrame) -> Results:
    """Tidy a table once, although benchopt hands it over for each figure."""
    if ViewPlot._tidied is None or ViewPlot._tidied[0] is not table:
        ViewPlot._tidied = (table, Results(table, lambda name: name.translate(_LOOKALIKES)))
    return ViewPlot._tidied[1]
