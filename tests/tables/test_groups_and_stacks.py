"""Columns of groups, and files with several tables."""

import numpy as np
import pandas as pd
import pytest
import reference as ref
from table_files import read

import cobcd
from cobcd.benchmark import without_group_means

pytestmark = pytest.mark.filterwarnings("ignore:.*set aside")

SITE = np.arange(240) % 6
SHIFTS = np.random.default_rng(0).normal(0, 2, (6, 5))[SITE]
FRAME = pd.DataFrame(ref.chain(240, 5)[0] + SHIFTS).add_prefix("v").round(4)
WRITERS = {
    "csv": lambda frame, file: frame.to_csv(file, index=False),
    "txt": lambda frame, file: frame.to_csv(file, index=False, sep=";", decimal=","),
    "xlsx": lambda frame, file: frame.to_excel(file, index=False),
    "parquet": lambda frame, file: frame.to_parquet(file),
}


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize("place", [0, 2, 5])
@pytest.mark.parametrize("levels", [["none", "a b", "Zürich", "d", "e", "7"], [3, 1, 40, 5, 9, 2]])
def test_a_group_column_reaches_covariates(tmp_path, kind, place, levels):
    frame, file = FRAME.copy(), tmp_path / f"data.{kind}"
    frame.insert(place, "site", np.array(levels)[SITE])
    WRITERS[kind](frame, file)
    table = cobcd.read_table(file, categorical=["site"])
    assert table["site"].dtype == "category" and list(table) == list(frame)
    assert table["site"].tolist() == frame["site"].tolist()
    pd.testing.assert_frame_equal(table.drop(columns="site"), FRAME)
    model = cobcd.GraphicalLassoIC(penalty="log", covariates="site").fit(table)
    assert ref.edge_f1(model.precision_, ref.chain(2, 5)[1]) > 0.85


def test_missing_groups_leading_zeros_arrays_and_mistakes(tmp_path):
    text = "x,site,y\n1.5,01,2\n2.5,1,1\n0.5,,7\n3.5,-99,3\n"
    options = {"categorical": [2], "missing_values": -99}
    assert read(tmp_path, text, drop_incomplete=True, **options)["site"].tolist() == ["01", "1"]
    assert read(tmp_path, text, keep_missing=True, **options)["site"].isna().sum() == 2
    with pytest.raises(ValueError, match=r"missing in row 4, column 2 \('site'\)"):
        read(tmp_path, text, **options)
    with pytest.raises(ValueError, match="categorical names the column 'city'"):
        read(tmp_path, text, categorical="city")
    with pytest.raises(ValueError, match="transpose"):
        read(tmp_path, text, categorical="site", transpose=True)
    np.save(tmp_path / "X.npy", np.c_[SITE, FRAME])
    assert cobcd.read_table(tmp_path / "X.npy", categorical=[1])[0].tolist() == SITE.tolist()


def test_text_among_the_numbers_points_to_categorical(tmp_path):
    sites = np.array(list("abcdef"))[SITE]
    with pytest.raises(ValueError, match=r"categorical=\[6\]"):
        read(tmp_path, FRAME.assign(site=sites).to_csv(index=False))
    with pytest.warns(UserWarning, match="keep it with categorical="):
        read(tmp_path, FRAME.set_index(pd.Index(sites, name="site")).to_csv())


def test_the_benchmark_takes_out_the_groups_means():
    left = without_group_means(FRAME.assign(site=pd.Categorical(SITE)))
    expected = FRAME - FRAME.groupby(SITE).transform("mean")
    np.testing.assert_allclose(left.cov(ddof=0), expected.cov(ddof=5), atol=1e-9)


def stack(between):
    first, second = FRAME[:24].to_csv(index=False), FRAME.iloc[24:30, :3].to_csv(index=False)
    return f"Monthly\n\n{first}{between}{second}\nEnd of file\n"


@pytest.mark.parametrize("between", ["\n Yearly \n", "\n", ""])
def test_sheet_chooses_among_stacked_tables(tmp_path, between):
    with pytest.raises(ValueError, match="2 tables.*sheet=0 for 'Monthly'.*sheet=1"):
        read(tmp_path, stack(between))
    pd.testing.assert_frame_equal(read(tmp_path, stack(between), sheet=0), FRAME[:24])
    for choice in (1, "Yearly") if between.strip() else (1,):
        second = read(tmp_path, stack(between), sheet=choice)
        np.testing.assert_array_equal(second, FRAME.iloc[24:30, :3])
    with pytest.raises(ValueError, match="2 tables"):
        read(tmp_path, stack(between), sheet=2)


def test_stacked_tables_in_a_workbook(tmp_path):
    with pd.ExcelWriter(file := tmp_path / "book.xlsx") as book:
        FRAME[:9].to_excel(book, sheet_name="all", index=False)
        FRAME[9:15].to_excel(book, sheet_name="all", index=False, startrow=12)
    with pytest.raises(ValueError, match=r"sheet=\('all', 1\)"):
        cobcd.read_table(file)
    np.testing.assert_array_equal(cobcd.read_table(file, sheet=("all", 1)), FRAME[9:15])


def test_twins_get_names_that_no_column_has(tmp_path):
    table = read(tmp_path, "a,a,a.1,a,,column 5\n" + "1.5,2,3,4,5,6\n" * 3)
    assert list(table) == ["a", "a.2", "a.1", "a.3", "column 5", "column 5.1"]
