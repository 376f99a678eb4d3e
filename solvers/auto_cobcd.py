from cobcd.benchmark import CobcdSolver


class Solver(CobcdSolver):
    """The library's default: dual-cobcd with screening and momentum on the weights.

    With l1 on up to 100 variables, `cobcd.solve` makes the sweeps in one compiled call, which
    leaves no curve. This solver steps through them in Python, and is slower there.

    Friedman, Hastie and Tibshirani, Sparse inverse covariance estimation with the graphical
    lasso, Biostatistics 2008.
    """

    name = "auto-cobcd"
    method = "auto"
    parameters = {"inner_iter": [1], "tol": [1e-6], "max_time": [30], "max_reweights": [None]}
    screen = True
    takes_samples = True
