"""The command line of a study that fills the tables of one page, and its parallel draws."""

import argparse
from collections.abc import Callable, Mapping
from typing import Any

from joblib import Parallel, delayed
from tqdm import tqdm

Section = Callable[[argparse.Namespace], None]


def run_sections(sections: Mapping[str, Section], about: str, page: str, n_draws: int) -> None:
    parser = argparse.ArgumentParser(description=about)
    parser.add_argument("--only", nargs="+", choices=list(sections), default=list(sections))
    parser.add_argument("--draws", type=int, default=n_draws)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument(
        "--publish", action="store_true", help=f"also update docs/measurements/{page}"
    )
    options = parser.parse_args()
    for name in options.only:
        sections[name](options)


def in_parallel(task: Callable[..., Any], arguments: list[Any], n_jobs: int) -> list[Any]:
    done = Parallel(n_jobs, return_as="generator")(delayed(task)(*given) for given in arguments)
    return list(tqdm(done, total=len(arguments), mininterval=5))
