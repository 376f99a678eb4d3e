"""An answer is read as other languages write it."""

import subprocess

import numpy as np
import pandas as pd
import pytest
import reference as ref
from hypothesis import given
from hypothesis import strategies as st
from running import programs_needed
from scipy import sparse
from scipy.io import mmwrite, savemat

import cobcd
from cobcd.benchmark import Scorer
from cobcd.benchmark.exchange.answer import read_answer, too_few_digits
from cobcd.benchmark.exchange.matrix_text import parse_matrix

THETA = np.array([[2, -0.5, 0, 1e-5], [-0.5, 1, 0.25, 0], [0, 0.25, 3, 0], [1e-5, 0, 0, 4]])
FRAME = pd.DataFrame(THETA, [*"abcd"], [*"abcd"])
LOWER = np.tri(4, dtype=bool)


def lines(rows, separator):
    return lambda file: file.write_text("\n".join(separator.join(map(str, row)) for row in rows))


WRITERS = {
    "savetxt": lambda file: np.savetxt(file, THETA, header="Theta"),
    "numbers as names": pd.DataFrame(THETA).to_csv,
    "numbers as header": lambda file: pd.DataFrame(THETA).to_csv(file, index=False),
    "row names alone": lambda file: FRAME.to_csv(file, header=False, sep="\t"),
    "decimal commas": lambda file: FRAME.to_csv(file, sep=";", decimal=","),
    "UTF-16": lambda file: FRAME.to_csv(file, encoding="utf-16", lineterminator="\r\n"),
    "zeros above": lambda file: np.savetxt(file, np.tril(THETA), delimiter=", "),
    "zeros below": lambda file: np.savetxt(file, np.triu(THETA), delimiter="\t"),
    "blanks above": FRAME.where(LOWER).to_csv,
    "NA below": lambda file: FRAME.where(LOWER.T).to_csv(file, na_rep="NA"),
    "ragged lower": lines([row[: i + 1] for i, row in enumerate(THETA)], " "),
    "ragged upper": lines([row[i:] for i, row in enumerate(THETA)], ","),
    "closing commas": lines([[*row, ""] for row in THETA], ","),
    "Theta.mtx": lambda file: mmwrite(file, sparse.coo_array(THETA), symmetry="symmetric"),
    "Theta.npy": lambda file: np.save(file, np.triu(THETA)),
    "Theta.mat": lambda file: savemat(file, {"S": 1 + THETA, "Theta": sparse.csc_array(THETA)}),
}


@pytest.mark.parametrize("form", WRITERS)
def test_every_form_gives_the_matrix(form, tmp_path):
    WRITERS[form](tmp_path / (form if form.startswith("Theta.") else "Theta.csv"))
    np.testing.assert_array_equal(read_answer(tmp_path, 4).Theta, THETA)


@given(st.integers(2, 6), st.integers(0, 999), st.sampled_from(",;\t |"), *[st.booleans()] * 2)
def test_names_are_told_from_numbers(d, seed, separator, header, index):
    M = np.random.default_rng(seed).normal(size=(d, d))
    text = pd.DataFrame(M).to_csv(sep=separator, header=header, index=index)
    np.testing.assert_array_equal(parse_matrix(text, d), M)
    for wrong in (d - 1, d + 2):
        with pytest.raises(ValueError, match=f"this problem has {wrong} variables"):
            parse_matrix(text, wrong)


SCRIPTS = {
    "Rscript": (
        "-e",
        'M <- as.matrix(read.csv("given.csv", header = FALSE)); f <- function(k) '
        '{dir.create(k); file.path(k, "Theta.csv")}; write.csv(M, f("a")); write.csv2(M, f("b")); '
        'write.table(M, f("c")); write(M, f("d"), 4); sink(f("e")); print(unname(M)); sink(); '
        'Matrix::writeMM(Matrix::Matrix(M, sparse = TRUE), f("f"))',
    ),
    "octave-cli": (
        "--eval",
        "M = dlmread('given.csv'); cellfun(@mkdir, {'a', 'b', 'c', 'd'}); "
        "csvwrite('a/Theta.csv', M); save -ascii -double b/Theta.txt M; save c/Theta.mat M; "
        "save -v7 d/Theta.mat M",
    ),
}


@pytest.mark.peers
@pytest.mark.parametrize("program", SCRIPTS)
def test_what_r_and_octave_write(program, tmp_path):
    programs_needed(program)
    np.savetxt(tmp_path / "given.csv", THETA, delimiter=",")
    subprocess.run([program, *SCRIPTS[program]], cwd=tmp_path, check=True)
    assert len(folders := [*tmp_path.glob("?")]) >= 4
    for folder in folders:
        np.testing.assert_array_equal(read_answer(folder, 4).Theta, THETA, folder.name)


@pytest.mark.parametrize(
    "text, message",
    [
        ("", "has 0 rows"),
        ("1,0\n0,1", "has 2 rows of up to 2 values, but this problem has 3"),
        ("1,0,0,0\n0,1,0,0\n0,0,1,0\n0,0,0,1", "has 4 rows"),
        ("1,0.5,0\n0.5,NaN,0\n0,0,1", "no finite number in row 2, column 2"),
        ("1,0.5,0\n0.5,1,0\n0", "no finite number in row 3, column 2"),
        ("1,0,0\n0,1+2i,0\n0,0,1", r"'1\+2i' in row 2, column 2"),
        ("%%MatrixMarket matrix array real general\n1 1\n2", r"has shape \(1, 1\)"),
        ("%%MatrixMarket matrix array real general\n3 3\n2", "cannot be read"),
    ],
)
def test_a_misshapen_answer_is_named(text, message, tmp_path):
    (tmp_path / "Theta.csv").write_text(text)
    with pytest.raises(ValueError, match=f"Theta.csv .*{message}"):
        read_answer(tmp_path, 3)


@pytest.mark.parametrize(
    "text, seconds", [("0.25\n", 0.25), ("[1] 2e-3", 0.002), ("0,5", 0.5), ("0", 0), ("fast", 0)]
)
def test_seconds_must_be_a_positive_number(text, seconds, tmp_path):
    WRITERS["savetxt"](tmp_path / "Theta.csv")
    (tmp_path / "seconds.txt").write_text(text)
    answer = read_answer(tmp_path, 4)
    assert np.nan_to_num(answer.seconds) == seconds and bool(answer.remark) == (not seconds)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("form", ["{:.4g}", "{:.3f}"])
def test_few_digits_are_blamed_only_where_they_are_the_cause(form, seed):
    X = ref.samples(15, 80, 0.7)[0] * np.random.default_rng(seed).uniform(0.5, 2, 15)
    S = np.cov(X.T)
    for alpha, is_cause in ((0.1, True), (0.3, False)):
        Theta = cobcd.solve(S, alpha, "l1", tol=1e-10).precision
        written = np.vectorize(lambda x: float(form.format(x)))(Theta)
        stationarity = Scorer(S, 0.1)(written)["stationarity"]
        assert stationarity > 1e-6 and bool(too_few_digits(written, S, stationarity)) == is_cause
