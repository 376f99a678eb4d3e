import itertools

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import reference as ref
from scipy.spatial.distance import pdist

from cobcd import GraphicalLasso


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    plt.close("all")


def fitted(d, alpha=0.3, name="gene{}", **options):
    X = ref.chain(300, d)[0] * np.where(np.arange(d) < d // 3, -1, 1)
    frame = pd.DataFrame(X, columns=[name.format(j) for j in range(d)])
    return GraphicalLasso(alpha, standardize=True, **options).fit(frame)


@pytest.mark.parametrize("d, name", [(30, "a longer name {}"), (300, "gene{}")])
def test_names_can_be_read_and_edges_are_short(d, name):
    ax = fitted(d, 0.42, name).plot_network()
    ax.figure.canvas.draw()
    boxes = [text.get_window_extent() for text in ax.texts]
    assert len(boxes) == d and min(text.get_fontsize() for text in ax.texts) >= 7
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))
    lengths = [np.linalg.norm(b - a) for a, b in ax.collections[0].get_segments()]
    assert np.mean(lengths) < 0.45 * pdist([text.get_position() for text in ax.texts]).mean()


def test_a_long_word_is_broken_into_even_parts():
    labels = [text.get_text() for text in fitted(3, name="agreeableness_{}").plot_network().texts]
    assert labels[0] == "agreeableness_\n0"
    labels = [text.get_text() for text in fitted(3, name="{}hippocampality").plot_network().texts]
    assert labels[0] == "0hippoca\nmpality"


def test_each_line_joins_its_pair_and_shows_its_sign_and_strength():
    model = fitted(12, 0.1, r"$\bad{{{}$")
    ax = model.plot_network()
    ax.figure.canvas.draw()  # as mathematics, those names would raise
    name_at, lines = {text.get_position(): text.get_text() for text in ax.texts}, ax.collections[0]
    edges = model.edges().set_index(["source", "target"])["partial_correlation"]
    values = np.array(
        [edges[name_at[tuple(a)], name_at[tuple(b)]] for a, b in lines.get_segments()]
    )
    is_blue = lines.get_colors()[:, 2] > lines.get_colors()[:, 0]
    assert len(values) == len(edges) and np.array_equal(is_blue, values > 0) and not is_blue.all()
    assert np.corrcoef(lines.get_linewidths(), np.abs(values))[0, 1] > 0.999


def test_chosen_edges_an_empty_graph_and_a_huge_one():
    model, own = fitted(8), plt.subplots()[1]
    assert model.plot_network(own, model.edges()[:1]) is own and own.get_title().endswith("1 edge")
    twice, once = (model.plot_network(edges=pd.concat([model.edges()] * k)) for k in (2, 1))
    assert twice.get_legend().texts[0].get_text() == once.get_legend().texts[0].get_text()
    assert len(model.plot_network(edges=model.edges()[:0]).texts) == 8
    with pytest.raises(ValueError, match="'other', which the data does not have"):
        model.plot_network(edges=model.edges().assign(source="other"))
    assert not fitted(500, 2.0).plot_network().texts
    ax = fitted(1500, 0.56, sparse_output=True).plot_network()
    assert len(ax.texts) <= 400 and f"shown: the {len(ax.texts)} with" in ax.get_title()


@pytest.mark.parametrize("sparse_output", [False, True])
def test_networkx_gets_every_variable_and_writes_graphml(sparse_output, tmp_path):
    X = np.c_[ref.chain(300, 4)[0] * [1, -1, 1, 1], np.random.default_rng(5).standard_normal(300)]
    model = GraphicalLasso(0.25, sparse_output=sparse_output)
    nx.write_graphml(
        model.fit(pd.DataFrame(X, columns=list("abcd<"))).to_networkx(), tmp_path / "g"
    )
    graph = nx.read_graphml(tmp_path / "g")
    assert list(graph) == list("abcd<") and list(nx.isolates(graph)) == ["<"]
    assert graph.number_of_edges() == len(model.edges())
    for source, target, partial, _ in model.edges().to_numpy():
        edge = graph.edges[source, target]
        assert (edge["partial_correlation"], edge["weight"]) == (partial, abs(partial))
    with pytest.raises(ValueError, match="same label"):
        model.fit(pd.DataFrame(X, columns=[1, 1, 2, 3, 4])).to_networkx()


def test_two_networks_are_drawn_alike():
    models = [GraphicalLasso(alpha).fit(ref.chain(300, 6)[0]) for alpha in (0.2, 0.4)]
    positions = nx.circular_layout(models[0].to_networkx())
    axes = [model.plot_network(positions=positions, scale=0.5) for model in models]
    for model, ax in zip(models, axes, strict=True):
        places = [text.get_position() for text in ax.texts]
        np.testing.assert_allclose(places, list(positions.values()), atol=1e-6)
        sizes = np.sort(model.edges()["partial_correlation"].abs())
        np.testing.assert_allclose(ax.collections[0].get_linewidths(), 0.3 + 10 * sizes)
    with pytest.raises(ValueError, match="no place for 5"):
        models[0].plot_network(positions={i: (i, 0) for i in range(5)})
