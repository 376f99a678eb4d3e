from cobcd.benchmark import CobcdSolver


class Solver(CobcdSolver):
    """Exact minimisation over one entry at a time, which does not reweight.

    Marjanovic and Hero, l0 sparse inverse covariance estimation, IEEE Transactions on Signal
    Processing 2015.
    """

    name = "prox-coordinate"
    method = "prox-coordinate"
    parameters = {"tol": [1e-6], "max_time": [30]}
