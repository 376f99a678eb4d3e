"""Find the header and the numbers in a grid of strings, and set the rest aside."""

import re

import numpy as np
import pandas as pd

from .numbers import is_missing, looks_numeric, matches

_LABEL_NAME = re.compile(
    r"(?i)(?:.*[ _.])?(?:id|index|row|rownames?|no\.?|nr|#|date|datetime|timestamp)"
    r"|(?-i:.*[a-z]I[Dd])"
)
_SEQUENCE_NAME = re.compile(r"(?i)time|t|year|month|day|sample|subject|patient|case|obs\w*")
_UNNAMED = re.compile(r"|Unnamed: \d+")
_SUMMARY = (
    r"(?i:(?:grand )?(?:totals?|sum|mean|average|median|min|max|count|sd|std|stdev|variance):?)"
)
_EXCEL_ERROR = r"#N/A|#[A-Z/0]+[!?]|##+"
_QUANTITY = (
    r"[<>~(]?[+\-−]?[$€£¥]? ?[0-9]+(?:[.,][0-9]{3})*(?:[.,][0-9]+)? ?"
    r"(?:[%$€£¥)]|[a-zµ°]{1,3})?|[+\-]?(?i:inf)"
)


class Layout:
    """Trims `body` step by step, and adds to `notes` what it sets aside."""

    def __init__(self, grid: pd.DataFrame, notes: list[str]) -> None:
        filled = grid.to_numpy() != ""
        if not filled.any():
            raise ValueError("the file is empty.")
        used_rows = filled.any(axis=1)
        inner_gaps = ~used_rows[: np.flatnonzero(used_rows)[-1]]
        if inner_gaps.any():
            notes.append(_rows("empty", grid.index[: len(inner_gaps)][inner_gaps]))
        self.body = grid.loc[used_rows, filled.any(axis=0)]
        self.names: list[str] | None = None
        self._notes = notes
        self._header_is_short = False

    def split_header(self, header: int | str | None) -> None:
        cells, rows = self.body.to_numpy(), self.body.index
        numeric = looks_numeric(cells)
        text = ~numeric & ~is_missing(cells)
        n_numbers, n_words = numeric.sum(axis=1), text.sum(axis=1)
        is_comment = matches(cells[:, 0], "(?s)#.*") & ~matches(cells[:, 0], _EXCEL_ERROR)
        if not (counts := n_numbers[(n_numbers > 0) & ~is_comment]).size:
            raise ValueError("it holds no numbers. If the separator is unusual, pass sep=.")
        # The first row that is as numeric as a typical one is surely data.
        is_solid = (n_numbers >= np.bincount(counts).argmax()) & ~is_comment
        first = int(np.argmax(is_solid))
        width = int(np.bincount((cells[is_solid] != "").sum(axis=1)).argmax())
        # Labels are words in every row, so only the columns of numbers tell a header from data.
        in_table = numeric[is_solid].mean(axis=0) > 0.5
        is_wordy = text[:, in_table].sum(axis=1) > numeric[:, in_table].sum(axis=1)
        is_wordy |= is_comment | ((n_numbers == 0) & (n_words > 0))

        at = self._find_header(header, first, width, is_wordy, is_comment)
        start = 0 if at is None else at + 1
        if at is None:
            is_title = is_wordy | (text[:, 0] & ((cells != "").sum(axis=1) < width))
            start = next((i for i in range(first) if not is_title[i]), first)
        if titles := list(rows[: start if at is None else at]):
            self._notes.append(_rows("title", titles))
        is_note = (n_numbers == 0) & (n_words == 1) & text[:, 0] & (width > 1)
        end = len(rows)
        # In a covariance matrix a row called "total" is a variable, which the header names too.
        names = set() if at is None else set(cells[at])
        is_note |= matches(cells[:, 0], _SUMMARY) & ~np.isin(cells[:, 0], list(names))
        while end > first + 1 and is_note[end - 1]:
            end -= 1
        if end < len(rows):
            self._notes.append(_rows("footer", rows[end:]))
        is_data = ~(is_comment & (n_numbers < n_words) & (n_words > 0))[start:end]
        if not is_data.all():
            self._notes.append(_rows("comment", rows[start:end][~is_data]))
        self.body = self.body.iloc[start:end][is_data]
        if self.body.empty:
            raise ValueError("it has no rows of numbers below its header.")
        self._take_names(None if at is None else list(cells[at]), rows[at or 0])

    def split_labels(self, label_columns: int | None) -> None:
        """Set aside the leading columns that name the rows."""
        count = 0
        while count < self.body.shape[1] - 1 and (
            self._is_label(count) if label_columns is None else count < label_columns
        ):
            count += 1
        if self._header_is_short and not count:
            raise ValueError(
                f"row {self.body.index[0]} has more cells than the header has names. "
                "Name the last column or, if the first one labels the rows, pass label_columns=1."
            )
        for j in range(count):
            name = f" ({self.names[j]!r})" if self.names and self.names[j] else ""
            self._notes.append(f"column {self.body.columns[j]}{name}, which labels the rows")
        self.body = self.body.iloc[:, count:]
        self.names = self.names and self.names[count:]

    def _find_header(
        self, header: int | str | None, first: int, width: int, is_wordy: np.ndarray,
        is_comment: np.ndarray,
    ) -> int | None:  # fmt: skip
        cells, rows = self.body.to_numpy(), self.body.index
        if header is None:
            return None
        if header != "auto":
            if header not in rows:
                raise ValueError(f"header={header!r} is not the number of a row with content.")
            return int(rows.get_loc(header))
        sizes = (cells[:first] != "").sum(axis=1) - (cells[:first, 0] == "#")
        is_lone_title = (sizes == 1) & (cells[:first, 0] != "") & (width > 1)
        fits = is_wordy[:first] & (sizes >= width - 1) & (sizes <= width) & ~is_lone_title
        fits &= ~is_comment[:first] | (np.arange(first) == first - 1)
        candidates = np.flatnonzero(fits)
        if len(candidates) > 1:
            before, last = candidates[-2:]
            if rows[last] - rows[before] == 1 and sizes[before] == sizes[last]:
                raise ValueError(
                    f"rows {rows[before]} and {rows[last]} both look like a header, so the file is "
                    "ambiguous. Remove one, or pass header= with its row number."
                )
        if len(candidates):
            return int(candidates[-1])
        if first and is_wordy[first - 1] and not is_comment[first - 1] and sizes[-1] > width:
            # Names beyond the numbers: a column that is empty, or names with spaces in them.
            return first - 1
        for at in range(max(first - 1, 0), first + 1):  # an empty corner lowers the count by one
            if self._is_numeric_header(at):
                return at
        return None

    def _is_numeric_header(self, first: int) -> bool:
        top, below = self.body.to_numpy()[first], self.body.to_numpy()[first + 1 : first + 200]
        used = (below != "").any(axis=0)
        top, below = top[used], below[:, used]
        if len(below) < 2:
            return False
        if not looks_numeric(top[:1])[0]:
            counts = [str(number) for number in range(len(below) + 1)]
            is_index = list(below[:, 0]) in (counts[:-1], counts[1:])
            if top[0] == "" and (is_index or not looks_numeric(below[:, 0]).any()):
                return True  # an empty corner above row names
            top, below = top[1:], below[:, 1:]
        if len(top) < 2 or not matches(top, r"[0-9]{1,9}(?:[.,][0-9]+)?").all():
            return False
        numbers = np.array([float(cell.replace(",", ".")) for cell in top])
        steps, is_whole = np.diff(numbers), matches(top, "[0-9]+").all()
        over_fractions = is_whole and matches(below, r".*[.,].*").mean() > 0.8
        if over_fractions and numbers[0] in (0, 1) and (steps == 1).all():
            return True
        is_sorted = (steps > 0).all() or (steps < 0).all()
        is_scale = len(top) > 7 or (len(top) > 3 and np.allclose(steps, steps[0], rtol=0.01))
        are_years = is_whole and numbers.min() >= 1900 and numbers.max() <= 2100
        if is_sorted and (over_fractions or is_scale or are_years):
            row = self.body.index[first]
            raise ValueError(
                f"row {row} is ambiguous: its numbers may name the columns. "
                f"Pass header={row} if they do, or header=None."
            )
        return False

    def _take_names(self, names: list[str] | None, row: int) -> None:
        used = (self.body.to_numpy() != "").any(axis=0)
        if names is not None:
            if names[0].startswith("# ") or (names[0] == "#" and not used[-1]):  # numpy.savetxt
                names = [*names[1:], ""] if names[0] == "#" else [names[0][2:], *names[1:]]
            last = np.flatnonzero(used)[-1]
            # R writes no name above its row names, so its header is one cell short.
            is_full = (self.body.to_numpy()[:, last] != "").mean() > 0.5
            if not names[last] and all(names[:last]) and last > 0 and is_full:
                names, self._header_is_short = ["", *names[:-1]], True
            if unfilled := [j for j, name in enumerate(names) if name and not used[j]]:
                raise ValueError(
                    f"row {row} names column {self.body.columns[unfilled[0]]} "
                    f"({names[unfilled[0]]!r}), which has no values. Remove it, quote names that "
                    "hold the separator, or pass header=None if the row is a title."
                )
            self.names = [name for name, is_used in zip(names, used, strict=True) if is_used]
        self.body = self.body.loc[:, used]

    def _is_label(self, j: int) -> bool:
        cells = self.body.to_numpy()[:, j]
        present = cells[~is_missing(cells)]
        numeric = looks_numeric(present)
        if 2 * numeric.sum() < len(present):
            # Amounts with units are data in the wrong form, which deserves an error.
            return bool(2 * matches(present[~numeric], _QUANTITY).sum() < (~numeric).sum())
        name = None if self.names is None else self.names[j]
        if not matches(cells, "[0-9]{1,18}").all():
            return name is not None and name.lower() in ("id", "date", "timestamp")
        steps = np.diff(cells.astype(np.int64))
        if j == 0 and self._header_is_short:  # or the last name is simply missing
            return bool((steps > 0).all())
        if name is not None and (_UNNAMED.fullmatch(name) or _LABEL_NAME.fullmatch(name)):
            return True
        if name is not None and _SEQUENCE_NAME.fullmatch(name) and (steps > 0).all():
            return True
        return bool(len(cells) >= 5 and int(cells[0]) in (0, 1) and (steps == 1).all())


def _rows(kind: str, numbers: pd.Index | list[int]) -> str:
    shown = ", ".join(map(str, numbers[:5])) + (
        f" and {len(numbers) - 5} more" * (len(numbers) > 5)
    )
    return f"{kind} row{'s' * (len(numbers) > 1)} {shown}"
