"""Check `quic-restarted` against its authors' C++, in a loop that shares none of our solver."""

import numpy as np
import pandas as pd

import cobcd
from cobcd._views.results import Results
from cobcd.benchmark._benchopt_internals import objective_on

from .sections import in_parallel
from .tables import ROOT
from .timing import peers

#: Beyond this budget the curves are flat, and skggm is slow.
_MOST_ITERATIONS = 30
#: So tight that the budget ends a solve, as in the paper.
_TOL = 1e-12


def restarted_skggm(
    S: np.ndarray, penalty: cobcd.Penalty, budget: int, n_reweights: int, start: str
) -> np.ndarray:
    """Return the last Θ, with the diagonal penalised. `start` is "identity" or "diagonal"."""
    peer = peers()["skggm"].get_instance()
    peer.max_iter = budget
    Theta = np.linalg.inv(0.95 * S + 0.05 * np.diag(S.diagonal()))
    for _ in range(n_reweights):
        weights = penalty.derivative(np.abs(Theta + Theta.T) / 2)
        w = np.ones(len(S)) if start == "identity" else S.diagonal() + weights.diagonal()
        Theta = peer.solve_from(np.array(S), weights, _TOL, np.diag(1 / w), np.diag(w))
    return Theta


def check_against_skggm(results: Results, n_jobs: int) -> pd.DataFrame | None:
    """Return F1 / NMSE at each budget, on the first problem and the middle of each grid."""
    if not peers()["skggm"].is_installed(quiet=True):
        print("The check against skggm is left out: it needs EXTRAS=compiled-peers.")
        return None
    runs = results.finals.join(results.table[["dataset_name", "objective_name"]])
    runs = runs[(runs["dataset"] == results.datasets[0]) & (runs["variant"] == "restarted")]
    runs = runs[(runs["kind"] != "l1") & (runs["inner_iter"] <= _MOST_ITERATIONS)]
    middle = runs.groupby("family")["reg"].transform("quantile", 0.5, interpolation="higher")
    if (runs := runs[runs["reg"] == middle]).empty:
        return None
    settings = runs[["dataset_name", "objective_name", "idx_rep", "inner_iter", "max_reweights"]]
    scores = {"`quic-restarted`": runs}
    for start in ("diagonal", "identity"):
        found = in_parallel(_score, [(*row, start) for row in settings.to_numpy()], n_jobs)
        scores[f"skggm, from the {start}"] = runs.assign(**pd.DataFrame(found, runs.index))
    rows = []
    for family in runs["family"].unique():
        for solver, own in scores.items():
            means = own[own["family"] == family].groupby("inner_iter")[["f1", "nmse"]].mean()
            cells = {f"{n:g}": f"{f1:.2f} / {nmse:.3f}" for n, f1, nmse in means.itertuples()}
            rows.append({"penalty": family.split()[0], "solver": solver} | cells)
    return pd.DataFrame(rows)


def _score(
    dataset: str, name: str, draw: int, budget: float, n_reweights: float, start: str
) -> dict[str, float]:
    objective = objective_on(ROOT, dataset, name, draw)
    penalty = cobcd.get_penalty(objective.penalty, objective.alpha)
    Theta = restarted_skggm(objective.S, penalty, int(budget), int(n_reweights), start)
    metrics = objective.evaluate_result(Theta)
    return {metric: metrics[metric] for metric in ("f1", "nmse")}
