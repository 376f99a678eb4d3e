from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from table_files import CLEAN, CSV, VALUES, labelled, read

from cobcd import read_table
from cobcd._tables import grid

pytestmark = pytest.mark.filterwarnings("ignore:.*set aside")


SAVED_FORMS = {
    "clean": CSV,
    **{name: CSV.encode(name) for name in ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]},
    "windows lines": CSV.replace("\n", "\r\n"),
    "old mac lines": CSV.replace("\n", "\r"),
    "tabs": CSV.replace(",", "\t"),
    "padded": CSV.replace(",", " , "),
    "aligned": CLEAN.to_string(index=False),
    "aligned with index": CLEAN.to_string(),
    "decimal commas": CLEAN.to_csv(index=False, sep=";", decimal=","),
    "quoted decimal commas": CLEAN.to_csv(index=False, decimal=","),
    "spaces and decimal commas": CLEAN.to_csv(index=False, sep=" ", decimal=","),
    "thousands": CLEAN.to_csv(index=False, float_format="{:,.2f}".format),
    "unicode minus": CSV.replace("-", "−"),
    "excel hint": "sep=;\n" + CSV.replace(",", ";"),
    "title": "Survey 2024\n" + CSV,
    "title with commas": "Survey, spring, 2024\n\n" + CSV,
    "padded title": "Survey,,\nYear:,2024,\n,,\n" + CSV,
    "comments": "# made by hand, with care, today\n" + CSV,
    "savetxt header": "# " + CSV.replace(",", " "),
    "empty rows": "\n" + CSV.replace("\n", "\n\n", 3) + ",,\n",
    "trailing separators": CSV.replace("\n", ",\n"),
    "footer": CSV + "Source: ourselves\n",
    "pandas index": CLEAN.to_csv(),
    "R write.csv": CLEAN.set_axis(map(str, range(1, 8))).to_csv(quoting=2),
    "R write.table": CLEAN.set_axis(list("tuvwxyz")).to_csv(sep=" ", index_label=False, quoting=2),
    "dates": labelled("when", pd.date_range("2024-01-01", periods=7, freq="13h")),
    "dotted dates": labelled("Tag", [f"0{i}.01.2024" for i in range(1, 8)]),
    "numeric dates": labelled("Date", range(20240101, 20240108)),
    "text ids": labelled("who", [f"P{i}" for i in range(7)]),
    "numeric ids": labelled("patient_id", [17, 4, 99, 23, 8, 61, 5]),
    "participants": labelled("participant", range(101, 108)),
    "participants as floats": labelled("Respondent", np.arange(7.0)[::-1] + 40),
    "visits": labelled("subject", [3, 3, 3, 8, 8, 9, 9]),
    "a clock": labelled("time (s)", 0.72 * np.arange(7)),
    "a true maximum": labelled("who", list("tuvwxyz")) + "MAX," + ",".join(map(str, VALUES.max(0))),
    "rounded summaries": labelled("who", list("tuvwxyz"))
    + 'Sum,"4,001.5",2,3\nSD,1,1,1\nMin,0,0,0',
    "ids with a hash": labelled("who", [f"#{i}" for i in range(7)]),
    "entrez ids": labelled("ENTREZID", [7157, 672, 1956, 4609, 3845, 673, 5728]),
    "total": labelled("who", list("tuvwxyz")) + "Mean,1,2,3\nSD,1,1,1\n",
}


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_saved_forms_read_as_the_clean_file(tmp_path, form):
    pd.testing.assert_frame_equal(read(tmp_path, SAVED_FORMS[form]), CLEAN, check_exact=True)


@pytest.mark.parametrize("top", ["", "My data\n", "0,1,2\n"])
def test_without_names(tmp_path, top):
    table = read(tmp_path, top + CLEAN.to_csv(index=False, header=False))
    pd.testing.assert_frame_equal(table, pd.DataFrame(VALUES))


@given(
    seed=st.integers(0, 10_000),
    shape=st.tuples(st.integers(3, 9), st.integers(2, 6)),
    marks=st.sampled_from([",.", ";,", ";.", "\t.", "\t,", " .", "|."]),
    named=st.booleans(),
    index=st.booleans(),
)
def test_whatever_pandas_writes_comes_back_exactly(
    tmp_path_factory, seed, shape, marks, named, index
):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(rng.standard_normal(shape) * 10.0 ** rng.integers(-9, 9, shape))
    frame = frame.add_prefix("v") if named else frame
    text = frame.to_csv(sep=marks[0], decimal=marks[1], index=index and marks[0] != " ")
    pd.testing.assert_frame_equal(read(tmp_path_factory.mktemp("t"), text), frame, check_exact=True)


