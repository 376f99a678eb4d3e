from cobcd.benchmark import CobcdSolver


class Solver(CobcdSolver):
    """P-GLasso solves each majorant anew from the diagonal, in at most `inner_iter` iterations.

    R's GGMncv runs its convex solver in this way.

    Mazumder and Hastie, The graphical lasso: new insights and alternatives, EJS 2012.
    """

    name = "pglasso-restarted"
    method = "pglasso"
    restart = True
    parameters = {"inner_iter": [100], "tol": [1e-6], "max_time": [30], "max_reweights": [None]}
