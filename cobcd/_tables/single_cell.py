"""The formats of single-cell counts: h5ad, and 10x's h5 and folder. Cells come out in rows."""

import math
from itertools import compress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .._core.checks import Array, as_floats
from .binary import matrix_market_values
from .grid import BREAK, MAX_CELLS
from .sources import Source, find_source
from .text import text_records

#: Of the genes, or of the cells; and the bytes that a list of them may claim.
_MOST_NAMES, _MOST_NAME_BYTES = 10_000_000, 500_000_000
_TURNED = "the file's order, so that cells are in rows"


class Counts(NamedTuple):
    values: Array
    genes: list[str]
    cells: list[str]


def hdf5_counts(source: Source, notes: list[str]) -> Counts:
    import h5py

    try:
        with source.open() as stream, h5py.File(stream) as file:
            if "obs" in file and "var" in file:
                return _checked(_anndata(file, source.sheet, notes))
            groups = [
                name for name in file if hasattr(file[name], "keys") and "barcodes" in file[name]
            ]
            if not groups:
                raise ValueError(
                    "this is an HDF5 file, but neither h5ad nor 10x's. Save its table as CSV or "
                    "parquet."
                )
            return _checked(_tenx(file, groups, source.sheet, notes))
    except (OSError, KeyError, TypeError, IndexError) as error:
        raise ValueError(f"the HDF5 file is cut short or damaged ({error}).") from None


def folder_counts(folder: Path, kind: str | int | None, notes: list[str]) -> Counts:
    def source(*names: str) -> Source:
        # macOS adds a hidden twin of each file.
        patterns = (f"*{name}{packing}" for name in names for packing in ("", ".gz"))
        matching = ([f for f in folder.glob(p) if not f.name.startswith(".")] for p in patterns)
        if len(found := next(filter(None, matching), [])) != 1:
            raise ValueError(
                f"as 10x's folder it must hold one {' or '.join(names)}, but has {len(found)}."
            )
        return find_source(found[0], None)

    def lines(*names: str) -> list[list[str]]:
        records = text_records(source(*names), "\t", None, notes)[0]
        return [record.split(BREAK) for record in records if record]

    matrix, features = source("matrix.mtx"), lines("features.tsv", "genes.tsv")  # ID, name, type
    is_kept = _of_one_type([[*cells, "", ""][2] for cells in features], kind, notes)
    genes = [cells[:2][-1] for cells in compress(features, is_kept)]
    values = matrix_market_values(matrix, is_kept).T
    notes.append(_TURNED)
    return _checked(Counts(values, genes, [cells[0] for cells in lines("barcodes.tsv")]))


def _tenx(file: Any, groups: list[str], choice: str | int | None, notes: list[str]) -> Counts:
    """`choice` names one of several genomes' groups, or else a type of feature."""
    names_a_type = len(groups) == 1 and choice not in groups and "features" in file[groups[0]]
    group = file[_chosen(groups, None if names_a_type else choice, notes)]
    genes = _strings(group["features/name"] if "features" in group else group["gene_names"])
    is_typed = "features/feature_type" in group
    types = _strings(group["features/feature_type"]) if is_typed else [""] * len(genes)
    is_kept = _of_one_type(types, choice if names_a_type else None, notes)
    notes.append(_TURNED)
    cells = _strings(group["barcodes"])
    matrix = _compressed(group, group["shape"][()][::-1], sparse.csr_array)
    return Counts(_expanded(matrix[:, is_kept]), list(compress(genes, is_kept)), cells)


def _of_one_type(types: list[str], wanted: str | int | None, notes: list[str]) -> np.ndarray:
    """Mark the genes, as opposed to antibodies, peaks or tags; or else the `wanted` type."""
    kinds = sorted(dict.fromkeys(types), key=lambda kind: kind != "Gene Expression")
    if len(kinds) <= 1:
        return np.ones(len(types), bool)
    return np.array(types, object) == _chosen(kinds, wanted, notes, "type of feature")


