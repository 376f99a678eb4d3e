"""The estimators that choose alpha, and `edge_stability`. All score paths through `scoring`."""
