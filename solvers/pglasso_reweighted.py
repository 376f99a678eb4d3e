from cobcd.benchmark import CobcdSolver


class Solver(CobcdSolver):
    """Classical reweighting: P-GLasso solves each majorant, in at most 100 iterations.

    Mazumder and Hastie, The graphical lasso: new insights and alternatives, EJS 2012.
    """

    name = "pglasso-reweighted"
    method = "pglasso"
    parameters = {"tol": [1e-6], "max_time": [5], "max_reweights": [None]}
