"""How each solver is drawn. Its marker alone tells it from the others, so colour is a help only."""

from collections import Counter
from functools import lru_cache
from itertools import chain, cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import to_hex, to_rgb

from ..._core.loop import FULL_SOLVE
from ..results import Results

Style = dict[str, Any]

#: A marker is Plotly's number of a shape, plus that of a fill.
CIRCLE, SQUARE, DIAMOND, PLUS, CROSS, UP, DOWN, LEFT, RIGHT = range(9)
PENTAGON, STAR, THIN_DIAMOND, HOURGLASS, BOWTIE = 13, 17, 23, 25, 26
FILLED, OPEN, PARTLY_FILLED = 0, 100, 300
_SHAPES = [SQUARE, UP, DIAMOND, CROSS, DOWN, STAR, PLUS, HOURGLASS, LEFT, RIGHT, BOWTIE]
_SHAPES += [THIN_DIAMOND, PENTAGON, CIRCLE]
_MARKERS = [shape + fill for fill in (FILLED, OPEN) for shape in _SHAPES]
_MARKERS += [shape + PARTLY_FILLED for shape in _SHAPES if shape not in (HOURGLASS, BOWTIE)]
_DASHES = ["solid", "dash", "dot", "dashdot", "longdash"]

#: The first five colours are Okabe and Ito's, which the colour-blind can tell apart.
_METHODS = {
    "gista": ("#D55E00", UP),
    "quic": ("#0072B2", CIRCLE),
    "pglasso": ("#009E73", SQUARE),
    "dual": ("#CC79A7", DIAMOND),
    "auto": ("#000000", STAR),
    "gista-block": ("#E6AB02", DOWN),
    "search": ("#E31A1C", PLUS),
    "prox-gradient": ("#FF7F00", LEFT),
    "prox-coordinate": ("#33A02C", RIGHT),
    "empty-graph": ("#999999", THIN_DIAMOND + OPEN),
    "glassofast": ("#6A3D9A", CROSS),
    "r-glasso": ("#8C564B", PENTAGON + OPEN),
    "sklearn": ("#666666", HOURGLASS + OPEN),
    "skggm": ("#17BECF", BOWTIE + OPEN),
    "gglasso": ("#9BAA1D", DIAMOND + OPEN),
    "skglm": ("#B15928", DOWN + OPEN),
    "pyhuge": ("#E7298A", STAR + OPEN),
}
_ACCELERATED = {"quic": PENTAGON, "pglasso": THIN_DIAMOND}
#: A newcomer gets the one that is farthest from all that are in use.
_SPARE_COLOURS = ["#C71FD6", "#7B68EE", "#8E0152", "#2A12C4", "#543005", "#6B6B00", "#F2617A"]
_SPARE_COLOURS += ["#00441B", "#B8860B", "#008080", "#B48CFF", "#7A0000"]

_PENALTIES = {
    "log": ("#0072B2", CIRCLE),
    "sqrt": ("#009E73", SQUARE),
    "mcp": ("#D55E00", UP),
    "scad": ("#CC79A7", DIAMOND),
    "atan": ("#E69F00", DOWN),
    "exp": ("#56B4E9", PLUS),
    "selo": ("#8C564B", CROSS),
    "sica": ("#999933", STAR),
    "l0": ("#000000", PENTAGON),
    "l1": ("#666666", THIN_DIAMOND),
}


def solver_style(results: Results, solver: str) -> Style:
    return _solver_styles(results.whole)[solver]


@lru_cache(maxsize=2)
def _solver_styles(results: Results) -> dict[str, Style]:
    """One colour a method: darker if accelerated; paler, open and broken if classical."""
    # A peer's default comes first, so that it has the same style in every file.
    is_cold = results.roster["name"].str.contains("warm=False")
    rows = pd.concat([results.roster[~is_cold], results.roster[is_cold]]).to_dict("index")
    styles = {name: _usual(row) for name, row in rows.items() if row["method"] in _METHODS}
    colours = [style["color"] for style in styles.values()]
    for name in sorted(rows.keys() - styles.keys()):
        colours.append(_farthest(colours))
        styles[name] = {"color": colours[-1], "marker": None, "dash": "solid"}
    return _distinct(styles)


def _usual(solver: dict[str, Any]) -> Style:
    (colour, marker), variant = _METHODS[solver["method"]], solver["variant"]
    rgb, dash = np.array(to_rgb(colour)), "solid" if variant else "longdash"
    if variant == "accelerated":
        rgb, marker, dash = 0.6 * rgb, _ACCELERATED.get(solver["method"], marker), "dashdot"
    elif variant == "restarted":
        rgb, marker, dash = 0.7 * rgb + 0.3, marker % OPEN + PARTLY_FILLED, "dot"
    elif variant and solver["inner_iter"] >= FULL_SOLVE:
        rgb, marker, dash = 0.7 * rgb + 0.3, marker % OPEN + OPEN, "dash"
    return {"color": to_hex(tuple(rgb)), "marker": marker, "dash": dash}


def penalty_styles(families: list[str]) -> dict[str, Style]:
    usual = (_PENALTIES.get(family.split()[0], ("#6A3D9A", None)) for family in families)
    styles = [{"color": colour, "marker": marker, "dash": "solid"} for colour, marker in usual]
    return _distinct(dict(zip(families, styles, strict=True)))


def _farthest(colours: list[str]) -> str:
    taken = np.array([to_rgb(colour) for colour in ("white", *colours)])
    return max(_SPARE_COLOURS, key=lambda own: np.linalg.norm(taken - to_rgb(own), axis=1).min())


def _distinct(styles: dict[str, Style]) -> dict[str, Style]:
    """The first to want a marker keeps it. The others get a free one, and the next dash."""
    owners = {style["marker"]: name for name, style in reversed(styles.items())}
    # Beyond 40 the markers come round again.
    free = chain((marker for marker in _MARKERS if marker not in owners), cycle(_MARKERS))
    wishes: Counter[int] = Counter()
    for name, style in styles.items():
        if (wanted := style["marker"]) is None or owners[wanted] != name:
            wishes[wanted] += wanted is not None
            dash = _DASHES[(_DASHES.index(style["dash"]) + wishes[wanted]) % len(_DASHES)]
            styles[name] = style | {"marker": next(free), "dash": dash}
    return styles
