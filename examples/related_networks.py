"""Three related networks, and where they differ. It writes two pictures.

The data are 13 measurements of 178 wines from three cultivars (Forina et al., by way of the UCI
Machine Learning Repository).
"""

from sklearn.datasets import load_wine

import cobcd

wines, number = load_wine(as_frame=True, return_X_y=True)
cultivar = "cultivar " + (number + 1).astype(str)

model = cobcd.JointGraphicalLassoCV(standardize=True).fit(wines, cultivar)
print(model.edges().round(2))
model.plot_network()[0].figure.savefig("related_networks.png", dpi=100)

result = cobcd.compare_groups(cobcd.GraphicalLassoCV(penalty="sqrt"), wines, cultivar)
print(f"One network: p = {result.p_value:.1g}", result.edges.head().round(3), sep="\n")
result.plot()[0].figure.savefig("differences.png", dpi=100)
