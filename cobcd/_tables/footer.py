"""Find the notes and summaries below the data."""

import numpy as np

from .grid import MISSING, WORD, Grid
from .spelling import matches, roughly

_SUMMARY = r"(?i:(?:grand )?(?:totals?|sum|mean|average|median|count|sd|std|stdev|variance):?)"
#: MAX is a gene too, so such a row must be what it says, or follow another summary.
_EXTREME = r"(?i:min|max):?"
_CHECKED_COLUMNS = 30


def end_of_data(body: Grid, names: set[str], may_have_notes: bool) -> int:
    """Return how many rows are data. The first one is."""
    leads, kinds = body.column(0), body.kinds
    is_note = (kinds[:, 0] == WORD) & ~(kinds[:, 1:] >= MISSING).any(axis=1) & may_have_notes
    # In a covariance matrix a row called "total" is a variable, which the header names too.
    is_unnamed = np.array([lead not in names for lead in leads])
    is_sure = is_note | (matches(leads, _SUMMARY) & is_unnamed)
    is_likely = is_sure | (matches(leads, _EXTREME) & is_unnamed)
    end = len(leads)
    while end > 1 and is_likely[end - 1]:
        end -= 1
    while end < len(leads) and not (is_sure[end] or _is_extreme(body, end, leads[end])):
        end += 1
    return end


def _is_extreme(body: Grid, row: int, lead: str) -> bool:
    values = roughly(body.take(slice(row + 1), slice(1, _CHECKED_COLUMNS)).text())
    low, high = np.fmin.reduce(values[:-1]), np.fmax.reduce(values[:-1])
    error = np.abs(values[-1] - (high if lead.lower().startswith("max") else low))
    return not (error > 0.1 * (high - low)).any()  # it may be rounded
