"""The formats of single-cell counts: h5ad, and 10x's h5 and folder. Cells come out in rows."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .._core.checks import Array, as_floats
from .binary import matrix_market_values
from .grid import BREAK, MAX_CELLS
from .sources import Source, find_source
from .text import text_records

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
            group = file[_chosen(groups, source.sheet, notes)]
            notes.append(_TURNED)
            genes = group["features/name"] if "features" in group else group["gene_names"]
            values = _expanded(group, group["shape"][()][::-1], sparse.csr_array)
            return _checked(Counts(values, _strings(genes), _strings(group["barcodes"])))
    except (OSError, KeyError, TypeError, IndexError) as error:
        raise ValueError(f"the HDF5 file is cut short or damaged ({error}).") from None


def folder_counts(folder: Path, notes: list[str]) -> Counts:
    def source(*names: str) -> Source:
        patterns = (f"*{name}{packing}" for name in names for packing in ("", ".gz"))
        found = next(filter(None, (sorted(folder.glob(pattern)) for pattern in patterns)), [])
        if len(found) != 1:
            raise ValueError(
                f"as 10x's folder it must hold one {' or '.join(names)}, but has {len(found)}."
            )
        return find_source(found[0], None)

    def lines(*names: str) -> list[list[str]]:
        records = text_records(source(*names), "\t", None, notes)[0]
        return [record.split(BREAK) for record in records if record]

    values = matrix_market_values(source("matrix.mtx")).T
    genes = [cells[:2][-1] for cells in lines("features.tsv", "genes.tsv")]  # its ID, and its name
    notes.append(_TURNED)
    return _checked(Counts(values, genes, [cells[0] for cells in lines("barcodes.tsv")]))


def _anndata(file: Any, layer: str | int | None, notes: list[str]) -> Counts:
    places = {"X": "X", "raw": "raw/X"} | {
        name: f"layers/{name}" for name in file.get("layers", [])
    }
    name = _chosen([name for name, place in places.items() if place in file], layer, notes)
    matrix, genes = file[places[name]], file["raw/var" if name == "raw" else "var"]
    if hasattr(matrix, "keys"):
        about = matrix.attrs
        is_by_rows = "csr" in str(about.get("encoding-type", about.get("h5sparse_format")))
        shape = about.get("shape", about.get("h5sparse_shape"))
        values = _expanded(matrix, shape, sparse.csr_array if is_by_rows else sparse.csc_array)
    else:
        _check_size(matrix.size)
        values = as_floats("its matrix", matrix[()])
    return Counts(values, _index(genes), _index(file["obs"]))


def _chosen(names: list[str], wanted: str | int | None, notes: list[str]) -> str:
    if wanted is None and names:
        notes += [f"every matrix but {names[0]!r} (choose with sheet=)"] * (len(names) > 1)
        return names[0]
    if wanted not in names:
        raise ValueError(f"choose one of its matrices {names} with sheet=.")
    return str(wanted)


def _expanded(group: Any, shape: Any, kind: Any) -> Array:
    n, d = map(int, shape)
    parts = [group[name] for name in ("data", "indices", "indptr")]
    _check_size(max(n * d, *(part.size for part in parts)))
    matrix = kind((as_floats("its matrix", parts[0][()]), parts[1][()], parts[2][()]), (n, d))
    matrix.check_format()  # or a bad index would be written to
    return matrix.toarray()


def _check_size(count: int) -> None:
    if count > MAX_CELLS:
        raise ValueError(
            f"it has over {MAX_CELLS:,} values, the limit. Open it with anndata or scanpy, and "
            "give that to an estimator with sparse_output=True."
        )


def _index(table: Any) -> list[str]:
    if not hasattr(table, "keys"):  # before anndata 0.7, a table was an array of records
        _check_size(table.size)
        return _strings(table[table.dtype.names[0]])
    index = table[table.attrs["_index"]]
    if hasattr(index, "keys") and "categories" in index:
        _check_size(index["codes"].size)
        return np.array(_strings(index["categories"]), object)[index["codes"][()]].tolist()
    return _strings(index["values"] if hasattr(index, "keys") else index)


def _strings(values: Any) -> list[str]:
    _check_size(values.size)
    return [x.decode(errors="replace") if isinstance(x, bytes) else str(x) for x in values[()]]


def _checked(counts: Counts) -> Counts:
    if counts.values.shape != (len(counts.cells), len(counts.genes)) or not counts.values.size:
        raise ValueError(
            f"it names {len(counts.cells)} cells and {len(counts.genes)} genes, but its matrix has "
            f"shape {counts.values.shape}."
        )
    return counts
