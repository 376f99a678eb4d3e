from cobcd.benchmark import CobcdSolver


class Solver(CobcdSolver):
    """G-ISTA solves each majorant anew from the diagonal, in at most `inner_iter` iterations.

    It needs up to 4,000 of them on the paper's problems, and never converges with 100.

    Rolfs, Rajaratnam, Guillot, Wong and Maleki, Iterative thresholding algorithm for sparse
    inverse covariance estimation, NeurIPS 2012.
    """

    name = "gista-restarted"
    method = "gista"
    restart = True
    parameters = {"inner_iter": [10000], "tol": [1e-6], "max_time": [30], "max_reweights": [None]}
