"""Rows in groups: each group's data, read by itself."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._core.containers import as_table
from .data.intake import Intake
from .data.read import Data, read
from .plan import Plan
from .settings import Prepared, Settings, covariance_method, intake_for, plan_for, tell

#: With fewer rows, a group has no correlations to speak of.
FEWEST_ROWS = 5


class Groups(NamedTuple):
    intake: Intake
    plan: Plan
    #: The sorted labels, and for each its rows of X and its data.
    labels: list[Any]
    members: list[np.ndarray]
    data: list[Data]

    def prepared(self) -> list[Prepared]:
        return [Prepared(self.intake, data, self.plan) for data in self.data]


def prepare_groups(settings: Settings, X: Any, groups: Any) -> Groups:
    """As `prepare`, for each group. An error or a warning names its group."""
    table, cov_method = as_table("X", X), covariance_method(settings)
    intake = intake_for(settings, table)
    rows = intake.rows(table, settings.sparse_output, estimator=settings)
    labels, members = members_of(groups, rows.n)
    every = []
    for label, own in zip(labels, members, strict=True):
        with naming(label):
            if len(own) < FEWEST_ROWS:
                raise ValueError(
                    f"It has only {len(own)} row{'s' * (len(own) > 1)}, and needs {FEWEST_ROWS}. "
                    "Drop it, or merge it with another."
                )
            data = read(rows.take(own), intake, cov_method, None, _prefix(label))
        tell(data, data.remarks)
        every.append(data)
    return Groups(intake, plan_for(settings, intake), labels, members, every)


def members_of(groups: Any, n: int) -> tuple[list[Any], list[np.ndarray]]:
    """Return the sorted labels, and the rows of each."""
    is_listed = isinstance(groups, list | tuple)
    given = np.asarray(pd.Series(groups) if is_listed else groups)  # which keeps 1 and "1" apart
    given = given[:, 0] if given.shape == (n, 1) else given
    if given.shape != (n,):
        raise ValueError(f"The groups must have a label for each of the {n} rows of X.")
    codes, labels = pd.factorize(given, sort=True)
    if (codes < 0).any():
        raise ValueError(f"Row {np.argmin(codes)} has no group. Drop the rows that have none.")
    order = np.argsort(codes, kind="stable")
    return pd.Index(labels).tolist(), np.split(order, np.cumsum(np.bincount(codes))[:-1])


def column_labels(labels: list[Any], others: list[str]) -> list[Any]:
    """Return a table's column for each group: its label, unless the table uses that otherwise."""
    return [f"group {label}" if label in others else label for label in labels]


@contextmanager
def naming(label: Any) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{_prefix(label)}{error}") from None


def _prefix(label: Any) -> str:
    return f"In group {label!r}: "
