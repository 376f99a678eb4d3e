from cobcd.benchmark import CobcdSolver


class Solver(CobcdSolver):
    """Classical reweighting: QUIC solves each majorant, in at most 100 iterations.

    With `inner_rtol` it leaves a majorant once the residual has fallen to that share.

    Hsieh, Sustik, Dhillon and Ravikumar, QUIC: quadratic approximation for sparse inverse
    covariance estimation, JMLR 2014.
    """

    name = "quic-reweighted"
    method = "quic"
    parameters = {"inner_rtol": [None], "tol": [1e-6], "max_time": [30], "max_reweights": [None]}
