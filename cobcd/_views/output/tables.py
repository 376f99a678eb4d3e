"""A table as CSV, Markdown or LaTeX. Whatever a name holds, it stays text."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

from ..questions.text import printable
from ..questions.view import Figure

#: What LaTeX would read as markup, join into a ligature, or not know. The report uses it too.
LATEX = {letter: "\\" + letter for letter in "#$%&_{}"}
LATEX |= {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': r"\texttt{\char34}"}
LATEX |= {"`": r"\textasciigrave{}", "'": r"\textquotesingle{}", "[": "{[}", "]": "{]}", "*": "{*}"}
LATEX |= {"--": "-{}-{}", "–": "--", "−": "$-$", "×": r"$\times$", "→": r"$\to$", "·": r"$\cdot$"}
LATEX |= {"≤": r"$\le$", "≥": r"$\ge$", "ℓ": r"$\ell$", "ο": "o"}
_GREEK = "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma"
_GREEK += " tau upsilon varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
LATEX |= {
    letter: f"$\\{name}$"
    for letter, name in zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", _GREEK.split(), strict=True)
}
_NAMES = ("solver", "problem", "method", "gain")


def csv_text(rows: Iterable[Sequence[Any]]) -> str:
    def cell(value: Any) -> Any:
        if isinstance(value, str):  # a spreadsheet would take these for a formula
            return re.sub(r"^(?=[=+\-@\t\r])", "'", value)
        return "" if value is None or math.isnan(value) else f"{value:.10g}"

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(cell, row) for row in rows)
    return text.getvalue()


def as_csv(table: Figure) -> str:
    """Return the numbers unrounded, with a column for each end of an interval, and one for ties."""
    places, rows = [row[0] for row in table["data"]], []
    for place, *cells in table["data"]:
        rows.append({"place": place, "tied": int(places.count(place) > 1)})
        for name, cell in zip(table["columns"][1:], cells, strict=True):
            numbers = getattr(cell, "numbers", {"": cell})
            rows[-1] |= {f"{name} {part}".strip(): value for part, value in numbers.items()}
    return csv_text([[*rows[0]], *([*row.values()] for row in rows)])


def as_markdown(table: Figure) -> str:
    def line(cells: Iterable[str]) -> str:
        return f"| {' | '.join(cells)} |\n"

    head, *body = (
        line(re.sub(r"([\\`*_\[\]<>|&$~])", r"\\\1", cell) for cell in row) for row in _cells(table)
    )
    return "".join([head, line(":--" if n in _NAMES else "--:" for n in table["columns"]), *body])


def as_latex(table: Figure) -> str:
    """Return a `tabular` that needs the package booktabs. Its title is a comment above it."""
    markup = re.compile("|".join(map(re.escape, LATEX)))
    head, *body = (
        " & ".join(markup.sub(lambda found: LATEX[found[0]], cell) for cell in row) + r" \\"
        for row in _cells(table)
    )
    sides = "".join("l" if name in _NAMES else "r" for name in table["columns"])
    lines = [f"% {printable(line)}" for line in table["title"].splitlines()]
    lines += [rf"\begin{{tabular}}{{{sides}}}", r"\toprule", head, r"\midrule", *body]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])


def _cells(table: Figure) -> list[list[str]]:
    """Return the heading and the rows. A shared place is marked "="."""
    places = [row[0] for row in table["data"]]
    rows = [[f"{row[0]}{'=' * (places.count(row[0]) > 1)}", *row[1:]] for row in table["data"]]
    return [[printable(str(cell)) for cell in row] for row in (table["columns"], *rows)]


FORMATS = {"csv": as_csv, "markdown": as_markdown, "latex": as_latex}
