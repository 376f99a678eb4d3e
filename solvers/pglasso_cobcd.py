from cobcd.benchmark import CobcdSolver


class Solver(CobcdSolver):
    """P-GLasso, reweighted every `inner_iter` iterations.

    Mazumder and Hastie, The graphical lasso: new insights and alternatives, EJS 2012.
    Lauga, A block-coordinate descent framework for non-convex composite optimization,
    arXiv 2601.21467.
    """

    name = "pglasso-cobcd"
    method = "pglasso"
    parameters = {"inner_iter": [1], "tol": [1e-6], "max_time": [30], "max_reweights": [None]}
