"""Find the header and the numbers in a grid, and set the rest aside."""

from collections.abc import Sequence

import numpy as np

from .footer import end_of_data
from .grid import Grid
from .row_labels import is_label
from .row_survey import RowSurvey
from .units import find_units


class Layout:
    """Trims `body` step by step, and adds to `notes` what it sets aside."""

    def __init__(self, grid: Grid, notes: list[str]) -> None:
        filled = grid.filled
        if not filled.any():
            raise ValueError("the file is empty.")
        used_rows = np.asarray(filled.any(axis=1))
        inner_empty = np.flatnonzero(~used_rows[: np.flatnonzero(used_rows)[-1]])
        if inner_empty.size:
            notes.append(_rows("empty", grid.rows[inner_empty]))
        self.body = grid.take(used_rows, filled.any(axis=0))
        self.names: list[str] | None = None
        #: The first column of labels that was set aside.
        self.row_labels: list[str] | None = None
        self._notes = notes
        self._header_row, self._header_is_short = 0, False

    def split_header(self, header: int | str | None) -> None:
        if (units := find_units(self.body, header)) is not None:
            self._notes.append(f"row {self.body.rows[units] + 1}, of units or dashes")
            self.body = self.body.take(np.arange(len(self.body.rows)) != units)
        body, rows, survey = self.body, self.body.rows, RowSurvey(self.body)
        if header == "auto":
            at = survey.find_header()
        elif header is None or (isinstance(header, int | np.integer) and header - 1 in rows):
            at = None if header is None else int(rows.searchsorted(header - 1))
        else:
            raise ValueError(f"header={header!r} is not the number of a row with content.")
        start = survey.n_titles() if at is None else at + 1
        if (titles := rows[: start if at is None else at]).size:
            self._notes.append(_rows("title", titles))
        names = None if at is None else list(body.row(at))
        top = min(max(start, survey.first), len(rows) - 1)
        end = top + end_of_data(body.take(slice(top, None)), set(names or []), survey.width > 1)
        if end < len(rows):
            self._notes.append(_rows("footer", rows[end:]))
        is_data = ~survey.is_remark[start:end]
        if not is_data.all():
            self._notes.append(_rows("comment", rows[start:end][~is_data]))
        self.body = body.take(np.arange(start, end)[is_data])
        if not len(self.body.rows):
            raise ValueError("it has no rows of numbers below its header.")
        self._header_row = rows[at or 0] + 1
        self.names = names and self._aligned(names)

    def refuse_short_rows(self) -> None:
        """For spaces as the separator, which leave no trace of where a cell was empty."""
        filled, has_numbers = self.body.filled, self.body.numeric.any(axis=0)
        is_short = ~filled[:, np.flatnonzero(has_numbers)[-1]] if has_numbers.any() else False
        if np.any(is_short):
            raise ValueError(
                f"row {self.body.rows[np.argmax(is_short)] + 1} has fewer cells than others, and "
                "spaces do not show which one is missing. Write NA in its place, or save the file "
                "as CSV. Without exclude or transpose, drop_incomplete=True drops such rows."
            )

    def take_first_row_as_header(self) -> None:
        """For a format that has nothing but names and data."""
        self.names, self._header_row = list(self.body.row(0)), self.body.rows[0] + 1
        self.body = self.body.take(slice(1, None))
        if not len(self.body.rows):
            raise ValueError("it has no rows.")

    def cells_of(self, wanted: Sequence[str | int]) -> dict[int, tuple[str, np.ndarray]]:
        """Return the names and the cells of some columns, by their numbers in the file."""
        numbers = self.body.columns + 1
        places = np.flatnonzero(marked("categorical", wanted, self.names, numbers)).tolist()
        names = self.names or [""] * len(numbers)
        return {int(numbers[j]): (names[j], self.body.column(j)) for j in places}

    def split_columns(
        self, label_columns: int | None, exclude: Sequence[str | int], n_known: int = 0
    ) -> None:
        """Set aside the columns to `exclude`, and the leading labels: at least `n_known`."""
        is_out = marked("exclude", exclude, self.names, self.body.columns + 1)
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
            note = f"column {self.body.columns[j] + 1}{name}, which labels the rows"
            is_grouping = 1 < 3 * len(set(self.body.column(j))) <= len(self.body.rows)
            self._notes.append(note + " (keep it with categorical=)" * is_grouping)
        self.row_labels = list(self.body.column(labels[0])) if labels else None
        kept = np.setdiff1d(used[~is_out[used]], labels)
        self.body = self.body.take(columns=kept)
        self.names = self.names and [self.names[j] for j in kept]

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


def marked(
    option: str, columns: Sequence[str | int], names: list[str] | None, numbers: np.ndarray
) -> np.ndarray:
    """Find the columns that an option gives by their names, or by their numbers in the file."""
    is_out = np.zeros(len(numbers), bool)
    for column in columns:
        found = np.array(names, object) == column if isinstance(column, str) else numbers == column
        if not np.any(found):
            raise ValueError(f"{option} names the column {column!r}, which the file does not have.")
        is_out |= found
    if is_out.all():
        raise ValueError(f"{option} leaves no column of numbers.")
    return is_out


def _rows(kind: str, places: np.ndarray) -> str:
    shown = ", ".join(map(str, places[:5] + 1)) + f" and {len(places) - 5} more" * (len(places) > 5)
    return f"{kind} row{'s' * (len(places) > 1)} {shown}"
