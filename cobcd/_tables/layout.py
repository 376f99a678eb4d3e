"""Find the header and the numbers in a grid, and set the rest aside."""

from collections.abc import Sequence

import numpy as np

from .footer import end_of_data
from .grid import MISSING, WORD, Grid
from .header import is_numeric_header
from .row_labels import is_label
from .spelling import matches

#: Excel's errors, and IDs such as #12.
_NO_COMMENT = r"#N/A|#[A-Z/0]+[!?]|##+|#[0-9]+"


class Layout:
    """Trims `body` step by step, and adds to `notes` what it sets aside."""

    def __init__(self, grid: Grid, notes: list[str]) -> None:
        filled = grid.filled
        if not filled.any():
            raise ValueError("the file is empty.")
        used_rows = np.asarray(filled.any(axis=1))
        inner_gaps = np.flatnonzero(~used_rows[: np.flatnonzero(used_rows)[-1]])
        if inner_gaps.size:
            notes.append(_rows("empty", inner_gaps))
        self.body = grid.take(used_rows, filled.any(axis=0))
        self.names: list[str] | None = None
        #: The first column of labels that was set aside.
        self.row_labels: list[str] | None = None
        self._notes = notes
        self._header_row, self._header_is_short = 0, False

    def split_header(self, header: int | str | None) -> None:
        body, rows = self.body, self.body.rows
        numeric, text, sizes = body.numeric, body.kinds == WORD, body.filled.sum(axis=1)
        n_numbers, n_words, leads = numeric.sum(axis=1), text.sum(axis=1), body.column(0)
        is_comment = matches(leads, "(?s)#.*") & ~matches(leads, _NO_COMMENT)
        if not (counts := n_numbers[(n_numbers > 0) & ~is_comment]).size:
            raise ValueError("it holds no numbers. If the separator is unusual, pass sep=.")
        # The first row that is as numeric as a typical one is surely data.
        is_solid = (n_numbers >= np.bincount(counts).argmax()) & ~is_comment
        first, width = int(np.argmax(is_solid)), int(np.bincount(sizes[is_solid]).argmax())
        # Labels are words in every row, so only the columns of numbers tell a header from data.
        in_table = numeric[is_solid].mean(axis=0) > 0.5
        is_wordy = text[:, in_table].sum(axis=1) > numeric[:, in_table].sum(axis=1)
        is_all_gaps = (body.kinds == MISSING).any(axis=1) & ~text[:, in_table].any(axis=1)
        is_wordy |= is_comment | ((n_numbers == 0) & (n_words > 0) & ~is_all_gaps)

        if header == "auto":
            # A column that starts late, or has many gaps, is named all the same.
            widths = width, int(body.filled[is_solid].any(axis=0).sum())
            at = self._find_header(leads[:first], widths, is_wordy[:first], is_comment[:first])
        elif header is None or (isinstance(header, int | np.integer) and header - 1 in rows):
            at = None if header is None else int(rows.searchsorted(header - 1))
        else:
            raise ValueError(f"header={header!r} is not the number of a row with content.")
        start = 0 if at is None else at + 1
        if at is None:
            # A short row is a sample all the same if it is labelled as the samples are.
            has_digit = matches(leads, ".*[0-9].*")
            is_labelled = text[first, 0] & (has_digit == has_digit[first])
            is_title = is_wordy | (text[:, 0] & (sizes < width) & ~is_labelled)
            start = next((i for i in range(first) if not is_title[i]), first)
        if (titles := rows[: start if at is None else at]).size:
            self._notes.append(_rows("title", titles))
        names = None if at is None else list(body.row(at))
        top = min(max(start, first), len(rows) - 1)
        end = top + end_of_data(body.take(slice(top, None)), set(names or []), width > 1)
        if end < len(rows):
            self._notes.append(_rows("footer", rows[end:]))
        is_data = ~(is_comment & (n_numbers < n_words) & (n_words > 0))[start:end]
        if not is_data.all():
            self._notes.append(_rows("comment", rows[start:end][~is_data]))
        self.body = body.take(np.arange(start, end)[is_data])
        if not len(self.body.rows):
            raise ValueError("it has no rows of numbers below its header.")
        self._header_row = rows[at or 0] + 1
        self.names = names and self._aligned(names)

    def take_first_row_as_header(self) -> None:
        """For a format that has nothing but names and data."""
        self.names, self._header_row = list(self.body.row(0)), 1
        self.body = self.body.take(slice(1, None))
        if not len(self.body.rows):
            raise ValueError("it has no rows.")

    def split_columns(
        self, label_columns: int | None, exclude: Sequence[str | int], n_known: int = 0
    ) -> None:
        """Set aside the columns to `exclude`, and the leading labels: at least `n_known`."""
        is_out = is_excluded(exclude, self.names, self.body.columns + 1)
        is_unused = ~self.body.filled.any(axis=0)
        if self.names and (
            unfilled := [j for j in np.flatnonzero(is_unused & ~is_out) if self.names[j]]
        ):
            number, name = self.body.columns[unfilled[0]] + 1, self.names[unfilled[0]]
            raise ValueError(
                f"row {self._header_row} names column {number} ({name!r}), which has no values. "
                f"Pass exclude=[{number}], quote names that hold the separator, or pass "
                "header=None if the row is a title."
            )
        used = np.flatnonzero(~is_unused)
        labels: list[int] = []
        for count, j in enumerate(used[:-1]):
            title, is_r = self.names[j] if self.names else None, self._header_is_short and not count
            if label_columns is not None:
                if count >= label_columns:
                    break
            elif not (count < n_known or is_out[j] or is_label(self.body, j, title, is_r)):
                break
            labels.append(j)
        if self._header_is_short and not labels:
            raise ValueError(
                f"row {self.body.rows[0] + 1} has more cells than the header has names. "
                "Name the last column or, if the first one labels the rows, pass label_columns=1."
            )
        labels = [j for j in labels if not is_out[j]]
        for j in labels:
            name = f" ({self.names[j]!r})" if self.names and self.names[j] else ""
            self._notes.append(f"column {self.body.columns[j] + 1}{name}, which labels the rows")
        self.row_labels = list(self.body.column(labels[0])) if labels else None
        kept = np.setdiff1d(used[~is_out[used]], labels)
        self.body = self.body.take(columns=kept)
        self.names = self.names and [self.names[j] for j in kept]

    def _find_header(
        self,
        leads: np.ndarray,
        widths: tuple[int, int],
        is_wordy: np.ndarray,
        is_comment: np.ndarray,
    ) -> int | None:
        """Look among the rows above the first of sure data, whose first cells are `leads`."""
        first, (usual, widest), rows = len(leads), widths, self.body.rows
        sizes = self.body.filled[:first].sum(axis=1) - (leads == "#")
        is_lone_title = (sizes == 1) & (leads != "") & (usual > 1)
        fits = is_wordy & (sizes >= usual - 1) & (sizes <= widest) & ~is_lone_title
        fits &= ~is_comment | (np.arange(first) == first - 1)
        candidates = np.flatnonzero(fits)
        if len(candidates) > 1:
            before, last = candidates[-2:]
            if rows[last] - rows[before] == 1 and sizes[before] == sizes[last]:
                raise ValueError(
                    f"rows {rows[before] + 1} and {rows[last] + 1} both look like a header, so the "
                    "file is ambiguous. Remove one, or pass header= with its row number."
                )
        if len(candidates):
            return int(candidates[-1])
        if (wider := np.flatnonzero(is_wordy & ~is_comment & (sizes > widest))).size:
            # Names beyond the numbers: a column that is empty, or names with spaces in them.
            is_next_to_data = not is_wordy[wider[-1] + 1 :].any()
            if is_next_to_data:
                return int(wider[-1])
        # An empty corner lowers the count by one.
        return next(
            (at for at in range(max(first - 1, 0), first + 1) if is_numeric_header(self.body, at)),
            None,
        )

    def _aligned(self, names: list[str]) -> list[str]:
        """Put each name above its column, where a program wrote them one cell off."""
        filled = self.body.filled
        used = np.asarray(filled.any(axis=0))
        if names[0].startswith("# ") or (names[0] == "#" and not used[-1]):  # numpy.savetxt
            names = [*names[1:], ""] if names[0] == "#" else [names[0][2:], *names[1:]]
        last = np.flatnonzero(used)[-1]
        # R writes no name above its row names, so its header is one cell short.
        if not names[last] and all(names[:last]) and last > 0 and filled[:, last].mean() > 0.5:
            names, self._header_is_short = ["", *names[:-1]], True
        return names


def is_excluded(
    exclude: Sequence[str | int], names: list[str] | None, numbers: np.ndarray
) -> np.ndarray:
    """Find the columns that `exclude` gives by their names, or by their numbers in the file."""
    is_out = np.zeros(len(numbers), bool)
    for column in exclude:
        found = np.array(names, object) == column if isinstance(column, str) else numbers == column
        if not np.any(found):
            raise ValueError(f"exclude names the column {column!r}, which the file does not have.")
        is_out |= found
    if is_out.all():
        raise ValueError("exclude leaves no column.")
    return is_out


def _rows(kind: str, places: np.ndarray) -> str:
    shown = ", ".join(map(str, places[:5] + 1)) + f" and {len(places) - 5} more" * (len(places) > 5)
    return f"{kind} row{'s' * (len(places) > 1)} {shown}"
