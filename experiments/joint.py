"""Joint graphs beside separate fits, a pooled fit, GGLasso and nilearn: for the docs."""

import argparse
import itertools
import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterable
from importlib.util import find_spec
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import cobcd
from cobcd._glasso import joint

from . import joint_peers
from .inference import recommended
from .intervals import plus_minus
from .related_graphs import Setting, draw_groups, mean_f1
from .sections import Section, in_parallel, run_sections
from .tables import show
from .timing import fastest, figure

PAGE = "joint.md"
MAIN = {"one value": Setting(), "their own values and signs": Setting(has_one_value=False)}
OTHERS = {
    "a third in common, with their own values": Setting(
        n_common=50, n_private=100, has_one_value=False
    ),
    "a third in common, with one value": Setting(n_common=50, n_private=100),
    "nearly one: 10 groups, nine tenths in common": Setting((100,) * 10, 135, 15),
}
_UNEQUAL = Setting((20, 100, 400, 2000), has_one_value=False)
_ALPHAS = np.geomspace(0.3, 0.005, 24)

Tables = list[np.ndarray]


def _separate(tables: Tables, model: Any) -> Tables:
    return [model.fit(X).precision_ for X in tables]


def _pooled(tables: Tables, model: Any) -> Tables:
    return [model.fit(np.concatenate(tables)).precision_] * len(tables)


def _joint(tables: Tables, model: Any) -> Tables:
    return model.fit(tables).precisions_


def _path(fit: Callable[..., Tables], kind: Any, tables: Tables) -> Iterable[Tables]:
    for alpha in _ALPHAS:
        yield (precisions := fit(tables, kind(alpha, penalty="sqrt", tol=1e-3)))
        if np.count_nonzero(precisions) > 12 * len(tables) * tables[0].shape[1]:  # far too dense
            return


def _one_draw(name: str, seed: int) -> list[dict[str, Any]]:
    tables, truths = draw_groups((MAIN | OTHERS)[name], seed)
    # Each has its own selection, and a path over its strengths.
    ways: dict[str, Any] = {
        "joint": (
            lambda: {"CV": _joint(tables, cobcd.JointGraphicalLassoCV(standardize=True))},
            _path(_joint, cobcd.JointGraphicalLasso, tables),
        )
    }
    for way, fit in {"separate": _separate, "pooled": _pooled}.items():
        ways[way] = (
            lambda fit=fit: {"CV": fit(tables, recommended())},
            _path(fit, cobcd.GraphicalLasso, tables),
        )
    if name in MAIN and find_spec("gglasso") and find_spec("nilearn"):
        ways |= joint_peers.ways(tables)
    rows = []
    with warnings.catch_warnings(action="ignore"), threadpool_limits(1):
        for way, (select, path) in ways.items():
            best = max(mean_f1(precisions, truths) for precisions in path)  # which also compiles
            start, chosen = time.process_time(), select()
            row = {
                "setting": name,
                "way": way,
                "best": best,
                "seconds": time.process_time() - start,
            }
            rows += [row | {"by": by, "F1": mean_f1(own, truths)} for by, own in chosen.items()]
            rows += [row | {"by": "–", "F1": np.nan, "seconds": np.nan}] * (not chosen)
    return rows


def _comparison(slot: str, names: Iterable[str], options: argparse.Namespace) -> None:
    tasks = list(itertools.product(names, range(options.draws)))
    draws = pd.DataFrame(sum(in_parallel(_one_draw, tasks, options.jobs), []))
    rows = []
    for (setting, way, by), own in draws.groupby(["setting", "way", "by"], sort=False):
        selects = own["F1"].notna().all()
        rows.append(
            {
                "common edges": setting, "fit": way, "selection": by,
                "F1": plus_minus(own["F1"]) if selects else None,
                "F1 at the best α": f"{own['best'].mean():.3f}",
                "CPU seconds": figure(own["seconds"].median()) if selects else None,
            }
        )  # fmt: skip
    show(PAGE, slot, pd.DataFrame(rows), options.publish)


def _unequal_draw(power: float | None, seed: int) -> list[float]:
    tables, truths = draw_groups(_UNEQUAL, seed)
    with warnings.catch_warnings(action="ignore"), patch.object(joint, "MIX_POWER", power):
        if power is None:
            found = _separate(tables, recommended())
        else:
            found = _joint(tables, cobcd.JointGraphicalLassoCV(standardize=True))
    return [mean_f1([Theta], [truth]) for Theta, truth in zip(found, truths, strict=True)]


def unequal(options: argparse.Namespace) -> None:
    powers = {"c ∝ √n, as we have it": 0.5, "equal c": 0.0, "c ∝ n": 1.0, "separate fits": None}
    rows = []
    for name, power in powers.items():
        tasks = [(power, seed) for seed in range(options.draws)]
        scores = np.mean(in_parallel(_unequal_draw, tasks, options.jobs), axis=0)
        cells = {f"n = {n}": f"{f1:.2f}" for n, f1 in zip(_UNEQUAL.sizes, scores, strict=True)}
        rows.append({"F1, with α by CV": name, **cells, "mean": f"{scores.mean():.2f}"})
    show(PAGE, "unequal", pd.DataFrame(rows), options.publish)


def _cost(K: int, d: int) -> dict[str, Any]:
    tables = draw_groups(Setting((d,) * K, 6 * d // 5, 3 * d // 10, d=d), 0)[0]
    model = cobcd.JointGraphicalLasso(0.07 * (100 / d) ** 0.75, tol=1e-4)
    seconds = fastest(lambda: model.fit(tables), 1)[0]
    with threadpool_limits(1):
        alone = fastest(lambda: model.fit(tables), 1)[0]
    tracemalloc.start()
    model.fit(tables)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return {
        "K": K, "d and n": d, "steps": model.n_iter_, "seconds": figure(seconds),
        "on one thread": figure(alone), "peak MB": figure(peak / 1e6),
    }  # fmt: skip


def cost(options: argparse.Namespace) -> None:
    rows = [_cost(K, d) for K, d in [(5, 100), (50, 100), (2, 1000), (4, 1000)]]
    show(PAGE, "cost", pd.DataFrame(rows), options.publish)


def main() -> None:
    sections: dict[str, Section] = {
        "peers": lambda options: _comparison("peers", MAIN, options),
        "others": lambda options: _comparison("others", OTHERS, options),
        "unequal": unequal,
        "cost": cost,
    }
    run_sections(sections, __doc__, PAGE, n_draws=10)


if __name__ == "__main__":
    main()
