from cobcd.benchmark import CobcdSolver


class Solver(CobcdSolver):
    """Safeguarded dual column sweeps, reweighted every `inner_iter` accepted steps.

    Friedman, Hastie and Tibshirani, Sparse inverse covariance estimation with the graphical
    lasso, Biostatistics 2008.
    """

    name = "dual-cobcd"
    method = "dual"
    parameters = {"inner_iter": [1], "tol": [1e-6], "max_time": [30], "max_reweights": [None]}
