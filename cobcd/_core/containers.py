"""What a user may pass as a table. pandas and narwhals are slow to load, so arrays need neither."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse


class Table(NamedTuple):
    #: A pandas DataFrame, a SciPy sparse array, or whatever NumPy makes an array of.
    cells: Any
    labels: list[Any] | None
    #: A DataFrame of what else is known of the rows, as an AnnData has.
    annotations: Any = None


def as_table(name: str, X: Any) -> Table:
    if np.ma.isMaskedArray(X) or sparse.issparse(X) or isinstance(X, np.ndarray | list | tuple):
        return Table(X, None)
    if hasattr(X, "var_names") and hasattr(X, "obs"):
        return _from_anndata(name, X)
    if (frame := as_pandas(X)) is not None:
        return Table(frame, frame.columns.tolist())
    if hasattr(X, "__array__") or (isinstance(X, Sequence) and not isinstance(X, str | bytes)):
        return Table(X, None)
    is_file = isinstance(X, str) or hasattr(X, "__fspath__")
    raise ValueError(
        f"{name} must be an array, a data frame, a SciPy sparse matrix or an AnnData, got "
        f"{type(X).__name__}." + " To read a file, use cobcd.read_table." * is_file
    )


def as_pandas(X: Any) -> Any:
    """Return a data frame of any library as pandas', and None for anything else."""
    if X is None or isinstance(X, np.ndarray | str | list | tuple | dict):
        return None
    import narwhals.stable.v2 as nw

    if nw.dependencies.is_pandas_dataframe(X):  # whose labels may be of any type, and repeat
        return X
    if type(X).__name__ == "RecordBatch":  # of pyarrow, which narwhals does not know
        return _from_arrow(X)
    frame = nw.from_native(X, pass_through=True)
    frame = frame.collect() if isinstance(frame, nw.LazyFrame) else frame
    if not isinstance(frame, nw.DataFrame):
        return None
    has_levels = any(kind in (nw.Enum, nw.Categorical) for kind in frame.schema.values())
    return _from_arrow(frame.to_arrow()) if has_levels else frame.to_pandas()


def _from_arrow(table: Any) -> Any:
    """polars numbers its levels without a sign, which an old pyarrow cannot hand to pandas."""
    import pyarrow as pa

    schema = table.schema
    for k, field in enumerate(schema):
        if pa.types.is_dictionary(kind := field.type):
            signed = pa.dictionary(pa.int32(), kind.value_type, kind.ordered)
            schema = schema.set(k, field.with_type(signed))
    return table.cast(schema).to_pandas()


def _from_anndata(name: str, data: Any) -> Table:
    if (matrix := data.X) is None:
        raise ValueError(f"{name} is an AnnData without a matrix: set its X to one of its layers.")
    # A dask array's `_meta` is an empty one of the type of its chunks.
    if hasattr(data.obs, "to_memory") or sparse.issparse(getattr(matrix, "_meta", None)):
        raise ValueError(f"{name} is a lazy AnnData. Load it first: pass {name}.to_memory().")
    if hasattr(matrix, "to_memory"):  # a sparse matrix in a file
        matrix = matrix.to_memory()
    is_sparse = sparse.issparse(matrix)
    return Table(matrix if is_sparse else np.asarray(matrix), list(data.var_names), data.obs)


def as_numbers(cells: Any) -> Any:
    """Turn a DataFrame into floats, NaN where missing, or name a column that is not numeric."""
    if not hasattr(cells, "iloc") or cells.ndim != 2:
        return cells
    if any(dtype.kind == "c" for dtype in cells.dtypes):
        return cells.to_numpy()  # for the caller's refusal
    if all(dtype.kind in "biuf" for dtype in cells.dtypes):
        return cells.to_numpy(float, na_value=np.nan)
    numbers = np.empty(cells.shape)
    for j, (label, column) in enumerate(cells.items()):
        remedy = "Drop it, make it an ordered category, or list it in an estimator's `covariates`."
        if column.dtype.kind in "mM":
            raise ValueError(f"Column {label!r} holds times. {remedy}")
        if getattr(column.dtype, "ordered", False) and not _are_rising(column.cat.categories):
            numbers[:, j] = column.cat.codes.where(column.notna())  # an ordinal item
            continue
        try:
            numbers[:, j] = column.astype(object).to_numpy(na_value=np.nan)
        except (TypeError, ValueError) as error:
            raise ValueError(f"Column {label!r} is not numeric ({error}). {remedy}") from None
    return numbers


def _are_rising(levels: Any) -> bool:
    """Tell whether a category's levels are numbers that can stand for themselves."""
    try:
        return bool((np.diff(np.array(levels, float)) > 0).all())
    except (TypeError, ValueError):
        return False
