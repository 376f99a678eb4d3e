from cobcd.benchmark import CobcdSolver


class Solver(CobcdSolver):
    """Proximal gradient with the penalty's own prox, which does not reweight.

    Gong, Zhang, Lu, Huang and Ye, A general iterative shrinkage and thresholding algorithm for
    non-convex regularized optimization problems, ICML 2013.
    """

    name = "prox-gradient"
    method = "prox-gradient"
    parameters = {"tol": [1e-6], "max_time": [30]}
