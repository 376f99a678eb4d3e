"""From a file to a network of tested edges. It writes tested_network.png.

The questionnaire is the simulated one of stable_network.py. Its two sites share one graph.
"""

from pathlib import Path

import cobcd

file = Path(__file__).with_name("questionnaire.csv")
answers = cobcd.read_table(file, keep_missing=True, categorical=["site"])
site = answers.pop("site")
model = cobcd.GraphicalLassoCV(penalty="sqrt", correlation="polychoric", missing="pairwise")

tests = cobcd.edge_tests(model, answers)
sure = tests[tests["q_value"] <= 0.1]
print(sure.round(3))

sites = cobcd.compare_groups(model, answers, site)
print(f"One network at all sites: p = {sites.p_value:.2f}")

model.fit(answers).plot_network(edges=sure).figure.savefig("tested_network.png", dpi=100)
