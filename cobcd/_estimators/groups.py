"""Rows in groups: each group's data, read by itself."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._core.advice import advise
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
    #: The places in `labels` in the order to draw them: that of an ordered category.
    order: list[int]

    def prepared(self) -> list[Prepared]:
        return [Prepared(self.intake, data, self.plan) for data in self.data]


def prepare_groups(
    settings: Settings, X: Any, groups: Any, has_subjects: bool = False, tempers: bool = True
) -> Groups:
    """As `prepare`, for each group. An error or a warning names its group."""
    table, cov_method = as_table("X", X), replace(covariance_method(settings), tempers=tempers)
    intake = intake_for(settings, table)
    rows = intake.rows(table, settings.sparse_output, estimator=settings)
    labels, members = members_of(groups, X, rows.n)
    every = []
    for label, own in zip(labels, members, strict=True):
        with naming(label):
            if len(own) < FEWEST_ROWS:
                raise ValueError(
                    f"It has only {len(own)} row{'s' * (len(own) > 1)}, and needs {FEWEST_ROWS}. "
                    "Drop it, or merge it with another."
                )
            data = read(rows.take(own), intake, cov_method, None, _prefix(label), has_subjects)
        tell(data, data.remarks)
        every.append(data)
    return Groups(
        intake, plan_for(settings, intake), labels, members, every, _order(groups, labels)
    )


def members_of(groups: Any, X: Any, n: int) -> tuple[list[Any], list[np.ndarray]]:
    """Return the sorted labels, and the rows of each."""
    codes, labels = coded_labels("group", groups, X, n)
    order = np.argsort(codes, kind="stable")
    return labels, np.split(order, np.cumsum(np.bincount(codes))[:-1])


def coded_labels(what: str, given: Any, X: Any, n: int) -> tuple[np.ndarray, list[Any]]:
    """Return each row's place among the sorted labels, and those. `what` is group or subject."""
    if isinstance(given, list | tuple):  # a Series keeps 1 and "1" apart, and a tuple whole
        values = np.asarray(pd.Series([None if x is np.ma.masked else x for x in given]))
    else:
        values = np.asarray(given)
    values = values[:, 0] if values.shape == (n, 1) else values
    if values.shape != (n,):
        raise ValueError(f"The {what}s must have a label for each of the {n} rows of X.")
    codes, found = pd.factorize(values, sort=True)
    if np.ma.isMaskedArray(given):
        codes[np.ma.getmaskarray(given).ravel()] = -1
    if (codes < 0).any():
        raise ValueError(f"Row {np.argmin(codes)} has no {what}. Drop the rows that have none.")
    labels = pd.Index(found, tupleize_cols=False).tolist()
    for remark in (_on_spelling(what, labels), _on_row_order(what, given, X)):
        if remark:
            advise(remark)
    return codes, labels


def titles_of(labels: list[Any]) -> list[str]:
    """A date is shown without its midnight."""
    return [str(x).removesuffix(" 00:00:00" * isinstance(x, pd.Timestamp)) for x in labels]


def _on_spelling(what: str, labels: list[Any]) -> str:
    seen: dict[str, Any] = {}
    for label in labels:
        if (first := seen.setdefault(" ".join(str(label).casefold().split()), label)) is not label:
            return (
                f"{first!r} and {label!r} are taken for two {what}s. If they are one, spell them "
                "alike."
            )
    return ""


def _on_row_order(what: str, given: Any, X: Any) -> str:
    own, rows = (getattr(getattr(one, "obs", one), "index", None) for one in (given, X))
    if not (isinstance(own, pd.Index) and isinstance(rows, pd.Index)) or own.equals(rows):
        return ""
    if not own.isin(rows).all():  # then they do not name the same rows
        return ""
    return (
        f"The {what}s have the index of X in another order, but are matched to its rows by "
        f"position. To match them by index, pass {what}s.loc[X.index]."
    )


def _order(groups: Any, labels: list[Any]) -> list[int]:
    """pandas' ordered categories and polars' Enum have one."""
    dtype = getattr(groups.iloc[:, 0] if isinstance(groups, pd.DataFrame) else groups, "dtype", 0)
    is_ordered = hasattr(dtype, "categories") and getattr(dtype, "ordered", True)
    ranks = {label: k for k, label in enumerate(dtype.categories if is_ordered else ())}  # type: ignore[union-attr]
    return sorted(range(len(labels)), key=lambda k: ranks.get(labels[k], 0))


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
