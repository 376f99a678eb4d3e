"""Short names for the datasets, the objectives and the solvers of a results table."""

import re

import pandas as pd

WITH_DIAGONAL, SCALED, REPORTED = " with diagonal", " (scaled)", " (reported)"
#: What follows a solver's name wherever it is shown, to say where its times come from.
MARKS = rf"(?:{re.escape(REPORTED)})?(?:{re.escape(SCALED)})?"
_SHORT_KEYS = {"n_features": "d=", "n_samples": "n=", "graph": "", "path": ""}
_SHORT_KEYS |= {"test_fraction": "test="}
_PREFIX = "p_solver_"
#: The parameters in which a CO-BCD run and its baselines may differ.
_UNPAIRED = ("inner_iter", "inner_rtol", "max_time")
#: A dataset with more parameters than this, as `file` has, is named without those left unset.
_MOST_PARAMETERS = 8
#: `header=None` is a choice: it says that the file has none.
_UNSET = re.compile(r"(?<=[\[,])(?!header=None)\w+=(?:None|False|auto)(?:,|(?=\]$))")


def settings_in(name: str) -> dict[str, str]:
    """Return the parameters in a name of benchopt's, as text.

    Examples
    --------
    >>> settings_in("file[exclude=('a', 'b'),path=x.csv]")
    {'exclude': "('a', 'b')", 'path': 'x.csv'}
    """
    return dict(re.findall(r"(\w+)=(.*?)(?=, ?\w+=|\]$)", name.partition("[")[2]))


def dataset_labels(table: pd.DataFrame) -> dict[str, str]:
    return _distinct({full: _without_unset(full) for full in table["dataset_name"].unique()})


def short_dataset_labels(names: list[str]) -> dict[str, str]:
    """Keep in each name only the settings that tell it from its namesakes."""
    settings = {name: settings_in(name).items() for name in names}
    labels = {}
    for name, own in settings.items():
        base = name.partition("[")[0]
        alike = [other for full, other in settings.items() if full.partition("[")[0] == base]
        shown = [
            _SHORT_KEYS.get(key, f"{key}=") + value
            for key, value in own
            if key == "path" or not all((key, value) in other for other in alike)
        ]
        labels[name] = " ".join([base, *shown])
    return _distinct(labels)


def family_labels(table: pd.DataFrame) -> pd.Series:
    """Name each row's objective, but for its `reg`."""
    labels = table["p_obj_penalty"].astype(str)
    if "p_obj_eps" in table:
        eps = pd.to_numeric(table["p_obj_eps"], errors="coerce")
        labels = labels.where(eps.isna(), labels + eps.map(" (eps={:g})".format))
    if "p_obj_penalize_diagonal" in table:
        free = table["p_obj_penalize_diagonal"].astype(str) != "True"
        labels = labels.where(free, labels + WITH_DIAGONAL)
    if "p_obj_init" in table:
        init = table["p_obj_init"].fillna("auto").astype(str)
        labels = labels.where(init == "auto", labels + " from the " + init + " start")
    return labels


def solver_labels(table: pd.DataFrame) -> dict[str, str]:
    """Keep in each name only the parameters that tell it from its namesakes."""
    parameters, labels = _parameters(table), {}
    bases = pd.Series(parameters.index.str.split("[").str[0], parameters.index)
    if len(commands := parameters.get("run", bases[:0]).reindex(bases.index[bases == "command"])):
        short = commands.map(_without_folders)
        is_ambiguous = commands.groupby(short).transform("nunique") > 1
        bases.update(commands.where(is_ambiguous, short).dropna())
    for base, alike in parameters.groupby(bases):
        varying = alike.loc[:, alike.nunique() > 1]
        for full, values in varying.iterrows():
            # A namesake may lack a parameter, which the table cannot tell from None.
            own = [name for name, value in values.items() if value != "None" or name in full]
            shown = ", ".join(f"{name}={values[name]}" for name in own)
            labels[full] = f"{base}[{shown}]" if shown else base
    return _distinct(labels)


def _without_folders(command: str) -> str:
    """A program goes by its command line.

    Examples
    --------
    >>> _without_folders("/usr/bin/Rscript programs/solve.R --share 1/2")
    'Rscript solve.R --share 1/2'
    """
    return re.sub(r"(?<![^\s=])[^\s=]*[/\\](?=[^\W\d])", "", str(command))


def split_marks(solver: str) -> tuple[str, str]:
    """Return a label without its `MARKS`, and those."""
    name, marks = re.findall(rf"(?s)^(.*?)({MARKS})$", solver)[0]
    return name, marks


def shared_settings(table: pd.DataFrame) -> dict[str, str]:
    """Return for each solver a text that is equal among those that can be compared."""
    parameters = _parameters(table).drop(columns=list(_UNPAIRED), errors="ignore")
    return {
        full: str([item for item in values.items() if item[1] not in ("None", "False")])
        for full, values in parameters.iterrows()
    }


def _without_unset(name: str) -> str:
    if name.count("=") <= _MOST_PARAMETERS:
        return name
    return re.sub(r",\]$", "]", _UNSET.sub("", name))


def _distinct(labels: dict[str, str]) -> dict[str, str]:
    """Keep full names that would share a label: releases can differ just in their parameters."""
    counts = pd.Series(labels).value_counts()
    return {full: full if counts[label] > 1 else label for full, label in labels.items()}


def _parameters(table: pd.DataFrame) -> pd.DataFrame:
    rows = table.drop_duplicates("solver_name").set_index("solver_name")
    parameters = rows[sorted(name for name in rows if name.startswith(_PREFIX))]
    return parameters.map(_show).rename(columns=lambda name: name.removeprefix(_PREFIX))


def _show(value: object) -> str:
    if value is None or value != value:
        return "None"
    return f"{value:g}" if isinstance(value, float) else str(value)
