"""Write measured tables into the pages of docs/measurements."""

import os
import platform
import re
from importlib.metadata import version
from pathlib import Path

import pandas as pd

from cobcd.benchmark._benchopt_internals import system_fields

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
PAGES = DOCS / "measurements"


def markdown(table: pd.DataFrame) -> str:
    rows = [list(table.columns), ["---"] * table.shape[1], *table.fillna("–").to_numpy().tolist()]
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in rows)


def publish(page: str, name: str, content: pd.DataFrame | str) -> None:
    """Print the content, and put it between the page's `<!-- name -->` and `<!-- end -->`."""
    text = content if isinstance(content, str) else markdown(content)
    print(f"\n{name}\n{text}", flush=True)
    slot = re.compile(rf"(<!-- {re.escape(name)} -->\n).*?(<!-- end -->)", re.DOTALL)
    before = (PAGES / page).read_text(encoding="utf-8")
    after, count = slot.subn(lambda match: f"{match[1]}{text}\n{match[2]}", before)
    if count != 1:
        raise ValueError(f"{page} must hold exactly one slot named {name!r}.")
    (PAGES / page).write_text(after, encoding="utf-8")


def show(page: str, name: str, table: pd.DataFrame, to_docs: bool) -> None:
    if to_docs:
        publish(page, name, table)
    else:
        print(f"\n{name}\n{markdown(table)}", flush=True)


def published_table(page: str, name: str) -> pd.DataFrame:
    text = (PAGES / page).read_text(encoding="utf-8").partition(f"<!-- {name} -->\n")[2]
    head, _, *rows = (line[2:-2].split(" | ") for line in text.partition("<!--")[0].splitlines())
    return pd.DataFrame(rows, columns=head)


def machine() -> str:
    names = ("numpy", "scipy", "numba", "scikit-learn")
    packages = ", ".join(f"{name} {version(name)}" for name in names)
    processor = f"{system_fields()['system-processor']}, {os.cpu_count()} cores"
    return f"{processor}; Python {platform.python_version()}, {packages}"
