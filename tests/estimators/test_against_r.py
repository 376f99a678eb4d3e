"""R's huge and qgraph, on the Big Five questionnaire of R's psych (Revelle, Wilt and Rosenthal)."""

import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
import reference as ref
from running import needed

import cobcd

SCRIPT = """
suppressMessages({library(huge); library(qgraph)})
save <- function(x, name) write.csv(x, paste0(name, ".csv"), row.names = FALSE)
answers <- psych::bfi[, 1:25]
write.csv(answers, "answers.csv")
save(huge.npn(as.matrix(na.omit(answers)), "skeptic", verbose = FALSE), "skeptic")
for (method in c("spearman", "kendall")) {
  save(cor(answers[1:400, ], method = method, use = "pairwise"), method)
}
mixed <- cbind(psych::bfi[1:600, c(1:8, 26)], age = psych::bfi$age[1:600])
save(mixed, "mixed")
save(cor_auto(mixed, ordinalLevelMax = 8, verbose = FALSE), "auto")
shared <- crossprod(!is.na(answers))
R <- cor(answers, use = "pairwise")
n <- mean(shared[lower.tri(shared)])
fit <- EBICglasso(R, n, returnAllResults = TRUE, threshold = FALSE, thr = 1e-7)
save(fit$optnet, "network")
central <- centrality(fit$optnet)
save(cbind(degree = colSums(fit$optnet != 0), strength = central$InDegree,
  expected_influence = central$InExpectedInfluence), "nodes")
save(cbind(alpha = fit$lambda, ebic = fit$ebic), "ebic")

X <- as.matrix(read.csv("chain.csv"))
path <- huge(X, method = "glasso", verbose = FALSE)
set.seed(1)
save(replicate(8, sample(nrow(X), floor(10 * sqrt(nrow(X))))), "subsamples")
set.seed(1)
stars <- huge.select(path, "stars", rep.num = 8, verbose = FALSE)
save(cbind(alpha = path$lambda, variability = stars$variability, best = stars$opt.lambda), "stars")
"""
CHAIN = ref.chain(300, 40)[0]

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:.*set aside")]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, has_both = tmp_path_factory.mktemp("r"), "find.package(c('huge', 'qgraph'))"
    rscript = needed(shutil.which("Rscript"), "R")
    needed(not subprocess.call([rscript, "-e", has_both]), "R's huge and qgraph")
    pd.DataFrame(CHAIN).to_csv(folder / "chain.csv", index=False)
    (folder / "peers.R").write_text(SCRIPT)
    subprocess.run([rscript, "peers.R"], cwd=folder, check=True, timeout=300)
    return folder


def test_rank_correlations(folder):
    answers = cobcd.read_table(folder / "answers.csv", keep_missing=True)

    def ours(data, correlation):
        return (
            cobcd.GraphicalLasso(0.0, correlation=correlation, missing="pairwise")
            .fit(data)
            .covariance_
        )

    skeptic, rho, tau = (
        pd.read_csv(folder / f"{n}.csv") for n in ("skeptic", "spearman", "kendall")
    )
    np.testing.assert_allclose(ours(answers.dropna(), "spearman"), skeptic, atol=1e-10)
    np.testing.assert_allclose(
        ours(answers[:400], "spearman"), 2 * np.sin(np.pi / 6 * rho), atol=1e-10
    )
    np.testing.assert_allclose(ours(answers[:400], "kendall"), np.sin(np.pi / 2 * tau), atol=1e-10)


def test_the_ebic_network_is_qgraphs(folder):
    answers, theirs = (
        cobcd.read_table(folder / "answers.csv", keep_missing=True),
        pd.read_csv(folder / "ebic.csv"),
    )
    assert answers.shape == (2800, 25) and answers.isna().sum().sum() == 508
    model = cobcd.GraphicalLassoIC(alphas=100, missing="pairwise", standardize=True).fit(answers)
    assert model.alpha_ == pytest.approx(theirs["alpha"][theirs["ebic"].idxmin()])
    network, ours = (
        pd.read_csv(folder / "network.csv").to_numpy(),
        model.partial_correlation_ - np.eye(25),
    )
    np.testing.assert_allclose(ours, network, atol=1e-5)
    assert np.array_equal(ours != 0, network != 0)
    central = pd.read_csv(folder / "nodes.csv")
    np.testing.assert_allclose(model.nodes()[central.columns], central, atol=1e-4)


def test_stars_chooses_the_alpha_of_huge(folder, monkeypatch):
    theirs, subsamples = (pd.read_csv(folder / f"{name}.csv") for name in ("stars", "subsamples"))
    model = cobcd.GraphicalLassoStARS(
        alphas=theirs["alpha"], penalize_diagonal=True, standardize=True
    )
    assert model.fit(CHAIN).alpha_ == theirs["best"][0]
    monkeypatch.setattr(model, "_subsamples", lambda *_: list(subsamples.to_numpy().T - 1))
    ours = 2 * model.fit(CHAIN).stars_results_["instability"]
    np.testing.assert_allclose(ours, theirs["variability"][: len(ours)], atol=1e-3)
    assert len(ours) > 3 and model.alpha_ == theirs["best"][0]


def test_polychoric_correlations_are_qgraphs(folder):
    mixed = cobcd.read_table(folder / "mixed.csv", keep_missing=True)
    model = cobcd.GraphicalLasso(0.0, correlation="polychoric", missing="pairwise").fit(mixed)
    np.testing.assert_allclose(model.covariance_, pd.read_csv(folder / "auto.csv"), atol=1e-4)
