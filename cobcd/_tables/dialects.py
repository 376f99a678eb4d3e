"""Tables whose programs frame them in their own way. Each is known by its marks."""

import re
from typing import NamedTuple

import numpy as np

from .grid import BREAK

#: The names of Qualtrics' own columns.
_SURVEY_COLUMNS = re.compile(
    r"(?i:StartDate|EndDate|IPAddress|Duration \(in seconds\)|RecordedDate|ResponseId|ResponseSet"
    r"|Recipient(?:LastName|FirstName|Email)|External(?:Data)?Reference|DistributionChannel"
    r"|Location(?:Latitude|Longitude|Accuracy)|UserLanguage)"
    r"|Q_(?:Recaptcha|RelevantID|BallotBox|Duplicate|Unanswered|Straightlining|DataPolicy)\w*"
    r"|.*_(?:TEXT|DO(?:_.*)?|First Click|Last Click|Page Submit|Click Count)"
)
#: The import IDs of those columns, which are the same in every language.
_SURVEY_IDS = re.compile(
    r"startDate|endDate|status|ipAddress|progress|duration|finished|recordedDate|_recordId"
    r"|recipient(?:LastName|FirstName|Email)|externalDataReference|location(?:Latitude|Longitude)"
    r"|distributionChannel|userLanguage"
    r"|.*_(?:FIRST_CLICK|LAST_CLICK|PAGE_SUBMIT|CLICK_COUNT|DO|BROWSER|VERSION|OS|RESOLUTION)"
)
#: A question could have these names too, but not with these texts.
_SURVEY_PAIRS = {("status", "response type"), ("progress", "progress"), ("finished", "finished")}
_SURVEY_MARKS = {("responseid", "response id"), ("startdate", "start date"), ("v1", "responseid")}
#: A format's marks are looked for in so many rows, since someone may have put a title above them.
_TOP = 10


class Frame(NamedTuple):
    """Rows and columns are counted from 0."""

    #: The header, and then the data.
    rows: np.ndarray
    n_labels: int = 0
    other_columns: tuple[int, ...] = ()
    set_aside: tuple[str, ...] = ()
    #: The format's name, if it has a sample in each column.
    turned: str = ""


def find_frame(records: list[str]) -> Frame | None:
    rows = np.flatnonzero([bool(record.strip(BREAK + " \t")) for record in records])
    for top in range(min(len(rows) - 2, _TOP)):
        for find in (_qualtrics, _geo, _gct):
            if frame := find(records, rows[top:]):
                titles = [f"the rows above row {rows[top] + 1}"] * bool(top)
                return frame._replace(set_aside=(*titles, *frame.set_aside))
    return None


def _cells(records: list[str], row: int) -> list[str]:
    cells = [cell.strip() for cell in records[row].split(BREAK)]
    return cells[: max((j + 1 for j, cell in enumerate(cells) if cell), default=0)]


def _qualtrics(records: list[str], rows: np.ndarray) -> Frame | None:
    """Names, the questions' texts, and in most exports a row of ImportIds."""
    has_ids = '{"ImportId"' in records[rows[2]]
    if not (has_ids or re.search(r"(?i)response ?id|start date", records[rows[1]])):
        return None
    names, texts = _cells(records, rows[0]), _cells(records, rows[1])
    pairs = [(name.lower(), text.lower()) for name, text in zip(names, texts, strict=False)]
    if not (has_ids or _SURVEY_MARKS.intersection(pairs)):
        return None
    n_legacy = 10 * (("v1", "responseid") in pairs)  # V1 to V10
    own = {j for j, pair in enumerate(pairs) if j < n_legacy or pair in _SURVEY_PAIRS}
    own |= {j for j, name in enumerate(names) if _SURVEY_COLUMNS.fullmatch(name)}
    ids = (re.search('"ImportId": *"([^"]*)"', cell) for cell in _cells(records, rows[2]))
    own |= {j for j, found in enumerate(ids) if found and _SURVEY_IDS.fullmatch(found[1])}
    others = sorted(j for j in own if j < len(names))
    notes = [f"Qualtrics' further header rows, up to row {rows[1 + has_ids] + 1}"]
    notes += [f"its own columns {', '.join(repr(names[j]) for j in others)}"] * bool(others)
    return Frame(np.r_[rows[0], rows[2 + has_ids :]], 0, tuple(others), tuple(notes))


def _geo(records: list[str], rows: np.ndarray) -> Frame | None:
    """Lines of metadata begin with "!", and two of them enclose the table."""
    if not records[rows[0]].startswith("!"):
        return None
    marks = {_cells(records, i)[0].lower(): i for i, line in enumerate(records) if line[:1] == "!"}
    if (begin := marks.get("!series_matrix_table_begin")) is None:
        return None
    if (end := marks.get("!series_matrix_table_end")) is None:
        raise ValueError("this GEO series matrix is cut short: its table has no end.")
    if len(rows := rows[(begin < rows) & (rows < end)]) < 2:
        raise ValueError(
            "this GEO series matrix has no values, as is usual for sequencing. They are among the "
            "series' supplementary files."
        )
    return Frame(rows, 1, (), ("GEO's lines of metadata",), "a GEO series matrix")


def _gct(records: list[str], rows: np.ndarray) -> Frame | None:
    """The version, then the counts of rows and columns, and from 1.3 on those of annotations."""
    n_sizes = {"#1.2": 2, "#1.3": 4}.get(records[rows[0]].strip(BREAK + " "), 0)
    if not n_sizes:
        return None
    sizes = _cells(records, rows[1])
    if len(sizes) != n_sizes or not all(size.isdecimal() for size in sizes):
        return None
    n_rows, n_columns, of_rows, of_columns = [*map(int, sizes), 1, 0][:4]
    width = len(_cells(records, rows[2]))
    if (len(rows), width) != (3 + of_columns + n_rows, 1 + of_rows + n_columns):
        # 1.2 has no rows that could pass for data. So unless it is cut short, general rules do.
        if n_sizes == 2 and len(rows) >= 3 + n_rows:
            return None
        raise ValueError(
            f"this GCT file declares {n_rows} × {n_columns} values, but holds "
            f"{max(len(rows) - 3 - of_columns, 0)} × {max(width - 1 - of_rows, 0)}."
        )
    notes = ["GCT's two title rows", *["its annotations of the samples"] * bool(of_columns)]
    return Frame(np.r_[rows[2], rows[3 + of_columns :]], 1 + of_rows, (), tuple(notes), "GCT")
