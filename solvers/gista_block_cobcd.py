from cobcd.benchmark import CobcdSolver


class Solver(CobcdSolver):
    """Block G-ISTA: proximal gradient steps on each column, the paper's future work.

    Lauga, A block-coordinate descent framework for non-convex composite optimization,
    arXiv 2601.21467.
    """

    name = "gista-block-cobcd"
    method = "gista-block"
    parameters = {"inner_iter": [1], "tol": [1e-6], "max_time": [30], "max_reweights": [None]}
