"""Put the report's content, its scripts and Plotly into one file."""

import base64
import json
import zlib
from importlib.resources import files
from pathlib import Path

from plotly.offline import get_plotlyjs

from ...._core.files import replacing
from ...results import Results, read_results
from ..tables import LATEX
from .about import about
from .answers import answers
from .problems import problems

_SCRIPTS = ("address.js", "saving.js", "tables.js", "figures.js", "terms.js", "page.js")


def write_report(source: str | Path, target: str | Path) -> None:
    results = Results(read_results(source))
    if Path(target).exists() and Path(target).samefile(source):
        raise ValueError(f"{target} is the results file itself: choose another output.")
    content = {"name": Path(source).stem, "source": _as_typed(Path(source)), "latex": LATEX}
    content |= about(results) | answers(results) | problems(results)
    text = json.dumps(content, allow_nan=False, separators=(",", ":"))
    # Packed, it takes a fifth of the room, and no name in it can close the script.
    data = base64.b64encode(zlib.compress(text.encode())).decode()
    page, style, *scripts = (
        files(__package__).joinpath(name).read_text(encoding="utf-8")
        for name in ("page.html", "page.css", *_SCRIPTS)
    )
    scripts = [get_plotlyjs(), f'const PACKED = "{data}";', *scripts]
    page = page.replace("<!-- style -->", f"<style>{style}</style>")
    page = page.replace("<!-- scripts -->", "\n".join(f"<script>{s}</script>" for s in scripts))
    with replacing(target) as draft:
        draft.write_text(page, encoding="utf-8")


def _as_typed(file: Path) -> str:
    """Name the file for the page's commands. A page that is passed on tells no one's folders."""
    here, file = Path.cwd().resolve(), file.resolve()
    name = file.relative_to(here).as_posix() if file.is_relative_to(here) else file.name
    return "./" * name.startswith("-") + name