def test_binary_formats(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        pd.DataFrame([["A title"]]).to_excel(book, header=False, index=False)
        CLEAN.set_axis(pd.date_range("2024", periods=7)).to_excel(book, startrow=2, startcol=1)
    np.save(tmp_path / "one.npy", VALUES)
    np.savez(tmp_path / "two.npz", Theta_true=np.eye(3), X=VALUES)
    pd.testing.assert_frame_equal(read_table(tmp_path / "book.xlsx"), CLEAN)
    for name in ("one.npy", "two.npz"):
        assert np.array_equal(read_table(tmp_path / name), VALUES)
    np.save(tmp_path / "objects.npy", np.array([[{}]]))
    with pytest.raises(ValueError, match="objects.npy"):
        read_table(tmp_path / "objects.npy")


def test_it_says_what_it_set_aside(tmp_path):
    text = "Title\nid,a,b\nx,1.5,2\n\ny,NA,3\nz,4,5\n"
    with pytest.warns(UserWarning, match="empty row 4; title row 1; column 1 .'id'.*incomplete"):
        table = read(tmp_path, text, drop_incomplete=True)
    assert table.to_numpy().tolist() == [[1.5, 2], [4, 5]] and len(table.attrs["set_aside"]) == 4
    assert read(tmp_path, CSV).attrs["set_aside"] == []


@pytest.mark.parametrize(
    "content, message",
    [
        ("a,b\n1.5,2\n3,oops\n4,5\n", r"row 3, column 2 \('b'\): 'oops'"),
        ("a,b\n1.5,2\noops,3\n4,5\n", r"row 3, column 1 \('a'\): 'oops'"),
        ("1.5,oops,2\n3,4,5\n6,7,8\n", "row 1, column 2: 'oops'"),
        ("oops,1.5,2\n3,4,5\n6,7,8\n", "row 1, column 1: 'oops'"),
        ("a,b\n#DIV/0!,2\n3,4\n5,6\n", r"row 2, column 1.*#DIV"),
        ("d,i,a,b\nx,y,oops,2\nx,y,3,4\nx,y,5,6\n", r"row 2, column 3.*oops"),
        ("a,b,c\n1,,3\n4,5,6\n7,8,9\n", "missing in row 2, column 2.*drop_incomplete"),
        ("a,b,c\n1,2,3\n4,5\n7,8,9\n", "missing in row 3, column 3"),
        ("a,b\n1,2\n3,4,5\n7,8\n", "row [23]"),
        ("a,b\n1,inf\n3,4\n5,6\n", "row 2, column 2.*finite"),
        ("a,b\n5%,2\n7%,4\n", "row 2, column 1.*'5%'"),
        ("a,b,kind\n1,2,x\n3,4,y\n", r"row 2, column 3 \('kind'\)"),
        ("a;b\n1,5;2,5\n3.5;4,5\n", "row 3, column 1.*decimal mark"),
        ("a;b\n1.234;5\n2.500;7\n", "row 2, column 1.*ambiguous.*decimal="),
        ('a,b\n"1,234",5\n"2,500",7\n', "ambiguous"),
        ("2019,2020\n1.5,2.5\n3.5,4.5\n", "row 1 is ambiguous.*header=1"),
        ("a,b\nheight,weight\n1,2\n3,4\n", "rows 1 and 2.*header"),
        ("land,2019,2020\nA,5,7\nB,3,8\nC,6,1\n", "row 1 is ambiguous"),
        ("nm,4.5,4.0,3.5,3.0\nA,5,7,1,2\nB,3,8,2,2\nC,6,1,4,4\n", "row 1 is ambiguous"),
        ("age,kg,\n34,70.5,1.8\n51,80.2,1.7\n29,65.1,1.6\n", "more cells than the header"),
        ("", "empty"),
        ("a,b\n", "no numbers"),
        ('a,b\n1,"2\n3,4\n', "quote"),
        (b"\x89PNG\0\0\0\r" + bytes(range(256)), "not a text file"),
        (b"PK\x03\x04broken", "damaged"),
    ],
)
def test_trouble_is_named_with_its_place(tmp_path, content, message):
    with pytest.raises(ValueError, match="data.csv: .*" + message):
        read(tmp_path, content)


def test_options_settle_what_is_ambiguous(tmp_path):
    assert read(tmp_path, "a;b\n1.234;5\n2.500;7\n", decimal=",")["a"].tolist() == [1234, 2500]
    assert list(read(tmp_path, "2019,2020\n1.5,2.5\n3.5,4.5\n", header=1)) == ["2019", "2020"]
    assert list(read(tmp_path, "id,b\n7,2\n3,4\n", label_columns=0)) == ["id", "b"]
    assert list(read(tmp_path, "я,b\n7,2\n3,4\n".encode("cp1251"), encoding="cp1251")) == ["я", "b"]


@pytest.mark.parametrize("header", [True, False])
def test_rows_before_the_last_column_starts_are_data(tmp_path, header):
    full = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 4)), columns=list("abcd"))
    late = full.set_axis(pd.date_range("2020", periods=30, name="date"))
    late.iloc[:3, 2] = late.iloc[:20, 3] = np.nan
    content = late.to_csv(header=header)
    with pytest.raises(ValueError, match=f"missing in row {1 + header}, column 4"):
        read(tmp_path, content)
    assert np.array_equal(read(tmp_path, content, drop_incomplete=True), full[20:])
    kept = read(tmp_path, content, keep_missing=True)
    assert np.array_equal(kept, late, equal_nan=True) and (list(kept) == list("abcd")) == header


