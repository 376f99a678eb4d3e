"""The true graph and the estimated ones, as matrices."""

import math

from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure as Sheet
from matplotlib.patches import Patch

from ...questions.request import Panels
from ...questions.support import CELLS
from .parts import LINE, Heights, wrapped

#: The least side of a picture, in inches.
_SIDE = 1.5


def draw_supports(sheet: Sheet, panels: Panels) -> Heights:
    pictures, width = panels[0][0]["data"], sheet.get_figwidth()
    n_columns = min(len(pictures), int(width / _SIDE))
    n_rows, side = math.ceil(len(pictures) / n_columns), width / n_columns - 0.1
    colours, n_lines = ListedColormap([*CELLS.values()]), 0
    for k, picture in enumerate(pictures):
        ax = sheet.add_subplot(n_rows, n_columns, k + 1, xticks=[], yticks=[])
        ax.imshow(picture["cells"], cmap=colours, vmin=0, vmax=len(CELLS), interpolation="none")
        ax.spines[:].set_visible(True)
        ax.set_xlabel(text := "\n".join(wrapped(picture[key], side) for key in ("label", "note")))
        n_lines = max(n_lines, text.count("\n") + 1)
    n_kinds = max(picture["cells"].max() for picture in pictures) + 1
    key = [Patch(color=colour, label=name) for name, colour in [*CELLS.items()][1:n_kinds]]
    sheet.legend(handles=key, loc="outside lower center", ncols=3, frameon=False, handlelength=1)
    words = n_rows * (LINE * n_lines + 0.15) + 0.3
    return n_rows * 0.8 + words, n_rows * side + words
