"""The Graphical Lasso: the problem, one file a method, screening and `solve`."""