def test_codes_and_text_columns_have_a_way_round(tmp_path):
    content = labelled("lead", ["ND"] * 5 + [0.4, -99])
    with pytest.raises(ValueError, match=r"row 2, column 1.*'ND'.*missing_values=\['ND'\]"):
        read(tmp_path, content)
    lead = read(tmp_path, content, missing_values=["ND", -99], keep_missing=True)["lead"]
    assert lead.dropna().to_dict() == {5: 0.4}
    content = CLEAN.assign(group=list("xyxyxyx"), blank=None).to_csv(index=False)
    with pytest.raises(ValueError, match=r"exclude=\[4\]"):
        read(tmp_path, content, exclude="blank")
    pd.testing.assert_frame_equal(read(tmp_path, content, exclude=[4, "blank"]), CLEAN)


def test_transposed_gaps_belong_to_samples(tmp_path):
    content = "gene,about,s1,s2,s3\nTP53,x y,1.5,NA,3\nMYC,z,4,5,6\n"
    table = read(tmp_path, content, transpose=True, drop_incomplete=True, keep_labels=True)
    assert table.to_dict() == {"TP53": {"s1": 1.5, "s3": 3}, "MYC": {"s1": 4, "s3": 6}}


@pytest.mark.parametrize(
    "options, message",
    [
        ({"exclude": ["z"]}, "'z', which the file does not have"),
        ({"exclude": [0]}, "column 0"),
        ({"exclude": [1, 2, 3]}, "no column"),
        ({"exclude": [1.5]}, "exclude must list"),
        ({"missing_values": [None]}, "missing_values must list"),
        ({"keep_missing": True, "drop_incomplete": True}, "not both"),
        ({"header": "first"}, "header='first'"),
    ],
)
def test_bad_options(tmp_path, options, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, CSV, **options)


@given(st.integers(0, 1000), st.sampled_from([",.", ";,"]), st.sampled_from([0, 2]))
def test_blocks_of_any_height_read_alike(tmp_path_factory, seed, marks, quoting):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(rng.normal(size=(25, 4)), [f"s {i}" for i in range(25)], list("abcd"))
    frame = frame.mask(rng.random(frame.shape) < 0.1)
    text = frame.to_csv(sep=marks[0], decimal=marks[1], quoting=quoting, na_rep="NA")
    with mock.patch.object(grid, "_BLOCK_CELLS", int(rng.integers(1, 60))):
        table = read(tmp_path_factory.mktemp("t"), text, keep_missing=True, keep_labels=True)
    pd.testing.assert_frame_equal(table, frame, check_exact=True, check_index_type=False)


def test_a_huge_or_missing_file_is_refused(tmp_path):
    with pytest.raises(ValueError, match="no such file"):
        read_table(tmp_path / "huge.csv")
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(1200 * 10**6)
    with pytest.raises(ValueError, match="1,200 MB, over the limit of 1,000 MB"):
        read_table(tmp_path / "huge.csv")
