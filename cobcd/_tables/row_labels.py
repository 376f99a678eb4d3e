"""Tell the columns that label or number the rows from those that are variables."""

import re

import numpy as np

from .._core.checks import Array
from .grid import WORD, Grid
from .spelling import matches, roughly

_ID_NAME = re.compile(
    r"(?i)(?:.*[ _.])?(?:id|rownames?|date|datetime|timestamp)|(?-i:.*[a-z]I[Dd]|Unnamed: \d+)|"
)
#: These can name a measurement too: nitric oxide, a heat index, a reaction time.
_NUMBER_NAME = re.compile(r"(?i)(?:.*[ _.])?(?:index|row|no\.?|nr|#)")
_CLOCK_NAME = re.compile(r"(?i)time(?: ?[(\[].*|[ _.](?:m?s|sec|min|h))?")
_STEP_NAME = re.compile(r"(?i)t|year|month|day|sample|case|obs\w*")
_SUBJECT_NAME = re.compile(
    r"(?i)(?:participant|respondent|subject|subj|patient|person|gene|probe|entrez)(?:id)?"
)
_CORNER_NAME = re.compile(r"(?i)(?:gene[ _.])?(?:name|symbol)|variable|feature|sample")
_QUANTITY = (
    r"[<>~(]?[+\-−]?[$€£¥]? ?[0-9]+(?:[.,][0-9]{3})*(?:[.,][0-9]+)? ?"
    r"(?:[%$€£¥)]|[a-zµ°]{1,3})?|[+\-]?(?i:inf)|(?i:n\.?d\.?|bdl|b?loq|bql|< ?(?:lo[dq]|dl))"
)
#: Chance sorts fewer rows than this too often.
_FEWEST_SORTED = 10
_MOST_NAMED = 5


def is_label(body: Grid, j: int, name: str | None, is_unnamed_by_r: bool) -> bool:
    cells, is_word, numeric = body.column(j), body.kinds[:, j] == WORD, body.kinds[:, j] > WORD
    if not (is_word | numeric).any():
        return False
    if is_word.sum() > numeric.sum():
        words = cells[is_word]
        # Amounts with units, and codes that stand in for numbers, deserve an error.
        are_codes = numeric.any() and (
            len(set(words)) < min(len(words), 4) or matches(cells[numeric], r".*[.,].*").all()
        )
        return not are_codes and 2 * matches(words, _QUANTITY).sum() < len(words)
    name, cells = "?" if name is None else name, cells[numeric]
    # pandas writes whole numbers as 101.0 once one of them is missing.
    is_whole = not is_word.any() and matches(cells, r"[0-9]{1,18}(?:\.0)?").all()
    numbers = roughly(cells)
    steps = np.diff(numbers)
    rises, is_distinct = bool((steps > 0).all()), len(set(cells)) == len(cells)
    if not is_whole:
        is_clock = _CLOCK_NAME.fullmatch(name) and rises and len(cells) >= 5 and not is_word.any()
        return bool(is_clock) or name.lower() in ("id", "date", "timestamp")
    if is_unnamed_by_r:  # or the last name is simply missing
        return rises
    if _ID_NAME.fullmatch(name):
        return True
    if _NUMBER_NAME.fullmatch(name):
        return rises or (is_distinct and not name.isupper())
    if _SUBJECT_NAME.fullmatch(name):
        return is_distinct or bool((steps >= 0).all() and len(set(cells)) > 2)
    if (_CLOCK_NAME.fullmatch(name) or _STEP_NAME.fullmatch(name)) and rises:
        return True
    return bool(len(cells) >= 5 and numbers[0] in (0, 1) and (steps == 1).all())


def names_labels(name: str) -> bool:
    """Tell whether a column of words under this name is surely one of labels."""
    return any(pattern.fullmatch(name) for pattern in (_ID_NAME, _SUBJECT_NAME, _CORNER_NAME))


def doubts(values: Array, names: list[str] | None, numbers: np.ndarray, transpose: bool) -> str:
    """Point out the columns that were kept, but look like an ID or a clock."""
    is_odd = np.zeros(values.shape[1], bool)
    if len(values) >= _FEWEST_SORTED:  # a clock may start again for each person
        is_odd = (values[1:] > values[:-1]).mean(axis=0) >= 0.9
    if names is not None:
        # "patient" may be a diagnosis, as 0 or 1.
        named = [
            j
            for j, name in enumerate(names)
            if name and (_ID_NAME.fullmatch(name) or _SUBJECT_NAME.fullmatch(name))
        ]
        is_odd[named] |= (values[:, named] % 1 == 0).all(axis=0) & (
            np.ptp(values[:, named], axis=0) > 1
        )
    if transpose and values.shape[1] > 1:  # one sample of distinct whole numbers is no sample
        is_whole = (values[:, :2] % 1 == 0).all(axis=0)
        is_odd[0] |= is_whole.tolist() == [True, False] and len(set(values[:, 0])) == len(values)
    if not (odd := np.flatnonzero(is_odd)).size:
        return ""
    shown = [f"{numbers[j]}" + (f" ({names[j]!r})" if names else "") for j in odd[:_MOST_NAMED]]
    more = f" and {len(odd) - _MOST_NAMED} more" * (len(odd) > _MOST_NAMED)
    return (
        f"Kept column{'s' * (len(odd) > 1)} {', '.join(shown)}{more}, which may be an ID or a "
        f"clock. If so, pass exclude={numbers[odd[:_MOST_NAMED]].tolist()}."
    )
