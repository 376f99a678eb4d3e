"""Stata's and SPSS's files: their numeric codes, with the declared missing values as NaN."""

import struct
import tempfile
from pathlib import Path

import pandas as pd
import pyarrow as pa

from .grid import MAX_CELLS, check_cell_count
from .sources import Source


def stata_table(source: Source) -> pa.Table:
    try:
        with (
            source.open() as stream,
            pd.read_stata(stream, convert_categoricals=False, iterator=True) as reader,
        ):
            n_columns = len(reader.variable_labels())
            check_cell_count(getattr(reader, "_nobs", 0) * n_columns)  # pandas has no public count
            return pa.Table.from_pandas(reader.read(), preserve_index=False)
    except (struct.error, EOFError, KeyError, IndexError, StopIteration, ValueError) as error:
        raise ValueError(f"as a Stata file, {error}") from None


def spss_table(source: Source) -> pa.Table:
    try:
        import pyreadstat
    except ImportError:
        raise ValueError(
            "this is an SPSS file, which needs pyreadstat: `pip install pyreadstat`."
        ) from None
    with tempfile.TemporaryDirectory() as scratch:
        file = source.content
        if isinstance(file, bytes):
            (unpacked := Path(scratch, "table.sav")).write_bytes(file)
            file = unpacked
        try:
            about = pyreadstat.read_sav(str(file), metadataonly=True)[1]
            n_rows, n_columns = about.number_rows or 0, about.number_columns or 1
            check_cell_count(n_rows * n_columns)
            limit = 0 if n_rows else MAX_CELLS // n_columns + 1  # a file need not count its rows
            frame = pyreadstat.read_sav(str(file), row_limit=limit)[0]
        except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError) as error:
            raise ValueError(f"the SPSS file is cut short or damaged ({error}).") from None
    check_cell_count(frame.size)
    return pa.Table.from_pandas(frame, preserve_index=False)
