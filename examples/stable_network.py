"""From a file with missing values to a network of stable edges. It writes stable_network.png.

The questionnaire is simulated: 500 people answer 14 items on a skewed scale of 1 to 7, from a
graph of 17 edges. A tenth of the answers are missing at random.
"""

from pathlib import Path

import cobcd

file = Path(__file__).with_name("questionnaire.csv")
answers = cobcd.read_table(file, keep_missing=True, exclude=["site"])
print(f"{len(answers.dropna())} of {len(answers)} rows are complete.")

model = cobcd.GraphicalLassoIC(penalty="log", correlation="spearman", missing="pairwise")
model.fit(answers)

edges = cobcd.edge_stability(model, answers, n_resamples=100, verbose=True)
stable = edges[(edges["frequency"] >= 0.7) & (edges["partial_correlation"] != 0)]
print(stable.round(2))

model.plot_network(edges=stable).figure.savefig("stable_network.png", dpi=100)
