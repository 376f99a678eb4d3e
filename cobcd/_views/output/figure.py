"""`cobcd figure`."""

from pathlib import Path

from ..._core.files import replacing
from ..questions.request import Request, is_filled
from ..questions.verdict import caveats
from ..questions.view import in_legend
from ..results import Results
from ..results.choosing import solvers_matching
from .numbers import number_rows
from .printed import FORMATS, read_size, save_figure
from .tables import csv_text
from .terminal import print_lines


def write_figure(results: Results, request: Request, size: str | None, file: Path) -> None:
    """Write the figure, and print what its caption should say."""
    if (suffix := file.suffix.lower()) not in (*FORMATS, ".csv"):
        raise ValueError(f"The output must end in {', '.join(FORMATS)} or .csv; got {file}.")
    inches, panels = read_size(size), request.panels(results)
    flat = [panel for row in panels for panel in row]
    if not is_filled(panels):
        misses = [in_legend(line) for panel in flat for line in panel["data"] if line["note"]]
        why = ", ".join(misses) or "these solvers have no such numbers on this problem"
        raise ValueError(f"There is nothing to draw: {why}.")
    if suffix == ".csv":
        with replacing(file) as draft:
            draft.write_bytes(csv_text(number_rows(request.kind, panels)).encode())
    else:
        save_figure(request.kind, panels, inches, file)
    caption = flat[0]["title"].splitlines()[len(flat) > 1 :]
    shown = results.only(solvers_matching(results, request.solver))
    print_lines([*caption, *caveats(shown), f"Wrote {file}"])
