from cobcd.benchmark import CobcdSolver


class Solver(CobcdSolver):
    """QUIC solves each majorant anew from the diagonal, in at most `inner_iter` iterations.

    The paper ran its QUIC in this way, with 20 reweightings.

    Hsieh, Sustik, Dhillon and Ravikumar, QUIC: quadratic approximation for sparse inverse
    covariance estimation, JMLR 2014.
    """

    name = "quic-restarted"
    method = "quic"
    restart = True
    parameters = {"inner_iter": [100], "tol": [1e-6], "max_time": [30], "max_reweights": [None]}
