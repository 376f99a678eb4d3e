"""Put the report's content, its scripts and Plotly into one file."""

import json
from importlib.resources import files
from pathlib import Path

from plotly.offline import get_plotlyjs

from ...._core.files import replacing
from ...results import Results, read_results
from .about import about
from .answers import answers
from .problems import problems


def write_report(source: str | Path, target: str | Path) -> None:
    results = Results(read_results(source))
    if Path(target).exists() and Path(target).samefile(source):
        raise ValueError(f"{target} is the results file itself: choose another output.")
    content = {"name": Path(source).stem, **about(results), **answers(results), **problems(results)}
    # With no "<" left in it, a name can neither close the script nor open a tag.
    data = json.dumps(content, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c")
    page, style, *scripts = (
        files(__package__).joinpath(name).read_text(encoding="utf-8")
        for name in ("page.html", "page.css", "figures.js", "page.js")
    )
    scripts = [get_plotlyjs(), f"const REPORT = {data};", *scripts]
    page = page.replace("<!-- style -->", f"<style>{style}</style>")
    page = page.replace("<!-- scripts -->", "\n".join(f"<script>{s}</script>" for s in scripts))
    with replacing(target) as draft:
        draft.write_text(page, encoding="utf-8")
