"""A figure's size, its type and its file."""

import re
from pathlib import Path

import matplotlib.style
from matplotlib.figure import Figure as Sheet

from ...._core.files import replacing
from ...questions.request import Panels
from .curves import draw_curves
from .gains import draw_gains
from .supports import draw_supports

FORMATS = (".pdf", ".svg", ".png")
#: Inches. A height of None is whatever the figure needs.
Size = tuple[float, float | None]

#: One column of a two-column paper is 3.25 to 3.5 inches wide.
_COLUMN = 3.25
_INCHES = {"": 1.0, "in": 1.0, "cm": 1 / 2.54, "mm": 1 / 25.4}
_SIDES = (1.5, 40)
_STYLE = {
    "font.size": 8,
    "axes.titlesize": 8,
    "text.parse_math": False,  # a label's $ is a $
    "axes.unicode_minus": False,
    "pdf.fonttype": 42,  # TrueType, since publishers refuse Type 3
    "svg.fonttype": "none",
    "svg.hashsalt": "cobcd",
    "savefig.dpi": 300,
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": "0.9",
    "grid.linewidth": 0.5,
    "figure.constrained_layout.use": True,
}
#: With no date in it, the same results give the same file.
_METADATA = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}, ".png": {}}


def read_size(text: str | None) -> Size:
    """Read `WxH`, or a width alone, in inches or with a unit.

    Examples
    --------
    >>> read_size("7x3"), read_size("127mm")
    ((7.0, 3.0), (5.0, None))
    """
    if text is None:
        return _COLUMN, None
    number = r"(\d*\.?\d+)"
    if found := re.fullmatch(
        rf"{number}(?:[x×]{number})?(in|cm|mm|)", text.lower().replace(" ", "")
    ):
        sides = [round(float(side) * _INCHES[found[3]], 6) for side in found.groups()[:2] if side]
        if all(_SIDES[0] <= side <= _SIDES[1] for side in sides):
            return sides[0], sides[1] if found[2] else None
    raise ValueError(
        f"--size is WxH or a width, of {_SIDES[0]} to {_SIDES[1]} inches, such as 7x3 or "
        f"8.5x6cm; got {text!r}."
    )


def save_figure(kind: str, panels: Panels, size: Size, file: Path) -> None:
    with matplotlib.style.context(["default", _STYLE]):
        sheet = draw(kind, panels, size)
        with replacing(file) as draft:
            sheet.savefig(draft, metadata=_METADATA[file.suffix.lower()])


def draw(kind: str, panels: Panels, size: Size) -> Sheet:
    width, height = size
    sheet = Sheet(figsize=(width, height or 3))
    painter = {"gain": draw_gains, "support": draw_supports}.get(kind, draw_curves)
    least, usual = painter(sheet, panels)
    if height is not None and height < least:
        raise ValueError(
            f"At that width this figure needs a height of {least + 0.05:.1f} inches, or "
            f"{2.54 * least + 0.05:.1f} cm. Give a larger --size, or fewer solvers with -s."
        )
    sheet.set_figheight(height or usual)
    return sheet
