"""The files that surveys, microarrays, statistics packages and single-cell pipelines write."""

import gzip
import json

import h5py
import numpy as np
import pandas as pd
import pyreadstat
import pytest
from scipy import io, sparse
from table_files import read

from cobcd import read_table
from cobcd._tables import grid, single_cell

pytestmark = pytest.mark.filterwarnings("ignore:.*set aside")

VALUES = np.array([[3.0, 0, 1], [0, 2, 5], [1, 0, 0], [4, 1, 0]])
GENES, CELLS = ["CD4", "ID", "TP53"], ["AA-1", "AC-1", "AG-1", "AT-1"]
COUNTS = pd.DataFrame(VALUES, np.array(CELLS, object), GENES)


def survey(n_headers):
    names = ["StartDate", "Duration (in seconds)", "ResponseId", "Q1", "Q2", "Q2_4_TEXT", "Q3"]
    texts = [
        "Start Date",
        "Duration (in seconds)",
        "Response ID",
        "How,\nnow?",
        "1",
        "Other",
        "Why?",
    ]
    ids = [json.dumps({"ImportId": name}) for name in names]
    rows = [
        ["2025-01-02 10:00", 61, f"R_{i}", a, b, "so" * (i % 2), c]
        for i, (a, b, c) in enumerate(VALUES)
    ]
    return pd.DataFrame([*[texts, ids][: n_headers - 1], *rows], columns=names)


@pytest.mark.parametrize("n_headers", [2, 3])
@pytest.mark.parametrize("form", ["csv", "tsv", "xlsx"])
def test_qualtrics(tmp_path, n_headers, form):
    file = tmp_path / f"export.{form}"
    if form == "xlsx":
        survey(n_headers).to_excel(file, index=False)
    else:
        options = {"sep": "\t", "encoding": "utf-16"} if form == "tsv" else {}
        survey(n_headers).to_csv(file, index=False, **options)
    with pytest.warns(
        UserWarning, match="set aside Qualtrics.*'StartDate', 'Duration.*'Q2_4_TEXT'"
    ):
        pd.testing.assert_frame_equal(
            read_table(file), pd.DataFrame(VALUES, columns=["Q1", "Q2", "Q3"])
        )
    assert list(read_table(file, exclude=["Q2"])) == ["Q1", "Q3"]


def test_questions_with_names_like_qualtrics_own_are_kept(tmp_path):
    names = {"Q1": "Externalizing", "Q2": "Status", "Q3": "want_to_do"}
    assert list(read(tmp_path, survey(3).rename(columns=names).to_csv(index=False))) == [
        *names.values()
    ]


def test_an_export_that_was_edited(tmp_path):
    text = survey(3).iloc[:, ::-1].to_csv(index=False).replace("StartDate\n", "startdate\n\n", 1)
    np.testing.assert_array_equal(read(tmp_path, "Wave 2\n\n" + text), VALUES[:, ::-1])


def test_answers_in_words_are_not_taken_for_labels(tmp_path):
    table = survey(3)
    table.loc[2:, "Q1"] = "Agree"
    with pytest.raises(ValueError, match=r"row 4, column 4 \('Q1'\): 'Agree'"):
        read(tmp_path, table.to_csv(index=False))


def lines(*rows):
    return "".join("\t".join(map(str, row)) + "\n" for row in rows)


BODY = [[gene, *values] for gene, values in zip(GENES, VALUES.T, strict=True)]
GEO = lines(
    ["!Series_title", '"A study"'], [], ["!Sample_data_row_count", *['"3"'] * 4],
    ["!series_matrix_table_begin"], ['"ID_REF"', *CELLS], *BODY, ["!series_matrix_table_end"],
)  # fmt: skip
GCT = lines(
    ["#1.3"], [3, 4, 1, 1], ["id", "chromosome", *CELLS], ["hours", "na", 1, 2, 3, 4],
    *([gene, 7, *values] for gene, *values in BODY),
)  # fmt: skip
OLD_GCT = lines(
    ["#1.2"], [3, 4], ["Name", "Description", *CELLS], *([g, "na", *v] for g, *v in BODY)
)


@pytest.mark.parametrize(
    "content", [GEO, gzip.compress(GEO.encode()), GCT, OLD_GCT, OLD_GCT.replace("\tna", "\t")]
)
def test_expression_tables_say_which_way_they_run(tmp_path, content):
    pd.testing.assert_frame_equal(read(tmp_path, content, transpose=True, keep_labels=True), COUNTS)
    with pytest.warns(UserWarning, match="each column is a sample: pass transpose=True"):
        assert list(read(tmp_path, content)) == CELLS


