"""Find a row of units, or a rule of dashes, between the header and the data."""

import numpy as np

from .grid import WORD, Grid
from .spelling import matches

_SYMBOL = (
    r"(?:[kMGdcmµμunp]?(?:m|g|s|[lL]|mol|M|Hz|Pa|bar|V|A|W|Wh|J|N|S|T|eV|Da|cal|I?U|Eq|Ω|[oO]hm|B)"
    r"|°[CF]?|deg ?[CF]?|K|%|‰|[$€£¥]|USD|EUR|GBP|pp[mbt]|mmHg|atm|psi|[br]pm|rad|ha|t|ft|in"
    r"|lbs?|mph|secs?|mins?|h|hrs?|d|y|yrs?|(?:second|minute|hour|day|week|month|year|point|count|cell)s?"
    r"|a\.?u\.?|1)(?:\^?-?[1-4]|⁻?[¹²³])?"
)
_DASHES = r":?[-–—_=]+:?"
_UNIT = rf"{_SYMBOL}(?: ?[/·*. ] ?{_SYMBOL})*|\[.*\]|\(.*\)|{_DASHES}"
#: The header is among these first rows. A few columns of labels have no unit.
_TOP, _LEAST_SHARE = 30, 0.7


def find_units(body: Grid, header: int | str | None) -> int | None:
    top = body.take(slice(_TOP))
    has_numbers, n_words = np.asarray(top.numeric.any(axis=1)), (top.kinds == WORD).sum(axis=1)
    for at in range(1, len(top.rows) - 1) if header is not None else ():
        is_under_names = n_words[at - 1] and 2 * n_words[at - 1] >= top.filled[at].sum()
        if header != "auto":
            is_under_names = top.rows[at - 1] + 1 == header
        elif top.numeric[at - 1].sum() >= top.numeric[at + 1].sum():  # that is data already
            continue
        if not is_under_names or has_numbers[at] or not has_numbers[at + 1]:
            continue
        # Names as short as "s" and "t" look like units, but the title above them is narrower.
        if top.filled[at - 1].sum() >= max(
            top.filled[at].sum(), top.numeric[at + 1].sum()
        ) and _are_units(top.row(at)):
            return at
    return None


def _are_units(cells: np.ndarray) -> bool:
    return bool(matches(cells[cells != ""], _UNIT).mean() >= _LEAST_SHARE)
