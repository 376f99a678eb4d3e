from cobcd.benchmark import CobcdSolver


class Solver(CobcdSolver):
    """Classical reweighting: QUIC solves each majorant, in at most 100 iterations.

    Hsieh, Sustik, Dhillon and Ravikumar, QUIC: quadratic approximation for sparse inverse
    covariance estimation, JMLR 2014.
    """

    name = "quic-reweighted"
    method = "quic"
    parameters = {"tol": [1e-6], "max_time": [30], "max_reweights": [None]}