@pytest.mark.parametrize(
    "content, cause",
    [
        (GEO[:-30], "cut short"),
        (GEO.replace(lines(*BODY), ""), "no values.*supplementary"),
        (GCT.replace("3\t4\t1", "5\t4\t1"), "declares 5 × 4 values, but holds 3 × 4"),
        (b"<stata_dta><header>", "as a Stata file"),
        (b"$FL2 and no more", "SPSS file is cut short"),
        (b"\x89HDF\r\n\x1a\n", "HDF5 file is cut short"),
    ],
)
def test_a_damaged_one_says_so(tmp_path, content, cause):
    with pytest.raises(ValueError, match=cause):
        read(tmp_path, content)


@pytest.mark.parametrize("row", ["-,-,-", "mm,kg/m²,%", "[s],,(°C)", "---,:--:,---"])
@pytest.mark.parametrize("options", [{}, {"keep_missing": True}, {"header": 1}])
def test_units_under_the_header_are_set_aside(tmp_path, row, options):
    table = read(tmp_path, f"a,b,c\n{row}\n1.5,2,3\n4,5,6.5\n", **options)
    assert table.to_dict("list") == {"a": [1.5, 4], "b": [2, 5], "c": [3, 6.5]}
    assert table.attrs["set_aside"] == ["row 2, of units or dashes"]


def test_short_names_and_an_empty_sample_are_no_units(tmp_path):
    assert list(read(tmp_path, "My trial\nm,s,g\n1.5,2,3\n4,5,6.5\n")) == list("msg")
    assert len(read(tmp_path, "a,b,c\nNA,NA,NA\n1.5,2,3\n4,5,6.5\n", keep_missing=True)) == 3


def test_a_code_for_a_gap_is_pointed_out(tmp_path):
    answers = pd.DataFrame(np.random.default_rng(0).integers(1, 6, (40, 3)), columns=list("abc"))
    answers.loc[7, "b"] = -99
    with pytest.warns(UserWarning, match=r"column 'b', the value -99 .*missing_values=\[-99\]"):
        read(tmp_path, answers.to_csv(index=False))


def write_statistical(file, kind):
    frame = pd.DataFrame({"id": [11, 12, 13], "mood": [1.0, 2, 9], "sleep": [7.5, np.nan, 6]})
    labels = {"mood": {1: "low", 2: "high"}}
    if kind == "sav":
        pyreadstat.write_sav(
            frame, file, missing_ranges={"mood": [9]}, variable_value_labels=labels
        )
    elif kind == "dta":
        frame["mood"] = pd.Series([1.0, 2.0, "a"], dtype=object)  # Stata's .a
        pyreadstat.write_dta(frame, file, missing_user_values={"mood": ["a"]})
    else:
        frame.replace(9, np.nan).to_stata(
            file, write_index=False, version=kind, value_labels=labels
        )


@pytest.mark.parametrize("kind", ["sav", "dta", 114, 118])
def test_stata_and_spss_give_codes_and_gaps(tmp_path, kind, monkeypatch):
    write_statistical(file := tmp_path / "data", kind)
    expected = pd.DataFrame({"mood": [1, 2, np.nan], "sleep": [7.5, np.nan, 6]})
    pd.testing.assert_frame_equal(read_table(file, keep_missing=True), expected)
    pd.testing.assert_frame_equal(
        read(tmp_path, gzip.compress(file.read_bytes()), keep_missing=True), expected
    )
    monkeypatch.setattr(grid, "MAX_CELLS", 8)
    monkeypatch.delattr(pd.io.stata.StataReader, "read")
    with pytest.raises(ValueError, match="over 8 cells"):
        read_table(file)


def write_compressed(group, matrix):
    group.update({name: getattr(matrix, name) for name in ("data", "indices", "indptr")})


def write_cells(folder, kind):
    if kind == "folder":
        io.mmwrite(folder / "matrix.mtx", sparse.coo_array(VALUES.T))
        genes = lines(*([f"ENSG{i}", gene, "Gene Expression"] for i, gene in enumerate(GENES)))
        (folder / "features.tsv.gz").write_bytes(gzip.compress(genes.encode()))
        (folder / "barcodes.tsv").write_text("\n".join(CELLS))
        return folder
    with h5py.File(folder / "cells.h5", "w") as file:
        if kind.startswith("10x"):
            group = file.create_group("matrix" if kind == "10x" else "hg19")
            write_compressed(group, sparse.csc_array(VALUES.T))
            names = "features/name" if kind == "10x" else "gene_names"
            group.update({"shape": [3, 4], "barcodes": CELLS, names: GENES})
        else:
            for name, labels in (("obs", CELLS), ("var", GENES)):
                file[f"{name}/names"], file[name].attrs["_index"] = labels, "names"
            file["layers/twice"] = 2 * VALUES
            if kind == "dense":
                file["X"] = VALUES
            else:
                write_compressed(file.create_group("X"), sparse.csr_array(VALUES).asformat(kind))
                file["X"].attrs.update({"encoding-type": f"{kind}_matrix", "shape": [4, 3]})
    return folder / "cells.h5"


