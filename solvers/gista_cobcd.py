from cobcd.benchmark import CobcdSolver


class Solver(CobcdSolver):
    """G-ISTA, reweighted every `inner_iter` iterations.

    Rolfs, Rajaratnam, Guillot, Wong and Maleki, Iterative thresholding algorithm for sparse
    inverse covariance estimation, NeurIPS 2012.
    Lauga, A block-coordinate descent framework for non-convex composite optimization,
    arXiv 2601.21467.
    """

    name = "gista-cobcd"
    method = "gista"
    parameters = {"inner_iter": [1], "tol": [1e-6], "max_time": [30], "max_reweights": [None]}
