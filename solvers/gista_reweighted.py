from cobcd.benchmark import CobcdSolver


class Solver(CobcdSolver):
    """Classical reweighting: G-ISTA solves each majorant, in at most 100 iterations.

    With `inner_rtol` it leaves a majorant once the residual has fallen to that share.

    Rolfs, Rajaratnam, Guillot, Wong and Maleki, Iterative thresholding algorithm for sparse
    inverse covariance estimation, NeurIPS 2012.
    """

    name = "gista-reweighted"
    method = "gista"
    parameters = {"inner_rtol": [None], "tol": [1e-6], "max_time": [30], "max_reweights": [None]}
