from pathlib import Path
from typing import Any

import numpy as np
from benchopt import BaseDataset

from benchmark_utils.samples import hold_out
from cobcd import read_table
from cobcd.benchmark import array_names, pairwise_covariance, without_group_means

#: What `read_table` detects by itself, and asks for where it cannot.
_OVERRIDES = ("sheet", "sep", "decimal", "encoding", "label_columns")


class Dataset(BaseDataset):
    """Your own samples, one a row, or your covariance matrix, in any form of `cobcd.read_table`."""

    name = "file"
    parameters = {
        "path": ["datasets/example.csv"],
        "truth": [None],  # a file with the true precision matrix
        "kind": ["auto"],  # or "samples", or "covariance"
        "standardize": [False],
        "test_fraction": [0.2],
        "drop_incomplete": [False],
        "keep_missing": [False],
        "missing_values": [None],
        "exclude": [None],
        "categorical": [None],  # columns of groups, whose means are taken out
        "transpose": [False],
        "header": ["auto"],
        "sheet": [None],
        "sep": [None],
        "decimal": [None],
        "encoding": [None],
        "label_columns": [None],
    }

    def get_data(self) -> dict[str, Any]:
        if self.kind not in ("auto", "samples", "covariance"):
            raise ValueError(f"kind must be auto, samples or covariance, got {self.kind!r}.")
        table = read_table(
            self._find(self.path),
            drop_incomplete=self.drop_incomplete,
            keep_missing=self.keep_missing,
            missing_values=() if self.missing_values is None else self.missing_values,
            exclude=() if self.exclude is None else self.exclude,
            categorical=() if self.categorical is None else self.categorical,
            transpose=self.transpose,
            header=self.header,
            **{option: getattr(self, option) for option in _OVERRIDES},
        )
        table = without_group_means(table)
        values, truth = table.to_numpy(), self._read_truth(table.shape[1])
        # Mostly symmetric is enough, so that a typo in a covariance is reported as one.
        is_symmetric = len(values) == values.shape[1] and np.isclose(values, values.T).mean() > 0.7
        is_cut = self.drop_incomplete and not self.transpose and len(values) < values.shape[1]
        if is_cut and self.kind == "auto":
            raise ValueError(
                "Rows may have been dropped from a covariance: set kind=samples if not."
            )
        if self.kind == "samples" or (self.kind == "auto" and not is_symmetric):
            if not np.isnan(values).any():
                seed = self.get_seed(use_repetition=True)
                return hold_out(table, self.test_fraction, seed, self.standardize, truth)
            values, is_symmetric = pairwise_covariance(table), True
        if self.standardize and is_symmetric and values.diagonal().min() > 0:
            units = np.sqrt(np.outer(values.diagonal(), values.diagonal()))
            values, truth = values / units, None if truth is None else truth * units
        return {"S": values, "Theta_true": truth, "X": None}

    def _read_truth(self, d: int) -> np.ndarray | None:
        source = self._find(self.truth or self.path)
        sheet = "Theta_true" if "Theta_true" in array_names(source) else None
        if self.truth is None and sheet is None:
            return None
        truth = read_table(source, sheet=sheet).to_numpy()
        if truth.shape != (d, d):
            raise ValueError(f"The true matrix must have shape {(d, d)}, got {truth.shape}.")
        return truth

    def _find(self, path: str) -> Path:
        """Look in the working directory, then in the benchmark's."""
        given, bundled = Path(path).expanduser(), Path(__file__).parents[1] / path
        return bundled if bundled.exists() and not given.exists() else given
