"""Sphinx's settings. `make docs` builds the site from a copy of the pages, in build/manual.

The contents, the reference and the gallery are written here, so that the pages stay plain Markdown
and no public name or example can be left out.
"""

import ast
import re
import shutil
from pathlib import Path
from typing import Any

import cobcd
import cobcd.benchmark

ROOT = Path(__file__).parents[1]

project, release = "cobcd", cobcd.__version__
extensions = [
    "myst_parser", "numpydoc", "sphinx.ext.autodoc", "sphinx.ext.autosummary",
    "matplotlib.sphinxext.plot_directive",
]  # fmt: skip
html_theme, html_title = "furo", f"cobcd {release}"
templates_path = [str(ROOT / "docs" / "templates")]
default_role = "literal"
myst_heading_anchors = 4
autodoc_typehints = "none"
numpydoc_show_class_members = False
numpydoc_attributes_as_param_list = True
plot_formats, plot_include_source = [("png", 100)], True
plot_pre_code = "__file__ = 'example.py'"  # it runs in the examples' folder
plot_html_show_formats = plot_html_show_source_link = False


def _heading(text: str, rule: str) -> str:
    return f"{text}\n{rule * len(text)}\n\n"


def _reference() -> str:
    page = _heading("Reference", "=")
    for title, module in {"The library": cobcd, "For benchmark files": cobcd.benchmark}.items():
        page += (
            _heading(title, "-") + ".. autosummary::\n   :toctree: reference\n   :nosignatures:\n\n"
        )
        page += "".join(f"   ~{module.__name__}.{name}\n" for name in module.__all__) + "\n"
    return page


def _gallery(examples: Path) -> str:
    page = _heading("Examples", "=")
    for file in sorted(examples.glob("*.py")):
        about = ast.get_docstring(ast.parse(file.read_bytes())) or ""
        page += _heading(re.split(r"[.,:]\s|\.$", about)[0], "-")
        page += f".. plot:: {examples.name}/{file.name}\n\n"
    return page


def _contents() -> str:
    """Return the site's menu, which has the sections of docs/contents.md."""
    _, *sections = (ROOT / "docs" / "contents.md").read_text(encoding="utf-8").split("\n## ")
    menus = {}
    for section in sections:
        pages = re.findall(r"\]\((\w+/\S+)\.md\)", section)
        menus[section.partition("\n")[0]] = [f"docs/{page}" for page in pages]
    menus["The library"] += ["examples", "reference"]
    menus["The project"] = ["docs/contents", "docs/architecture", "CONTRIBUTING"]
    return "".join(
        "\n".join(["```{toctree}", ":hidden:", f":caption: {title}", *pages, "```\n\n"])
        for title, pages in menus.items()
    )


def _write_sources(app: Any, _: Any) -> None:
    source = Path(app.srcdir)
    for folder in ("docs", "examples"):
        ignored = shutil.ignore_patterns("conf.py", "templates", "__pycache__")
        shutil.copytree(ROOT / folder, source / folder, ignore=ignored, dirs_exist_ok=True)
    for file in ("CONTRIBUTING.md", "CITATION.cff"):
        shutil.copy(ROOT / file, source)
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    written = {
        "index.md": f"{readme}\n{_contents()}",
        "reference.rst": _reference(),
        "examples.rst": _gallery(source / "examples"),
    }
    for name, text in written.items():
        (source / name).write_text(text, encoding="utf-8")


def _link_to_the_gallery(_: Any, page: str, text: list[str]) -> None:
    text[0] = text[0].replace("/examples)", "/examples.rst)")


def _escape_bars(*arguments: Any) -> None:
    """Docstrings write |x| for a magnitude, which reStructuredText takes for a substitution."""
    lines = arguments[-1]
    lines[:] = [line.replace("|", "\N{DIVIDES}") for line in lines]


def setup(app: Any) -> None:
    app.connect("config-inited", _write_sources)
    app.connect("autodoc-process-docstring", _escape_bars)
    app.connect("source-read", _link_to_the_gallery)
