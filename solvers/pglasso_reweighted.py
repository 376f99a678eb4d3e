from cobcd.benchmark import CobcdSolver


class Solver(CobcdSolver):
    """Classical reweighting: P-GLasso solves each majorant, in at most 100 iterations.

    With `inner_rtol` it leaves a majorant once the residual has fallen to that share.

    Mazumder and Hastie, The graphical lasso: new insights and alternatives, EJS 2012.
    """

    name = "pglasso-reweighted"
    method = "pglasso"
    parameters = {"inner_rtol": [None], "tol": [1e-6], "max_time": [30], "max_reweights": [None]}