@pytest.mark.parametrize("kind", ["dense", "csr", "csc", "10x", "10x, version 2", "folder"])
def test_single_cells_come_in_rows_with_their_genes(tmp_path, kind, monkeypatch):
    file = write_cells(tmp_path, kind)
    pd.testing.assert_frame_equal(read_table(file, keep_labels=True), COUNTS)
    assert list(read_table(file, exclude=["ID"])) == ["CD4", "TP53"]
    for module in (grid, single_cell):
        monkeypatch.setattr(module, "MAX_CELLS", 11)
    with pytest.raises(ValueError, match="over 11 "):
        read_table(file)


def test_a_layer_a_lone_matrix_and_a_bad_index(tmp_path):
    file = write_cells(tmp_path, "csr")
    np.testing.assert_array_equal(read_table(file, sheet="twice"), 2 * VALUES)
    with h5py.File(file, "r+") as opened:
        opened["X/indices"][0] = 10**6
    with pytest.raises(ValueError, match="must be < 3"):
        read_table(file)
    with pytest.raises(ValueError, match="one matrix.mtx, but has 0"):
        read_table(tmp_path)
    with pytest.warns(UserWarning, match="whose folder can be read.*transpose=True"):
        np.testing.assert_array_equal(
            read_table(write_cells(tmp_path, "folder") / "matrix.mtx"), VALUES.T
        )


def test_qualtrics_own_columns_are_known_in_any_language(tmp_path):
    ids = ["startDate", "status", "duration", "_recordId", "QID1", "QID7_PAGE_SUBMIT", "QID2"]
    rows = [
        ["Startdatum", "Status", "Dauer (in Sekunden)", "Antwort-ID", "Q1", "Q7_Senden", "Q2"],
        ["Startdatum", "Antworttyp", "Dauer", "Antwort-ID", "Wie?", "Zeit", "Wann?"],
        [json.dumps({"ImportId": name}) for name in ids],
        *(["2024-01-05", 0, 90 + k, f"R_{k}", k % 3, 2.5, k % 2] for k in range(6)),
    ]
    assert list(read(tmp_path, pd.DataFrame(rows).to_csv(header=False, index=False))) == [
        "Q1",
        "Q2",
    ]


def test_a_gct_1_2_that_is_cut_short(tmp_path):
    rows = ["#1.2", "5\t2", "Name\tDescription\ts1\ts2", *(f"g{k}\tx\t{k}.5\t2" for k in range(4))]
    with pytest.raises(ValueError, match="declares 5 × 2 values, but holds 4 × 2"):
        read(tmp_path, "\n".join(rows))


def write_names(file, name, names):
    file.create_group(name).attrs["_index"] = "index"
    file[f"{name}/index"] = np.array(names, "S")


@pytest.mark.parametrize("has_raw", [False, True])
def test_a_layer_named_raw_and_an_old_categorical_index(tmp_path, has_raw):
    with h5py.File(path := tmp_path / "cells.h5ad", "w") as file:
        file["X"], file["layers/raw"] = VALUES, 2 * VALUES
        write_names(file, "obs", CELLS)
        file.create_group("var").attrs["_index"] = "index"
        file["var/index"], file["var/__categories/index"] = [2, 1, 0], np.array(GENES[::-1], "S")
        file["var/index"].attrs["categories"] = file["var/__categories/index"].ref
        if has_raw:
            file["raw/X"] = 3 * VALUES
            write_names(file, "raw/var", list("xyz"))
    pd.testing.assert_frame_equal(read_table(path, sheet="raw", keep_labels=True), 2 * COUNTS)
    if has_raw:
        assert list(read_table(path, sheet="raw/X")) == list("xyz")


@pytest.mark.parametrize("kind", ["h5", "folder"])
def test_10x_keeps_the_genes_unless_told_otherwise(tmp_path, kind):
    types = ["Antibody Capture", "Gene Expression", "Gene Expression"]
    if kind == "h5":
        with h5py.File(path := tmp_path / "cells.h5", "w") as file:
            write_compressed(group := file.create_group("matrix"), sparse.csr_array(VALUES))
            group["shape"], group["barcodes"] = (3, 4), np.array(CELLS, "S")
            group["features/name"] = np.array(GENES, "S")
            group["features/feature_type"] = np.array(types, "S")
    else:
        io.mmwrite((path := tmp_path) / "matrix.mtx", sparse.coo_array(VALUES.T))
        (path / "._matrix.mtx").write_bytes(b"\0\5\26\7")
        (path / "barcodes.tsv").write_text("\n".join(CELLS))
        (path / "features.tsv").write_text("\n".join(map("E\t{}\t{}".format, GENES, types)))
    with pytest.warns(UserWarning, match="every type of feature but 'Gene Expression'"):
        pd.testing.assert_frame_equal(read_table(path, keep_labels=True), COUNTS.iloc[:, 1:])
    assert list(read_table(path, sheet="Antibody Capture")) == ["CD4"]
