from cobcd.benchmark import CobcdSolver


class Solver(CobcdSolver):
    """QUIC with CO-BCD, momentum on the weights, and Newton's method where it is slow.

    This goes beyond the paper's CO-BCD, which is `quic-cobcd`. See docs/library/framework.md.
    """

    name = "quic-accelerated"
    method = "quic"
    accelerate = True
    parameters = {"inner_iter": [1], "tol": [1e-6], "max_time": [30], "max_reweights": [None]}
