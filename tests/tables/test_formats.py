"""Packed and binary files, and the formats that are refused by name."""

import gzip
import io
import pickle
import sqlite3
import zipfile

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy import io as scipy_io
from scipy import sparse

from cobcd import read_table
from cobcd._tables import sources

pytestmark = pytest.mark.filterwarnings("ignore:.*set aside")

TABLE = pd.DataFrame(np.random.default_rng(0).normal(size=(6, 3)), columns=list("abc"))


@pytest.mark.parametrize("suffix", ["gz", "bz2", "xz", "zip"])
def test_packed_text_and_its_damage(tmp_path, suffix):
    TABLE.to_csv(file := tmp_path / f"data.csv.{suffix}", index=False)
    pd.testing.assert_frame_equal(read_table(file), TABLE, check_exact=True)
    file.write_bytes(file.read_bytes()[:-40])
    with pytest.raises(ValueError, match="cut short or damaged"):
        read_table(file)


def test_a_zip_of_several_files_asks_which(tmp_path):
    with zipfile.ZipFile(file := tmp_path / "study.zip", "w") as archive:
        archive.writestr("study/data.csv", TABLE.to_csv(index=False))
        archive.writestr("__MACOSX/study/._data.csv", "\0")
    assert read_table(file).shape == (6, 3)
    with zipfile.ZipFile(file, "a") as archive:
        archive.writestr("README", "About")
    with pytest.raises(ValueError, match=r"\['study/data.csv', 'README'\] with sheet="):
        read_table(file)
    assert read_table(file, sheet="study/data.csv").shape == (6, 3)


def test_unpacking_is_bounded(tmp_path, monkeypatch):
    file = tmp_path / "data.gz"
    file.write_bytes(gzip.compress(gzip.compress(gzip.compress(b"1,2\n"))))
    with pytest.raises(ValueError, match="archive of archives"):
        read_table(file)
    monkeypatch.setitem(sources._MAX_BYTES, "text", 1000)
    file.write_bytes(gzip.compress(b"1,2\n" * 1000))
    with pytest.raises(ValueError, match="unpacked, it is over the limit"):
        read_table(file)


def test_parquet(tmp_path):
    file, labels = tmp_path / "data.parquet", pd.Index([70, 12, 33, 4, 91, 5], name="code")
    frame = TABLE.assign(a=TABLE["a"].astype("float32"), flag=TABLE["b"] > 0).set_axis(labels)
    frame.iloc[2, 1] = np.nan
    frame.assign(tags=[[1, 2]] * 6).to_parquet(file)
    with pytest.raises(ValueError, match=r"\('tags'\).*type list.*exclude="):
        read_table(file)
    table = read_table(file, exclude=["tags"], keep_missing=True, keep_labels=True)
    assert list(table) == list(frame) and list(table.index) == list(map(str, labels))
    assert np.array_equal(table, frame.astype(float), equal_nan=True)
    file.write_bytes(file.read_bytes()[:-20])
    with pytest.raises(ValueError, match="damaged"):
        read_table(file)


def test_the_labels_of_parquet(tmp_path):
    file = tmp_path / "data.parquet"
    TABLE.assign(id=list("uvwxyz"))[["id", *TABLE]].iloc[[0, 3, 4]].to_parquet(file)
    assert np.array_equal(read_table(file), TABLE.iloc[[0, 3, 4]])
    for labels in (pd.RangeIndex(100, 106, name="gene"), [*"uvwxy", "mean"]):
        TABLE.set_axis(labels).to_parquet(file)
        assert list(read_table(file, transpose=True)) == list(map(str, labels))
    np.save(tmp_path / "single.npy", np.float32([[1, -99.9], [2, 3]]))
    assert len(read_table(tmp_path / "single.npy", missing_values=-99.9, drop_incomplete=True)) == 1


def test_a_first_sheet_of_notes_is_passed_over(tmp_path):
    notes = pd.DataFrame([["Survey", ""], ["Version", 2], ["Year", 2024], ["Contact", "us"]])
    with pd.ExcelWriter(file := tmp_path / "book.xlsx") as book:
        notes.to_excel(book, sheet_name="Notes", header=False, index=False)
        labels = pd.DataFrame({name: list("uvwxyz") for name in ("who", "where", "why")})
        pd.concat([labels, TABLE], axis=1).to_excel(book, sheet_name="Data", index=False)
        pd.concat([TABLE] * 3).to_excel(book, sheet_name="More", index=False)
    with pytest.warns(UserWarning, match="every sheet but 'Data'"):
        pd.testing.assert_frame_equal(read_table(file), TABLE)
    assert len(read_table(file, sheet="More")) == 18


def test_matrix_market(tmp_path):
    file, head = tmp_path / "m.mtx", "%%MatrixMarket matrix coordinate real symmetric\n%\n"
    file.write_text(head + "3 3 4\n1 1 1\n2 1 0.5\n2 2 1\n3 3 1\n")
    assert read_table(file).to_numpy().tolist() == [[1, 0.5, 0], [0.5, 1, 0], [0, 0, 1]]
    file.write_text(head + "900000 900000 1\n1 1 1\n")
    with pytest.raises(ValueError, match="Matrix Market.*cells"):
        read_table(file)
    scipy_io.mmwrite(stream := io.BytesIO(), sparse.coo_array(TABLE.to_numpy().T))
    file.write_bytes(gzip.compress(stream.getvalue()))
    np.testing.assert_allclose(read_table(file, transpose=True, exclude=[1]), TABLE[1:])


def write_database(file):
    TABLE.to_sql("t", connection := sqlite3.connect(file))
    connection.close()


WRITERS = {
    "HDF5": lambda file: h5py.File(file, "w").close(),
    "Feather": TABLE.to_feather,
    "pickle": lambda file: file.write_bytes(pickle.dumps(TABLE)),
    "JSON": TABLE.to_json,
    "HTML": TABLE.to_html,
    "SQLite": write_database,
    "R data": lambda file: file.write_bytes(gzip.compress(b"X\n\0\0\0\3\0\4")),
    "ARFF": lambda file: file.write_text("% flowers\n@RELATION iris\n@data\n1,2\n3,4\n"),
}


@pytest.mark.parametrize("name", WRITERS)
def test_other_formats_are_refused_by_name(tmp_path, name):
    WRITERS[name](tmp_path / "data")
    with pytest.raises(ValueError, match=f"this is .*{name}.*Save its table as"):
        read_table(tmp_path / "data")


@pytest.mark.parametrize("column", "abc")
@pytest.mark.parametrize(
    "options", [{}, {"keep_missing": True}, {"drop_incomplete": True, "exclude": ["c"]}]
)
def test_a_blank_between_spaces_moves_no_value_to_another_column(column, options, tmp_path):
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(6, 3)).round(2), columns=list("abc"))
    table.loc[2, column] = np.nan
    (file := tmp_path / "aligned.txt").write_text(table.to_string(index=False, na_rep=""))
    with pytest.raises(ValueError, match="row 4 has fewer cells.*Write NA"):
        read_table(file, **options)
    with pytest.warns(UserWarning, match="incomplete rows: 1"):
        np.testing.assert_array_equal(read_table(file, drop_incomplete=True), table.dropna())
    file.write_text(table.to_string(index=False, na_rep="NA"))
    pd.testing.assert_frame_equal(read_table(file, keep_missing=True), table)
