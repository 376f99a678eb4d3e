"""Tell where a grid's data begin, and which of the rows above them is the header."""

import numpy as np

from .grid import MISSING, WORD, Grid
from .header import is_numeric_header
from .spelling import matches

#: Excel's errors, and IDs such as #12.
_NO_COMMENT = r"#N/A|#[A-Z/0]+[!?]|##+|#[0-9]+"


class RowSurvey:
    def __init__(self, body: Grid) -> None:
        numeric, text, sizes = body.numeric, body.kinds == WORD, body.filled.sum(axis=1)
        n_numbers, n_words, leads = numeric.sum(axis=1), text.sum(axis=1), body.column(0)
        is_comment = matches(leads, "(?s)#.*") & ~matches(leads, _NO_COMMENT)
        if not (counts := n_numbers[(n_numbers > 0) & ~is_comment]).size:
            raise ValueError("it holds no numbers. If the separator is unusual, pass sep=.")
        # A row that is as numeric as a typical one is surely data.
        is_solid = (n_numbers >= np.bincount(counts).argmax()) & ~is_comment
        # Labels are words in every row, so only the columns of numbers tell a header from data.
        in_table = numeric[is_solid].mean(axis=0) > 0.5
        is_wordy = text[:, in_table].sum(axis=1) > numeric[:, in_table].sum(axis=1)
        is_all_missing = (body.kinds == MISSING).any(axis=1) & ~text[:, in_table].any(axis=1)
        is_wordy |= is_comment | ((n_numbers == 0) & (n_words > 0) & ~is_all_missing)

        #: The first row of sure data, and the usual number of cells in one.
        self.first = int(np.argmax(is_solid))
        self.width = int(np.bincount(sizes[is_solid]).argmax())
        #: Comments that are no data, even among the samples.
        self.is_remark = is_comment & (n_numbers < n_words)
        self._body, self._leads, self._sizes = body, leads, sizes
        self._is_solid, self._is_wordy, self._is_comment = is_solid, is_wordy, is_comment

    def n_titles(self) -> int:
        """Count the rows above the data, in a file without a header."""
        first, leads_with_word = self.first, self._body.kinds[:, 0] == WORD
        # A short row is a sample all the same if it is labelled as the samples are.
        has_digit = matches(self._leads, ".*[0-9].*")
        is_labelled = leads_with_word[first] & (has_digit == has_digit[first])
        is_title = self._is_wordy | (leads_with_word & (self._sizes < self.width) & ~is_labelled)
        return next((i for i in range(first) if not is_title[i]), first)

    def find_header(self) -> int | None:
        first, rows = self.first, self._body.rows
        leads, is_wordy = self._leads[:first], self._is_wordy[:first]
        sizes, is_comment = self._sizes[:first] - (leads == "#"), self._is_comment[:first]
        # A column that starts late, or has many missing values, is named all the same.
        usual, widest = self.width, int(self._body.filled[self._is_solid].any(axis=0).sum())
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
            (at for at in range(max(first - 1, 0), first + 1) if is_numeric_header(self._body, at)),
            None,
        )