def _anndata(file: Any, layer: str | int | None, notes: list[str]) -> Counts:
    layers = {name: f"layers/{name}" for name in file.get("layers", [])}
    places = {"X": "X", "raw/X" if "raw" in layers else "raw": "raw/X"}
    places |= {"layers/X" if name == "X" else name: place for name, place in layers.items()}
    place = places[_chosen([name for name in places if places[name] in file], layer, notes)]
    genes, cells = _index(file["raw/var" if place == "raw/X" else "var"]), _index(file["obs"])
    if not hasattr(matrix := file[place], "keys"):
        _check_size(matrix.size)
        return Counts(as_floats("its matrix", _read(matrix)), genes, cells)
    about = matrix.attrs
    is_by_rows = "csr" in str(about.get("encoding-type", about.get("h5sparse_format")))
    shape = about.get("shape", about.get("h5sparse_shape"))
    kind = sparse.csr_array if is_by_rows else sparse.csc_array
    return Counts(_expanded(_compressed(matrix, shape, kind)), genes, cells)


def _chosen(
    names: list[str], wanted: str | int | None, notes: list[str], what: str = "matrix"
) -> str:
    if wanted is None and names:
        notes += [f"every {what} but {names[0]!r} (choose with sheet=)"] * (len(names) > 1)
        return names[0]
    if wanted not in names:
        plural = "matrices" if what == "matrix" else "types of feature"
        raise ValueError(f"choose one of its {plural} {names} with sheet=.")
    return str(wanted)


def _compressed(group: Any, shape: Any, kind: Any) -> Any:
    parts = [group[name] for name in ("data", "indices", "indptr")]
    _check_size(max(part.size for part in parts))
    values, indices, starts = map(_read, parts)
    matrix = kind((as_floats("its matrix", values), indices, starts), tuple(map(int, shape)))
    matrix.check_format()  # or a bad index would be written to
    return matrix


def _expanded(matrix: Any) -> Array:
    _check_size(math.prod(matrix.shape))
    return matrix.toarray()


def _read(numbers: Any) -> np.ndarray:
    if numbers.dtype.kind not in "biuf":
        raise ValueError(f"its matrix must hold numbers, but has the type {numbers.dtype}.")
    return numbers[()]


def _check_size(count: int) -> None:
    if count > MAX_CELLS:
        raise ValueError(
            f"it has over {MAX_CELLS:,} values, the limit. Open it with anndata or scanpy, and "
            "give that to an estimator with sparse_output=True."
        )


def _index(table: Any) -> list[str]:
    if not hasattr(table, "keys"):  # before anndata 0.7, a table was an array of records
        name = _check_names(table).dtype.names[0]
        index, levels = table[name], table.file.get(f"uns/{name}_categories")
    elif hasattr(index := table[table.attrs["_index"]], "keys"):
        levels = index.get("categories")
        index = index["codes" if "categories" in index else "values"]
    else:  # in anndata 0.7, codes refer to their categories
        levels = table.file[index.attrs["categories"]] if "categories" in index.attrs else None
    if levels is None:
        return _strings(index)
    return np.array(_strings(levels), object)[_check_names(index)[()]].tolist()


def _strings(values: Any) -> list[str]:
    values = values["values"] if hasattr(values, "keys") else values  # they may have a mask
    names = _check_names(values)[()]
    return [x.decode(errors="replace") if isinstance(x, bytes) else str(x) for x in names]


def _check_names(names: Any) -> Any:
    """A small file can claim any number of names, of any width."""
    if names.size > _MOST_NAMES or names.size * names.dtype.itemsize > _MOST_NAME_BYTES:
        raise ValueError(
            f"it claims {names.size:,} names of {names.dtype.itemsize:,} bytes. The limits are "
            f"{_MOST_NAMES:,} names, and {_MOST_NAME_BYTES // 10**6} MB of them."
        )
    return names


def _checked(counts: Counts) -> Counts:
    if counts.values.shape != (len(counts.cells), len(counts.genes)) or not counts.values.size:
        raise ValueError(
            f"it names {len(counts.cells)} cells and {len(counts.genes)} genes, but its matrix has "
            f"shape {counts.values.shape}."
        )
    return counts
