from cobcd.benchmark import RPeerSolver


class Solver(RPeerSolver):
    """R's glasso, in Fortran.

    Friedman, Hastie and Tibshirani, Sparse inverse covariance estimation with the graphical
    lasso, Biostatistics 2008.
    """

    name = "r-glasso"
    requirements = ["r-base", "conda-forge::r-glasso", "rpy2"]
    parameters = {"max_time": [5]}
    r_package = "glasso"
