"""Which cells are names, labels or a mirror image, and which are data."""

import numpy as np
import pandas as pd
import pytest
from table_files import CLEAN, VALUES, labelled, read

pytestmark = pytest.mark.filterwarnings("ignore:.*set aside")


def test_lookalikes_stay_data(tmp_path):
    assert read(tmp_path, ",a,total\na,2,1\ntotal,1,3\n").shape == (2, 2)
    assert read(tmp_path, "72,5 180,3\n65,1 172,4\n80,2 191,7\n").iloc[0].tolist() == [72.5, 180.3]


def test_names_that_are_numbers(tmp_path):
    rows = CLEAN.to_csv(index=False, header=False)
    counts = "".join(f"{i % 7},{i % 3},{i % 5}\n" for i in range(3, 15))
    for content in ("7203,6758,9984\n" + rows, "7203,6758,9984\n" + counts):
        with pytest.raises(ValueError, match="row 1 is ambiguous.*header=1"):
            read(tmp_path, content)
        assert list(read(tmp_path, content, header=1)) == ["7203", "6758", "9984"]
    content = '"","31.07","12.55"\n"90412",3,0\n"1877",0,9\n"55630",41,17\n'
    assert read(tmp_path, content, keep_labels=True).to_dict() == {
        "31.07": {"90412": 3, "1877": 0, "55630": 41},
        "12.55": {"90412": 0, "1877": 9, "55630": 17},
    }
    with pytest.raises(ValueError, match="ambiguous"):  # or a sample that lacks its first value
        read(tmp_path, ",4,7\n9,3,0\n5,0,9\n6,1,1\n", drop_incomplete=True)


@pytest.mark.parametrize(
    "content",
    [
        ",a,b,c\na,1,,\nb,.5,2,\nc,-.2,.3,1\n",
        ",a,b,c\na,1,.5,-.2\nb,,2,.3\nc,,,1\n",
        "a b c\n1\n.5 2\n-.2 .3 1\n",
        "a b c\n1 .5 -.2\n  2 .3\n     1\n",
        "Table 2\na b c\na 1\nb .5 2\nc -.2 .3 1\n",
        ",a,b,c\n1,1,NA,NA\n2,.5,2,NA\n3,-.2,.3,1\n",
        "a;b;c\n1;0,5;-0,2\n;2;0,3\n;;1\n",
    ],
)
def test_a_triangle_is_mirrored(tmp_path, content):
    table = read(tmp_path, content)
    assert table.to_dict("list") == {"a": [1, 0.5, -0.2], "b": [0.5, 2, 0.3], "c": [-0.2, 0.3, 1]}


def test_a_staircase_of_samples_is_no_triangle(tmp_path):
    with pytest.raises(ValueError, match="missing in row 3"):
        read(tmp_path, "a,b,c\n1.5,7,3\n4,2.5,\n2,,\n")


def test_variables_with_the_names_of_labels_are_kept(tmp_path):
    for name in ("NO", "heat index", "time"):
        assert list(read(tmp_path, labelled(name, [88, 84, 81, 74, 84, 72, 71]))) == [name, *CLEAN]
    genes = read(tmp_path, labelled("gene", [*"tuvwxy", "MAX"]), transpose=True)
    assert list(genes)[-1] == "MAX" and np.array_equal(genes, VALUES.T)


def test_a_kept_column_that_looks_like_a_clock_is_pointed_out(tmp_path):
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(40, 2)), columns=["a", "b"])
    content = frame.assign(elapsed=np.tile(0.7 * np.arange(20), 2)).to_csv(index=False)
    with pytest.warns(UserWarning, match=r"Kept column 3 \('elapsed'\).*exclude=\[3\]"):
        assert read(tmp_path, content).shape == (40, 3)
    pd.testing.assert_frame_equal(read(tmp_path, content, exclude=[3]), frame)


@pytest.mark.parametrize(
    "content, options, expected",
    [
        (",a,b/x,NaN,NaN/y,.1,.2/z,.3,.4/w,NA,NA", {}, "a,b/,/0.1,0.2/0.3,0.4/,"),
        ("id,a,b/P1,NA,NA/P2,1,2/P3,3,5", {}, "a,b/,/1,2/3,5"),
        ("a;b/1,5;2/-99,00;1", {"missing_values": ["-99"]}, "a,b/1.5,2/,1"),
        (",0,1/0,0,.5/1,.2,.3/2,.1,0", {"missing_values": 0}, "0,1/,0.5/0.2,0.3/0.1,"),
        ("a,b,c/5,3,2/4,1,/5,,", {}, "a,b,c/5,3,2/4,1,/5,,"),
        ("gene,101,205/A,120,340/B,610,88", {"transpose": True}, "A,B/120,610/340,88"),
        ("g,s,t/A,0,7/B,0,9/MAX,0,5", {"transpose": True}, "A,B,MAX/0,0,0/7,9,5"),
        ("T,P/1.5,9/2.5,2/3.5,7/4.5,1/6.5,3", {}, "T,P/1.5,9/2.5,2/3.5,7/4.5,1/6.5,3"),
        ("time_spent,b/12,3/15,1/31,4", {}, "time_spent,b/12,3/15,1/31,4"),
        ("n 12/2020-01-01 67 5/2020-01-02 6 8/2020-01-03 9 2", {}, "0,1/67,5/6,8/9,2"),
    ],
)
def test_small_tables_with_gaps_and_lookalikes(tmp_path, content, options, expected):
    table = read(tmp_path, content.replace("/", "\n"), keep_missing=True, **options)
    assert table.to_csv(index=False, float_format="%g", lineterminator="/") == expected + "/"


@pytest.mark.parametrize(
    "content",
    [
        ",a,b,c\nb,.62,,\nc,.35,.55,\nd,.28,.31,.47\n",
        ",b,c,d\na,.62,.35,.28\nb,,.55,.31\nc,,,.47\n",
        ",a,b,c,d\na,-\nb,.62,-\nc,.35,.55,-\nd,.28,.31,.47,-\n",
    ],
)
def test_a_triangle_needs_its_diagonal(tmp_path, content):
    with pytest.raises(ValueError, match="without its diagonal"):
        read(tmp_path, content)


def test_whole_numbers_before_transposed_samples_are_pointed_out(tmp_path):
    with pytest.warns(UserWarning, match="Kept column 1.*an ID"):
        read(tmp_path, "code,s,t\n7157,1.2,3.1\n672,2.2,1.4\n1956,.3,.9\n", transpose=True)
